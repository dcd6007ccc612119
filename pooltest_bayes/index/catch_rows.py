"""What each row says of the catch, in a table of pools or in a separate table of catches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.options import check_positive
from ..data.cells import as_numbers, is_blank
from ..data.groups import group_rows
from ..data.pools.checks import find_problems
from ..data.pools.columns import PoolColumns
from ..data.prepare.caught import meeting, split_conditions, still_caught
from ..data.prepare.measures import Cutoff, Reading
from ..data.problems import bad_values, count_rows, refuse
from ..data.record.history import read_history
from ..messages.common import unknown_name
from ..messages.errors import DataError, DataWarning, PoolTestError, warn


@dataclass(frozen=True)
class Trapping:
    """The options that say how trap-nights are counted, and which rows measure abundance."""

    trap_nights: str | float | None
    trap_night: list[str]
    where: list[str]
    uncertain: bool

    def __post_init__(self) -> None:
        if (self.trap_nights is None) != bool(self.trap_night):
            raise PoolTestError(
                "Give one of trap_night, the columns that name a trap and a date, and trap_nights, their number."
            )
        if self.uncertain and not self.trap_night:
            raise PoolTestError("An uncertain abundance needs each night's catch. Give trap_night, not trap_nights.")
        if self.trap_nights is not None and not isinstance(self.trap_nights, str):
            check_positive("trap_nights", self.trap_nights)

    @property
    def columns(self) -> list[str]:
        return [self.trap_nights] if isinstance(self.trap_nights, str) else self.trap_night


@dataclass(frozen=True)
class CatchRows:
    """For each row of the table that measures abundance."""

    insects: Floats
    chosen: Bools  # by the conditions, so that its night counts
    used: Bools  # its insects count too
    nights: Floats  # from a column of trap-nights
    night: Ints  # which trap-night it is part of

    def repeated(self, source: Ints, whole: Bools) -> "CatchRows":
        """The rows at `source`. Those that are not `whole` bring only their night."""
        rows = CatchRows(**{name: values[source] for name, values in vars(self).items()})
        return replace(rows, insects=rows.insects * whole)


def read_pools(data: pd.DataFrame, roles: PoolColumns, species: str, keep: Sequence[str]) -> tuple[Floats, Bools]:
    """Each row's insects, and whether they were tested."""
    found = find_problems(data, roles, keep=list(keep))
    refuse(found.problems)
    insects, has_result = found.numbers["size"] * found.numbers["n_pools"], ~np.isnan(found.numbers["n_positive"])
    if roles.size in data.columns:
        refuse(bad_values(data[roles.size], np.isnan(insects), "missing counts", "Give every catch, even 0."))
    else:  # with one size for all pools, an empty trap has no other way to show itself
        has_result &= ~_blank_traps(data, species)
        insects = np.where(is_blank(data[species]) & ~has_result, 0.0, insects)
    if roles.n_pools is not None:
        refuse(bad_values(data[roles.n_pools], np.isnan(insects), "missing counts", "Give every catch, even 0."))
    return insects, has_result & (insects > 0)


def _blank_traps(data: pd.DataFrame, species: str) -> Bools:
    """The rows with no species that are negative only because their Ct or count was blank."""
    if (measured := read_history(data).blank_negative) not in data.columns:
        return np.zeros(len(data), dtype=bool)
    empty = is_blank(data[species]) & (Cutoff(0, False, None).read(data[measured]) == Reading.BLANK)
    if empty.any():
        warn(
            f"Took {count_rows(np.sum(empty))} with no {species} and no {measured} as empty traps, not negative pools.",
            DataWarning,
        )
    return empty


def read_catches(catches: pd.DataFrame, count: object, keep: Sequence[str]) -> Floats:
    """Each row's insects, in a separate table of catches."""
    if not isinstance(catches, pd.DataFrame) or catches.empty:
        raise DataError("catches must be a pandas DataFrame that has rows. Read its file first, and check any filter.")
    if not isinstance(count, str):
        raise PoolTestError("Give count, the column of the catches that holds the number of insects.")
    for name in [count, *keep]:
        if name not in catches.columns:
            raise DataError(
                f"In the catches: {unknown_name('column', name, catches.columns)} They need the count, the species, "
                "and the columns of the strata and the trap-nights."
            )
        if list(catches.columns).count(name) > 1:
            raise DataError(f"Several columns of the catches are called {name!r}. Rename all but one.")
    return _amounts(catches[count], "values that are not counts of insects", "Give every catch, even 0.")


def catch_rows(
    table: pd.DataFrame, insects: Floats, counted: Bools, trapping: Trapping, own: Sequence[Any]
) -> CatchRows:
    """`counted` marks the rows whose insects count if they meet the conditions. `own` starts with the species."""
    on_trap, on_catch = split_conditions(table, trapping.where, own)
    meeting(table, [*on_trap, *on_catch])  # refuses conditions that no row meets together
    chosen, caught = meeting(table, on_trap), still_caught(table, on_catch)
    if isinstance(trapping.trap_nights, str):  # each species and pathogen lists its own nights
        chosen = chosen & (caught | (insects == 0) & is_blank(table[own[0]]))
    insects = np.where(chosen & ~caught, 0.0, insects)
    if not chosen.any():
        raise DataError("No row meets all the conditions on abundance, so nothing measures it. Loosen them.")
    nights = np.ones(len(table))
    if isinstance(trapping.trap_nights, str):
        if read_history(table).split:
            raise DataError(
                f"Uneven totals made two rows of one, so {trapping.trap_nights!r} would count those nights twice. "
                "Give trap_night, the columns that name a trap and a date, or the original table as catches."
            )
        remedy = "Give each row a number."
        nights = _amounts(table[trapping.trap_nights], "values that are not trap-nights", remedy, chosen)
    for name in trapping.trap_night:
        remedy = "Fill them in, since they say which trap-night a row is part of."
        refuse(bad_values(table[name], is_blank(table[name]) & chosen, "blank cells", remedy))
    return CatchRows(insects, chosen, chosen & counted, nights, group_rows(table, trapping.trap_night)[1])


def _amounts(cells: pd.Series, what: str, remedy: str, needed: Bools | bool = True) -> Floats:
    numbers = as_numbers(cells)[0]
    refuse(bad_values(cells, ~(np.isfinite(numbers) & (numbers >= 0)) & needed, what, remedy))
    return np.where(needed, numbers, 0.0)
