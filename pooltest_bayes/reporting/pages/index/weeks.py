"""A table from `vector_index`, seen as zones through time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....core.arrays import Floats, Ints
from ....core.tables import format_label
from ....data.cells import as_numbers
from ....data.groups import group_rows
from ....index.record import IndexRecord, read_index

YEARS_BEFORE = 5


@dataclass(frozen=True, eq=False)
class Weeks:
    """The arrays follow the rows of `table`, which has the latest first."""

    table: pd.DataFrame
    record: IndexRecord
    times: dict[str, str]  # the columns that are the "year" and the "week"
    zones: list[str]  # their names, with "" where there is no column of zones
    zone: Ints
    time: Ints  # a rank, or -1 where the year or week is blank

    @property
    def latest(self) -> Ints:
        """Each zone's row in the latest week, or -1."""
        rows, found = np.flatnonzero(self.time == self.time[0]), np.full(len(self.zones), -1)
        found[self.zone[rows]] = rows
        return found

    @property
    def period(self) -> str:
        return "week" if "week" in self.times else "year" if self.times else ""

    def numbers(self, unit: str) -> Floats:
        """The year or week of each row, or NaN where there is none that is a whole number."""
        if unit not in self.times:
            return np.full(len(self.table), np.nan)
        numbers = as_numbers(self.table[self.times[unit]])[0]
        return np.where(np.isfinite(numbers) & (numbers == np.round(numbers)), numbers, np.nan)

    def when(self, row: int) -> str:
        said = {unit: format_label(self.table[name].iloc[row]) for unit, name in self.times.items()}
        return " of ".join(filter(None, [f"week {said['week']}" if "week" in said else "", said.get("year")]))

    def years_before(self, zone: int) -> pd.DataFrame:
        """The zone's rows in the five years before the latest."""
        year = self.numbers("year")
        return self.table[(self.zone == zone) & (self.time >= 0) & (year < year[0]) & (year >= year[0] - YEARS_BEFORE)]


def read_weeks(table: pd.DataFrame) -> Weeks:
    record = read_index(table)
    table = table.reset_index(drop=True)
    table.attrs = {}  # which pandas would copy at every step
    named = {str(key).strip().casefold(): key for key in reversed(record.keys)}
    times: dict[str, str] = {unit: named[unit] for unit in ("year", "week") if unit in named}
    columns = list(times.values())
    zones, zone = group_rows(table, [key for key in record.keys if key not in columns])
    time = np.where(table[columns].isna().any(axis=1), -1, group_rows(table, columns)[1])
    if (time < 0).all() and len(table[columns].drop_duplicates()) > 1:  # no row can be called the latest
        times, (zones, zone), time = {}, group_rows(table, record.keys), np.zeros_like(time)
    order = np.lexsort((zone, -time))
    names = [", ".join(_named(key, zones[key][i]) for key in zones) for i in range(len(zones))]
    return Weeks(table.iloc[order].reset_index(drop=True), record, times, names, zone[order], time[order])


def _named(column: str, value: object) -> str:
    """A bare number or letter needs its column's name."""
    label = format_label(value)
    return label if sum(map(str.isalpha, label)) > 2 and not pd.isna(value) else f"{column} {label}"
