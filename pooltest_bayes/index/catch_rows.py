"""What each row says of the catch, in a table of pools or in a separate table of catches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.options import check_positive
from ..data.cells import as_numbers, is_blank
from ..data.groups import group_rows
from ..data.pools.checks import find_problems
from ..data.pools.columns import PoolColumns
from ..data.prepare.caught import Subjects, still_caught
from ..data.prepare.conditions import conditions_met
from ..data.prepare.measures import Cutoff, Reading
from ..data.problems import bad_values, count_rows, refuse
from ..data.record.history import read_history
from ..messages import DataError, DataWarning, Message, PoolTestError, unknown_column, warn
from .days import by_day


@dataclass(frozen=True)
class Trapping:
    """The options that say how trap-nights are counted, in which strata, and which rows measure abundance."""

    trap_nights: str | float | None
    trap_night: list[str]
    where: list[str]
    uncertain: bool
    by: list[str]
    species: str

    def __post_init__(self) -> None:
        if (self.trap_nights is None) != bool(self.trap_night):
            raise PoolTestError(Message("index.one_way_of_nights"))
        if self.uncertain and not self.trap_night:
            raise PoolTestError(Message("index.uncertain_needs_nights"))
        if self.trap_nights is not None and not isinstance(self.trap_nights, str):
            check_positive("trap_nights", self.trap_nights)

    @property
    def keys(self) -> list[str]:
        """The columns within which a catch is added up."""
        return list(dict.fromkeys([*self.by, self.species]))

    @property
    def columns(self) -> list[str]:
        return [self.trap_nights] if isinstance(self.trap_nights, str) else self.trap_night


@dataclass(frozen=True)
class CatchRows:
    """Each array has an entry for each row of the table that measures abundance."""

    insects: Floats
    chosen: Bools  # it meets the conditions, so its night counts
    used: Bools  # its insects count too
    nights: Floats  # from a column of trap-nights
    night: Ints  # which trap-night it is part of

    def repeated(self, source: Ints, whole: Bools) -> "CatchRows":
        """The rows at the positions `source`. Those that are not `whole` become empty traps."""
        rows = CatchRows(**{name: values[source] for name, values in vars(self).items()})
        return replace(rows, insects=rows.insects * whole)


def read_pools(data: pd.DataFrame, columns: PoolColumns, species: str, keep: Sequence[str]) -> tuple[Floats, Bools]:
    """Each row's insects, and whether they were tested."""
    found = find_problems(data, columns, keep=list(keep))
    refuse(found.problems)
    insects, has_result = found.numbers["size"] * found.numbers["n_pools"], ~np.isnan(found.numbers["n_positive"])
    fault, remedy = Message("index.missing_counts"), Message("index.give_catches")
    if columns.size in data.columns:
        refuse(bad_values(data[columns.size], np.isnan(insects), fault, remedy))
    else:  # with one size for all pools, an empty trap has no other way to show itself
        has_result &= ~_blank_traps(data, species)
        insects = np.where(is_blank(data[species]) & ~has_result, 0.0, insects)
    if columns.n_pools is not None:
        refuse(bad_values(data[columns.n_pools], np.isnan(insects), fault, remedy))
    return insects, has_result & (insects > 0)


def _blank_traps(data: pd.DataFrame, species: str) -> Bools:
    """The rows with no species that are negative only because their Ct or count was blank."""
    if (measured := read_history(data).blank_negative) not in data.columns:
        return np.zeros(len(data), dtype=bool)
    empty = is_blank(data[species]) & (Cutoff(0, False, None).read(data[measured]) == Reading.BLANK)
    if empty.any():
        warn(
            Message("index.empty_traps", rows=count_rows(np.sum(empty)), species=species, column=measured), DataWarning
        )
    return empty


def read_catches(catches: pd.DataFrame, count: object, keep: Sequence[str]) -> Floats:
    """Each row's insects, in a separate table of catches."""
    if not isinstance(catches, pd.DataFrame) or catches.empty:
        raise DataError(Message("index.no_catches"))
    if not isinstance(count, str):
        raise PoolTestError(Message("index.give_count"))
    for name in [count, *keep]:
        if name not in catches.columns:
            raise DataError(Message("index.catches_need", error=unknown_column(name, catches.columns)))
        if list(catches.columns).count(name) > 1:
            raise DataError(Message("index.same_name", column=name))
    return read_insects(catches[count])


def read_insects(cells: pd.Series, needed: Bools | bool = True) -> Floats:
    """A column of counts of insects, with 0 in the rows that are not `needed`."""
    return _amounts(cells, Message("index.not_counts"), Message("index.give_catches"), needed)


def catch_rows(
    table: pd.DataFrame, insects: Floats, counted: Bools, trapping: Trapping, subjects: Subjects
) -> CatchRows:
    """Apply the conditions on abundance. `counted` marks the rows whose insects count if they meet them."""
    chosen, caught = np.ones(len(table), dtype=bool), np.ones(len(table), dtype=bool)
    for each, met in conditions_met(table, trapping.where).items():
        if subjects.is_catch(each.column):
            caught &= still_caught(table, each, met, subjects)
        else:
            chosen &= met
    if isinstance(trapping.trap_nights, str):  # each species and pathogen lists its own nights
        chosen &= caught | (insects == 0) & is_blank(table[trapping.species])
    insects = np.where(chosen & ~caught, 0.0, insects)
    if not chosen.any():
        raise DataError(Message("index.no_abundance"))
    nights = np.ones(len(table))
    if isinstance(column := trapping.trap_nights, str):
        if read_history(table).split:
            raise DataError(Message("index.split_nights", column=column))
        nights = _amounts(table[column], Message("index.not_nights"), Message("index.give_nights"), chosen)
    for name in trapping.trap_night:
        blank = is_blank(table[name]) & chosen
        refuse(bad_values(table[name], blank, Message("index.blank_cells"), Message("index.fill_nights")))
    night = group_rows(by_day(table, trapping.trap_night), trapping.trap_night)[1]
    return CatchRows(insects, chosen, chosen & counted, nights, night)


def _amounts(cells: pd.Series, fault: Message, remedy: Message, needed: Bools | bool) -> Floats:
    numbers = as_numbers(cells)[0]
    refuse(bad_values(cells, ~(np.isfinite(numbers) & (numbers >= 0)) & needed, fault, remedy))
    return np.where(needed, numbers, 0.0)
