"""Which column probably plays which part. A part that is in doubt is left empty, with the reason."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ...messages.common import first_few
from ..cells import is_blank
from ..groups import group_rows, is_nested
from ..pools.totals import looks_like_totals
from ..roles.clues import Clues, read_clues
from ..roles.names import PATHOGEN, axis_columns
from .nesting import place_columns

_MOST_PATHOGENS = 50
_FEWEST_POOLS = 10


@dataclass(frozen=True)
class Suggestion:
    """The likely column for each part, or None. It never holds a cut-off, which only the laboratory knows.

    With `n_pools` or `n_negative`, `result` counts positive pools. `ct` or `count` is given only for want of a result.
    `places` run from the largest to the smallest, and `coordinates` are longitude and latitude. `unknown_words` are
    in the result column, and `doubts` are sentences to show beside the suggestion.
    """

    result: str | None = None
    size: str | None = None
    n_pools: str | None = None
    total: str | None = None
    n_negative: str | None = None
    ct: str | None = None
    count: str | None = None
    pathogen: str | None = None
    species: str | None = None
    date: str | None = None
    places: tuple[str, ...] = ()
    coordinates: tuple[str, str] | None = None
    unknown_words: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def suggest(table: pd.DataFrame) -> Suggestion:
    """Suggest the part of each column, from its name and its values.

    Examples
    --------
    >>> found = suggest(pd.DataFrame({"NumInPool": [25, 7], "PCR": ["pos", "neg"]}))
    >>> found.result, found.size, found.doubts
    ('PCR', 'NumInPool', ())
    """
    table = table.loc[:, ~table.columns.duplicated(keep=False)]
    columns = [clues for name in table if isinstance(name, str) and (clues := read_clues(table[name]))]
    table = table[[column.name for column in columns]]
    doubts: list[str] = []
    found = _counted_pools(columns, doubts) or _single_pools(columns, doubts)
    found = _with_size(found, columns, doubts)
    longitude, latitude = (_degrees(table, columns, axis) for axis in ("lon", "lat"))
    return replace(
        found,
        pathogen=_pathogen(table, columns, found, doubts),
        species=_only([column for column in columns if column.is_species]),
        date=_date(columns),
        places=_places(table.drop(columns=[name for name in (found.size, found.total) if name]), doubts),
        coordinates=(longitude[0], latitude[0]) if len(longitude) == len(latitude) == 1 else None,
        doubts=tuple(doubts),
    )


def _degrees(table: pd.DataFrame, columns: Sequence[Clues], axis: str) -> list[str]:
    named = axis_columns([name for name in table if isinstance(name, str)], axis)
    return [column.name for column in columns if column.name in named and column.is_degrees(axis)]


def _only(columns: Sequence[Clues]) -> str | None:
    return columns[0].name if len(columns) == 1 else None


def _names(columns: Sequence[Clues]) -> str:
    return first_few([column.name for column in columns])


def _counted_pools(columns: list[Clues], doubts: list[str]) -> Suggestion | None:
    """Rows that each stand for several pools."""
    positives = [column for column in columns if column.counts_positives]
    negatives = [column for column in columns if column.counts_negatives]
    pools = [column for column in columns if column.counts_pools]
    if pools and not positives:
        positives = [column for column in columns if column.is_whole and column.is_named_result]
    if not positives or not (pools or any(column.largest > 1 for column in (*positives, *negatives))):
        return None
    if len(positives) > 1 or len(pools) > 1 or (not pools and len(negatives) != 1):
        doubts.append(
            f"The rows seem to count pools, in {_names([*positives, *negatives, *pools])}, "
            "but it is unclear which count is the result and which the number of pools."
        )
        return Suggestion()
    (positive,) = positives
    if not pools:
        if not positive.words & {"pool", "pools"}:
            doubts.append(f"Confirm that {_names([positive, *negatives])} count pools, not specimens.")
        return Suggestion(result=positive.name, n_negative=negatives[0].name)
    if (positive.numbers > pools[0].numbers).any():
        doubts.append(f"{positive.name!r} exceeds {pools[0].name!r} in some rows, so it is unclear what they count.")
        return Suggestion()
    if positive.largest <= 1:
        doubts.append(f"Confirm that each row stands for as many pools as {pools[0].name!r} says, not for one.")
    return Suggestion(result=positive.name, n_pools=pools[0].name)


def _single_pools(columns: list[Clues], doubts: list[str]) -> Suggestion:
    """A row for each pool: its result, or else the measurement from which to make one."""
    likely = [column for column in columns if column.is_result]
    cts, counts = [column for column in columns if column.is_ct], [column for column in columns if column.is_load]
    possible = [column for column in columns if column.may_be_result]
    best = likely or cts or counts or possible
    if len(best) != 1:
        among = f": it could be {_names(best)}. If these are different pathogens, each is a result" if best else ""
        doubts.append(f"Cannot tell which column holds the result{among}.")
        return Suggestion()
    (column,) = best
    if best is cts or best is counts:
        kind = "cycle thresholds" if cts else "counts, such as copies"
        doubts.append(f"{column.name!r} seems to hold {kind}. Only your laboratory knows the cut-off for a positive.")
        if possible:
            doubts.append(f"The result may already be in {_names(possible)}.")
        return Suggestion(ct=column.name) if cts else Suggestion(count=column.name)
    if best is possible:
        doubts.append(f"Confirm that {column.name!r} is the result: only its two values suggest so.")
    elif others := [other for other in possible if other is not column]:
        doubts.append(f"{_names(others)} could also hold a result.")
    if pools := [other for other in columns if other.counts_pools]:
        doubts.append(f"Confirm that each row is one pool, although {_names(pools)} seems to count pools.")
    return Suggestion(result=column.name, unknown_words=column.unknown_words)


def _with_size(found: Suggestion, columns: list[Clues], doubts: list[str]) -> Suggestion:
    free = [column for column in columns if column.name not in vars(found).values()]
    sizes = [column for column in free if column.is_size]
    counts = [column for column in free if column.counts_specimens]
    best = sizes or counts
    if len(best) != 1:
        among = f"it could be {_names(best)}" if best else "name its column, or give a number if all pools are alike"
        doubts.append(f"Cannot tell the size of the pools: {among}.")
        return found
    (column,) = best
    numbers = {each.name: each.numbers for each in columns if each.name in vars(found).values()}
    if found.result is None or not (counted := found.n_pools or found.n_negative):
        if not sizes and column.words & {"total", "caught", "collected", "catch", "trapped"}:
            doubts.append(f"Confirm that {column.name!r} counts the specimens in the pool, not the whole catch.")
        return replace(found, size=column.name)
    n_pools = numbers[counted] + (0 if found.n_pools else numbers[found.result])
    is_total = looks_like_totals(column.name, column.numbers, n_pools)
    if is_total and not sizes:
        doubts.append(f"Confirm that {column.name!r} is each row's total of specimens, not the size of each pool.")
        return replace(found, total=column.name)
    if not is_total and (sizes or np.mean(column.numbers < n_pools) > 0.05 or np.nanmax(n_pools) <= 1):
        return replace(found, size=column.name)
    doubts.append(f"Cannot tell whether {column.name!r} is the size of each pool or each row's total of specimens.")
    return found


def _pathogen(table: pd.DataFrame, columns: list[Clues], found: Suggestion, doubts: list[str]) -> str | None:
    labels = [
        column
        for column in columns
        if column.is_text and 1 < column.n_values <= _MOST_PATHOGENS and not column.holds_results
    ]
    if named := [column for column in labels if PATHOGEN.search(column.name)]:
        if len(named) > 1:
            doubts.append(f"Cannot tell which of {_names(named)} names the pathogen. Never add pathogens together.")
        return _only(named)
    if found.size is None or table[found.size].nunique() < 3:
        return None  # equal sizes under each label would then be no more than a balanced survey
    places = place_columns(table)
    alike = [found.size, *places, *(column.name for column in columns if column.is_date)]
    labels = [column for column in labels if column.name not in alike and not column.is_species]
    repeated = [column for column in labels if _lists_the_same_pools(table, column.name, alike)]
    if repeated:
        doubts.append(
            f"The same pools seem to be listed under each value of {_names(repeated)}, as with one row for each "
            "pathogen. Confirm that, and never add such rows together."
        )
    return _only(repeated)


def _lists_the_same_pools(table: pd.DataFrame, label: str, alike: list[str]) -> bool:
    rows = table[label].value_counts()
    if rows.nunique() > 1 or rows.iloc[0] < _FEWEST_POOLS:
        return False
    pools = group_rows(table, list(dict.fromkeys(alike)))[1]
    counts = table.groupby([pools, label], observed=True).size().unstack(fill_value=0).to_numpy()
    return bool((counts == counts[:, :1]).all())


def _date(columns: list[Clues]) -> str | None:
    dates = [column for column in columns if column.is_date]
    collected = [column for column in dates if column.words & {"collection", "collected", "collect", "sampled"}]
    return _only(dates) or _only(collected) or _only([column for column in dates if column.words == {"date"}])


def _places(table: pd.DataFrame, doubts: list[str]) -> tuple[str, ...]:
    names = place_columns(table)
    for name in names:
        table = table[~is_blank(table[name])]
    if table.empty:
        return ()
    groups = {name: group_rows(table, name)[1] for name in names}
    if not all(is_nested(groups[inner], groups[outer]) for outer, inner in pairwise(names)):
        doubts.append(f"Cannot tell how the places in {first_few(names)} lie within each other.")
        return ()
    # Nested columns with as many groups are two names for one place.
    return tuple(reversed({groups[name].max(): name for name in reversed(names)}.values()))
