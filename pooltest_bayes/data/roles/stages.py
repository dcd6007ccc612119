"""The columns that show testing in stages: a confirmation of a screen, and the pool from which a sub-pool was split.

Both are known by their values alone. A glance at a few cells rules out most columns, so it costs little to ask.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats
from ...messages import Message
from ..cells import as_numbers, is_blank, spell
from ..pools.results import read_results
from ..spelling import spellings
from .clues import read_clues
from .roles import Roles

_GLANCE = 200  # the cells that are read before a whole column is
_MOST = 0.8  # a laboratory may also confirm a few negatives, or mistype a key


def describe_stages(table: pd.DataFrame, result: str, size: object, roles: Roles) -> Message | None:
    """A caution if the table was tested in stages, so that `result` does not give each pool's outcome once."""
    if parent := parent_column(table, size, roles):
        return Message("roles.sub_pools", column=parent)
    if screen := screen_of(table, result):
        return Message("roles.only_confirmed", column=result, screen=screen)
    if n := _blanks_beside_positives(table[result]):
        return Message("roles.only_positives", column=result, n=n)
    if confirm := confirmation_of(table, result):
        overturned = int(np.sum((_results(table[result]) == 1) & (_results(table[confirm]) == 0)))
        return Message("roles.overturned", n=overturned, column=result, confirm=confirm) if overturned else None
    return None


def screen_of(table: pd.DataFrame, result: str) -> str | None:
    """The column of a first test, if `result` has a value only where that test was positive."""
    second = _results(table[result])
    done = ~np.isnan(second)
    if done.all() or not done.any():
        return None
    rows = np.flatnonzero(done)[:_GLANCE]
    likely = (name for name in _others(table, result) if _mostly(_screened(table[name].iloc[rows]) == 1))
    return next((name for name in likely if _follows(_screened(table[name]), second)), None)


def confirmation_of(table: pd.DataFrame, result: str) -> str | None:
    """The column of a second test, which has a value only where `result` is positive."""
    first = _results(table[result])
    likely = (
        name
        for name in _others(table, result)
        if np.any(_glance(table[name], first == 1) >= 0) and _mostly(np.isnan(_glance(table[name], first == 0)))
    )
    return next(
        (name for name in likely if _holds_results(table[name]) and _follows(first, _results(table[name]))), None
    )


def parent_column(table: pd.DataFrame, size: object, roles: Roles) -> str | None:
    """The column that holds other rows' keys, where those rows have enough specimens to have been split."""
    if not roles.pool_key or list(table).count(size) != 1:
        return None
    *scope, key = roles.pool_key
    for name in _others(table, *roles.pool_key, size, *roles.time, *roles.coordinates):
        cells = table[name]
        # A pool that was not split from another has a blank there, or its own key.
        first = zip(cells.iloc[:_GLANCE], table[key].iloc[:_GLANCE], strict=True)
        if not (cells.hasnans or any(spell(value) in ("", spell(own)) for value, own in first)):
            continue
        named = cells[~is_blank(cells)].iloc[:_GLANCE]
        if _holds_results(named) or not _mostly(_among(named, table[key])):
            continue
        within = [*scope, *(each for each in (*roles.places, *roles.pathogen) if each != name)]
        if _were_split(table, key, name, within, as_numbers(table[size])[0]):
            return name
    return None


def _blanks_beside_positives(cells: pd.Series) -> int:
    """The number of blanks, if they are most of the column and every other cell is positive."""
    blank = is_blank(cells) if cells.hasnans else np.zeros(1, dtype=bool)
    return int(blank.sum()) if 0.5 < blank.mean() < 1 and np.all(_results(cells[~blank]) == 1) else 0


def _among(cells: pd.Series, keys: pd.Series) -> Bools:
    if (cells.dtype.kind in "iuf") != (keys.dtype.kind in "iuf"):
        cells = pd.Series(as_numbers(cells)[0]) if keys.dtype.kind in "iuf" else cells.map(spell)
    return cells.isin(keys[keys.isin(cells)]).to_numpy(dtype=bool)


def _were_split(table: pd.DataFrame, key: str, parent: str, within: list[str], sizes: Floats) -> bool:
    """Small numbers are among the keys by chance, so the sizes must agree too."""
    own, theirs = (table[name].astype(object).map(spell).to_numpy() for name in (key, parent))
    # Keys may start again at each place.
    places = [table[name].astype(object).map(spell).to_numpy() for name in within if not pd.Index(own).is_unique]
    part = ~is_blank(table[parent]) & (own != theirs)
    whole = pd.Series(sizes).groupby([*places, own]).max()
    parts = pd.Series(sizes[part]).groupby([each[part] for each in (*places, theirs)])
    whole = whole.reindex(parts.size().index)
    fits = parts.max() < whole
    if table[key].dtype.kind in "iuf":
        fits &= (parts.sum() <= whole) & (parts.size() > 1)
    return _mostly(fits.to_numpy())


def _follows(first: Floats, second: Floats) -> bool:
    """Whether the second results belong to the first test's positives, and its negatives have none."""
    done = ~np.isnan(second)
    return _mostly(first[done] == 1) and _mostly(~done[first == 0])


def _mostly(holds: Bools) -> bool:
    return bool(holds.size and holds.mean() >= _MOST)


def _others(table: pd.DataFrame, *taken: object) -> Iterator[str]:
    single = table.columns[~table.columns.duplicated(keep=False)]
    for name in single:
        if isinstance(name, str) and name not in taken and table[name].dtype.kind not in "Mm":
            yield name


def _holds_results(cells: pd.Series) -> bool:
    return (clues := read_clues(cells)) is None or clues.holds_results


def _screened(cells: pd.Series) -> Floats:
    """As `_results`, but a screen may also be a cycle threshold, which is taken as positive whatever the cut-off."""
    clues = read_clues(cells)
    return (clues.numbers > 0).astype(np.float64) if clues is not None and clues.is_ct else _results(cells)


def _glance(cells: pd.Series, rows: Bools) -> Floats:
    first = np.flatnonzero(rows)[:_GLANCE]
    # Picking from a long column of text would first join all its pieces.
    return _results(cells.iloc[: first.max(initial=0) + 1].iloc[first])


def _results(cells: pd.Series) -> Floats:
    """1, 0, or NaN for anything else."""
    if cells.dtype == object and read_clues(cells) is None:
        return np.full(len(cells), np.nan)
    return read_results(cells, spellings())[0]
