"""The likely columns of results and sizes, beside the roles. Where there is doubt, none is chosen and it says why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ...messages import Message, first_few
from ..cells import is_blank
from ..groups import group_rows, is_nested
from ..pools.totals import looks_like_totals
from ..record.history import read_history
from ..roles.clues import Clues, read_clues
from ..roles.infer import roles_of
from ..roles.roles import Roles
from ..roles.stages import screen_of
from ..spelling import listed_names
from .nesting import place_columns

_MOST_PATHOGENS = 50
_LARGEST_POOL = 500


@dataclass(frozen=True)
class Suggestion:
    """The likely column for each part, or None. It never holds a cut-off, which only the laboratory knows.

    With `n_pools` or `n_negative`, `result` counts positive pools. `ct` or `count` is given only for want of a result.
    `places` run from the largest to the smallest, and `coordinates` are longitude and latitude. `unknown_words` are
    in the result column, and `doubts` are sentences to show beside the suggestion. With `confirm`, `result` is the
    screen. `names_found` are the pathogens that `result` names, if it is blank for the other pools.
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
    doubts: tuple[Message, ...] = ()
    confirm: str | None = None
    names_found: tuple[str, ...] = ()


def suggest(table: pd.DataFrame) -> Suggestion:
    """Suggest the part of each column, from its name and its values.

    Examples
    --------
    >>> found = suggest(pd.DataFrame({"NumInPool": [25, 7], "PCR": ["pos", "neg"]}))
    >>> found.result, found.size, found.doubts
    ('PCR', 'NumInPool', ())
    """
    single = table.columns[~table.columns.duplicated(keep=False)]
    columns = [
        clues for name in single if isinstance(name, str) and (clues := read_clues(table[name])) and clues.n_values
    ]
    declared = {name for names in read_history(table).declared.values() for name in names}
    free = [column for column in columns if column.name not in declared]
    doubts: list[Message] = []
    found = _with_size(
        _counted_pools(free, doubts) or _two_tests(table, free, doubts) or _single_pools(free, doubts), free, doubts
    )
    roles = roles_of(
        table, [found.result, found.confirm, found.ct, found.count, found.size, found.total, found.n_pools]
    )
    return replace(
        found,
        pathogen=_pathogen(columns, roles, doubts),
        species=_only([column for column in columns if column.name in roles.species and column.is_text]),
        date=next((name for name in roles.time if table[name].dtype.kind == "M"), None),
        places=_places(table, roles, doubts),
        coordinates=(roles.coordinates[0], roles.coordinates[1]) if roles.coordinates else None,
        doubts=tuple(doubts),
    )


def _only(columns: Sequence[Clues]) -> str | None:
    return columns[0].name if len(columns) == 1 else None


def _names(columns: Sequence[Clues]) -> Message:
    return first_few([column.name for column in columns])


def _counted_pools(columns: list[Clues], doubts: list[Message]) -> Suggestion | None:
    """The columns of a table whose rows each stand for several pools, or None if it is not such a table."""
    positives = [column for column in columns if column.counts_positives]
    negatives = [column for column in columns if column.counts_negatives]
    pools = [column for column in columns if column.counts_pools]
    if pools and not positives:
        positives = [column for column in columns if column.is_whole and column.is_named_result]
    if len(positives) == 1 and not (pools or negatives) and (total := _total_without_pools(positives[0], columns)):
        doubts.append(Message("suggest.total_without_pools", column=positives[0].name, total=total))
        return Suggestion(result=positives[0].name, total=total)
    if not positives or not (pools or any(column.largest > 1 for column in (*positives, *negatives))):
        return None
    if len(positives) > 1 or len(pools) > 1 or (not pools and len(negatives) != 1):
        doubts.append(Message("suggest.which_count", columns=_names([*positives, *negatives, *pools])))
        return Suggestion()
    (positive,) = positives
    if not pools:
        if not positive.is_named_pools:
            doubts.append(Message("suggest.confirm_pools", columns=_names([positive, *negatives])))
        return Suggestion(result=positive.name, n_negative=negatives[0].name)
    if (positive.numbers > pools[0].numbers).any():
        doubts.append(Message("suggest.exceeds", column=positive.name, pools=pools[0].name))
        return Suggestion()
    if positive.largest <= 1:
        doubts.append(Message("suggest.confirm_several", column=pools[0].name))
    return Suggestion(result=positive.name, n_pools=pools[0].name)


def _total_without_pools(positives: Clues, columns: list[Clues]) -> str | None:
    """The column of all a row's specimens, where the row has several pools and does not say how many."""
    totals = [column for column in columns if column.counts_specimens and not column.is_size]
    if len(totals) == 1 and (positives.counts_positive_pools or totals[0].largest > _LARGEST_POOL):
        return totals[0].name
    return None


