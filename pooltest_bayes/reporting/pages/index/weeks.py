"""A table from `vector_index`, seen as zones through time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....core.arrays import Floats, Ints
from ....core.tables import format_label
from ....data.groups import group_rows
from ....data.record.results import row_flags, row_notes
from ....data.record.rows import Flags
from ....data.roles.roles import WEEK
from ....index.record import IndexRecord, read_index
from ....messages import Message
from .times import Units, main_column, name_time, rank_times, time_columns, years_and_steps

YEARS_BEFORE = 5


@dataclass(frozen=True, eq=False)
class Weeks:
    """The rows of an index, with the latest first. `notes`, `flags` and the arrays have an entry for each row."""

    table: pd.DataFrame
    record: IndexRecord
    notes: list[Message]
    flags: list[Flags]
    units: Units
    zones: list[Message]  # their names. If no column names zones, there is one, whose name is empty
    zone: Ints
    time: Ints  # a rank, or -1 where the time is blank
    year: Floats
    step: Floats  # the number of the week, or of whatever else is the shortest unit

    @property
    def latest(self) -> Ints:
        """Each zone's row in the latest week, or -1."""
        rows, found = np.flatnonzero(self.time == self.time[0]), np.full(len(self.zones), -1)
        found[self.zone[rows]] = rows
        return found

    @property
    def period(self) -> str | None:
        """The shortest unit of time, if there is one."""
        return self.units.get(main_column(self.units) or "")

    def when(self, row: int) -> Message | None:
        cells = {name: self.table[name].iloc[row] for name in self.units}
        return name_time(cells, self.units, self.year[row], self.step[row]) if cells else None

    def years_before(self, zone: int) -> pd.DataFrame:
        """The zone's rows in the five years before the latest. Only weeks are compared between years."""
        recent = (self.year < self.year[0]) & (self.year >= self.year[0] - YEARS_BEFORE)
        return self.table[(self.zone == zone) & (self.time >= 0) & recent & (self.period == WEEK)]


def read_weeks(table: pd.DataFrame) -> Weeks:
    """Sort an index by time. Its record says which of its keys are the time, and the others name zones."""
    record, notes, flags = read_index(table), row_notes(table), row_flags(table)
    table = table.reset_index(drop=True)
    table.attrs = {}  # which pandas would copy at every step
    units = time_columns(table, record.keys, record.roles)
    time = rank_times(table, units)
    if (time < 0).all() and len(table[list(units)].drop_duplicates()) > 1:  # no row can be called the latest
        units, time = {}, np.zeros_like(time)
    zones, zone = group_rows(table, [key for key in record.keys if key not in units])
    names = [Message("weekly.zone", labels=[_named(key, zones[key][i]) for key in zones]) for i in range(len(zones))]
    order = np.lexsort((zone, -time))
    table = table.iloc[order].reset_index(drop=True)
    notes, flags = [notes[i] for i in order], [flags[i] for i in order]
    return Weeks(table, record, notes, flags, units, names, zone[order], time[order], *years_and_steps(table, units))


def _named(column: str, value: object) -> str:
    """A zone's label. A bare number or letter is given its column's name."""
    label = format_label(value)
    is_clear = not pd.isna(value) and sum(map(str.isalpha, label)) > 2
    return label if is_clear else Message("weekly.named", column=column, value=label)
