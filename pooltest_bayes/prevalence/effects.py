"""Which group effects a row uses: those of every level at which it names one group."""

from collections.abc import Collection

import pandas as pd

from ..data.groups import first_rows, group_rows, is_nested, match_rows
from ..formula.levels import Level
from ..formula.parameters import Fit


def names_a_group(level: Level, columns: Collection[str]) -> bool:
    """Whether these columns tell the level's groups apart. A week does not name one of `Year/Week`."""
    given = [name for name in level.columns if name in columns]
    return set(level.own) <= set(given) and not level.keys.duplicated(given).any()


def levels_used(fit: Fit, own: Level | None, columns: Collection[str]) -> tuple[str, ...]:
    """The levels whose effects are used in the table for `own`, whose rows have these columns."""
    named = [level for level in fit.predictor.levels if level is own or names_a_group(level, columns)]
    used = {name for level in named for name in (level.name, *level.ancestors)}
    return tuple(level.name for level in fit.predictor.levels if level.name in used)


def with_implied_groups(fit: Fit, rows: pd.DataFrame) -> pd.DataFrame:
    """Add the groups that follow from a factor, as the region does in `Village + (1 | Region)`."""
    frame = fit.pools.frame
    for name in (name for name in fit.predictor.factors if name in rows):
        values, value = group_rows(frame, name)
        for level in fit.predictor.levels:
            absent = [column for column in level.columns if column not in rows]
            if absent and is_nested(value, group_rows(frame, level.columns)[1]):
                source = first_rows(value)[match_rows(values, rows)]
                rows = rows.assign(**{column: frame[column].iloc[source].set_axis(rows.index) for column in absent})
    return rows