def _two_tests(table: pd.DataFrame, columns: list[Clues], doubts: list[Message]) -> Suggestion | None:
    """A screen and its confirmation, if the table has just one such pair."""
    tests = {column.name: column for column in columns if column.is_ct or (column.holds_results and not column.is_size)}
    pairs = [
        (screen, name)
        for name, each in tests.items()
        if not each.is_ct and (screen := screen_of(table[list(tests)], name))
    ]
    if len(pairs) != 1:
        return None
    ((screen, confirm),) = pairs
    if others := [each for name, each in tests.items() if each.is_result and name not in (screen, confirm)]:
        doubts.append(Message("suggest.other_results", columns=_names(others)))
    doubts.append(Message("suggest.confirmation", column=confirm, screen=screen))
    if tests[screen].is_ct:
        doubts.append(Message("suggest.cycle_thresholds", column=screen))
        return Suggestion(ct=screen, confirm=confirm)
    return Suggestion(result=screen, confirm=confirm, unknown_words=tests[screen].unknown_words)


def _single_pools(columns: list[Clues], doubts: list[Message]) -> Suggestion:
    """A row for each pool: its result, or else the measurement from which to make one."""
    likely = [column for column in columns if column.is_result]
    cts, counts = [column for column in columns if column.is_ct], [column for column in columns if column.is_load]
    possible = [column for column in columns if column.may_be_result]
    finds = [column for column in columns if column.names_what_was_found]
    if len(finds) == 1 and (likely == finds or not (likely or cts or counts)):
        names = tuple(dict.fromkeys(name for cell in finds[0].unknown_words for name in listed_names(cell) or [cell]))
        doubts.append(Message("suggest.names_found", column=finds[0].name))
        return Suggestion(result=finds[0].name, names_found=names)
    best = likely or cts or counts or possible
    if len(best) != 1:
        doubts.append(Message("suggest.which_result", columns=_names(best)) if best else Message("suggest.no_result"))
        return Suggestion()
    (column,) = best
    if best is cts or best is counts:
        doubts.append(Message("suggest.cycle_thresholds" if cts else "suggest.copies", column=column.name))
        if possible:
            doubts.append(Message("suggest.result_already", columns=_names(possible)))
        return Suggestion(ct=column.name) if cts else Suggestion(count=column.name)
    if best is possible:
        doubts.append(Message("suggest.confirm_result", column=column.name))
    elif others := [other for other in possible if other is not column]:
        doubts.append(Message("suggest.other_results", columns=_names(others)))
    if any(other.n_values > 1 and other is not column for other in finds):
        doubts.append(Message("suggest.any_found", column=column.name, columns=_names(finds)))
    if pools := [other for other in columns if other.counts_pools]:
        doubts.append(Message("suggest.confirm_single", columns=_names(pools)))
    return Suggestion(result=column.name, unknown_words=column.unknown_words)


def _with_size(found: Suggestion, columns: list[Clues], doubts: list[Message]) -> Suggestion:
    free = [column for column in columns if column.name not in vars(found).values()]
    sizes = [column for column in free if column.is_size and not column.is_serial]
    counts = [column for column in free if column.counts_specimens]
    if found.total:
        return replace(found, size=_only(sizes))
    best = sizes or counts
    if len(best) != 1:
        doubts.append(Message("suggest.which_size", columns=_names(best)) if best else Message("suggest.no_size"))
        return found
    (column,) = best
    numbers = {each.name: each.numbers for each in columns if each.name in vars(found).values()}
    if found.result is None or not (counted := found.n_pools or found.n_negative):
        if not sizes and column.is_named_catch:
            doubts.append(Message("suggest.confirm_size", column=column.name))
        return replace(found, size=column.name)
    n_pools = numbers[counted] + (0 if found.n_pools else numbers[found.result])
    is_total = looks_like_totals(column.name, column.numbers, n_pools)
    if is_total and not sizes:
        doubts.append(Message("suggest.confirm_total", column=column.name))
        return replace(found, total=column.name)
    if not is_total and (sizes or np.mean(column.numbers < n_pools) > 0.05 or np.nanmax(n_pools) <= 1):
        return replace(found, size=column.name)
    doubts.append(Message("suggest.size_or_total", column=column.name))
    return found


def _pathogen(columns: list[Clues], roles: Roles, doubts: list[Message]) -> str | None:
    """The column whose values must be kept apart. One that names the same pathogen in every row needs no care."""
    if "pathogen" in roles.declared:
        return next(iter(roles.pathogen), None)
    labels = [each for each in columns if each.name in roles.pathogen and 1 < each.n_values <= _MOST_PATHOGENS]
    if labels and not labels[0].is_named_pathogen:
        doubts.append(Message("suggest.confirm_pathogen", columns=_names(labels)))
    elif len(labels) > 1:
        doubts.append(Message("suggest.which_pathogen", columns=_names(labels)))
    return _only(labels)


def _places(table: pd.DataFrame, roles: Roles, doubts: list[Message]) -> tuple[str, ...]:
    """The places that can serve as a hierarchy: those declared, or else the inferred ones if they nest."""
    names = place_columns(table, roles)
    if "places" in roles.declared:
        return tuple(names)
    for name in names:
        table = table[~is_blank(table[name])]
    if table.empty:
        return ()
    groups = {name: group_rows(table, name)[1] for name in names}
    if not all(is_nested(groups[inner], groups[outer]) for outer, inner in pairwise(names)):
        doubts.append(Message("suggest.places_not_nested", columns=first_few(names)))
        return ()
    # Nested columns with as many groups are two names for one place.
    return tuple(reversed({groups[name].max(): name for name in reversed(names)}.values()))
