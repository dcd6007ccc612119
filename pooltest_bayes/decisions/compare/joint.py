"""Joint draws of prevalence, and of its weighted sums, for the rows of any kind of result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...core.arrays import Bools, Floats, Ints
from ...core.options import Columns, as_columns
from ...core.tables import format_label
from ...data.roles.names import PATHOGEN
from ...messages.common import unknown_name
from ...messages.errors import PoolTestError
from ...prevalence.level_tables import POPULATION, PrevalenceLevels
from ...strata.methods import PlainMethod
from ...strata.nested.posteriors import nested_draws, nested_sums
from ...strata.plain.model import plain_draws
from ...strata.plain.sums import plain_sums
from ...strata.record import Record, read_record
from ..verdicts import Estimates, is_doubtful

_LEAST_DRAWS, _MOST_DRAWS, _MOST_VALUES = 4000, 100_000, 10_000_000
DOUBTFUL = "the analysis failed a check, so do not rely on this"
COUNTS = ["n_pools", "n_positive", "n_specimens"]


@dataclass(frozen=True, eq=False)
class Joint:
    """A table, the columns that identify its rows, and where its posterior is kept."""

    table: pd.DataFrame
    keys: tuple[str, ...]
    source: Record | PrevalenceLevels
    at: str
    known: Bools  # the rows that have an estimate

    @property
    def record(self) -> Record | None:
        return self.source if isinstance(self.source, Record) else None

    @property
    def is_plain(self) -> bool:
        return bool(self.record and isinstance(self.record.method, PlainMethod))

    @property
    def doubtful(self) -> bool:
        return is_doubtful(self.source)

    def check_keys(self, option: str, columns: Columns) -> list[str]:
        """The columns named, if they are all among the keys."""
        for name in as_columns(columns):
            if name not in self.keys:
                raise PoolTestError(unknown_name(f"{option} column", name, self.keys))
        return list(dict.fromkeys(as_columns(columns)))

    def draws(self, rng: np.random.Generator) -> Floats:
        """Draws (draw, row), which are NaN where a row has no estimate."""
        if isinstance(self.source, PrevalenceLevels):
            return np.where(self.known, self.source.draws(self.at).to_numpy().reshape(-1, len(self.table)), np.nan)
        draws = np.full((self._n_draws, len(self.table)), np.nan)
        if self.known.any():
            draw = plain_draws if self.is_plain else nested_draws
            draws[:, self.known] = draw(self.source, self.table[self.known], self._n_draws, rng)
        return draws

    def sums(self, weight: Floats, group: Ints, n_groups: int, rng: np.random.Generator) -> tuple[Floats, list[str]]:
        """Draws (draw, group) of the sum of weight x prevalence, and a note for each group.

        A group is NaN if one of its rows has a weight and no estimate.
        """
        used, notes = (weight > 0) & self.known, [""] * n_groups
        if isinstance(self.source, PrevalenceLevels):
            adder = csr_array((weight * used, (np.arange(len(group)), group)), (len(group), n_groups))
            sums = np.nan_to_num(self.draws(rng)) @ adder
        else:
            n_draws = max(self._n_draws // 5, _LEAST_DRAWS)  # these draws are stratified, so fewer will do
            sums = np.zeros((n_draws, n_groups), order="F")
            filled, index = np.unique(group[used], return_inverse=True)
            if used.any():
                add = plain_sums if self.is_plain else nested_sums
                sums[:, filled], found = add(self.source, self.table[used], weight[used], index, n_draws, rng)
                for i, note in zip(filled, found, strict=True):
                    notes[i] = note
        for row in np.flatnonzero((weight > 0) & ~self.known)[::-1]:
            sums[:, group[row]], notes[group[row]] = np.nan, self.why_blank(row)
        return sums, notes

    def counts(self, group: Ints, n_groups: int) -> pd.DataFrame:
        if isinstance(self.source, PrevalenceLevels):
            return self.source._counts(self.at, group, n_groups)
        return self.table[COUNTS].groupby(group).sum().reindex(range(n_groups), fill_value=0)

    def why_blank(self, row: int) -> str:
        reason = (
            self.table["note"][row] if self.record and "note" in self.table else "" if self.record else "separation"
        )
        return f"no estimate for {describe_row(self.table.loc[row, list(self.keys)])}" + f" ({reason})" * bool(reason)

    @property
    def _n_draws(self) -> int:
        return int(np.clip(_MOST_VALUES // len(self.table), _LEAST_DRAWS, _MOST_DRAWS))


def read_joint(estimates: Estimates, at: str = POPULATION) -> Joint:
    """For a table of strata, or for the level `at` of a regression."""
    if isinstance(estimates, PrevalenceLevels):
        table = estimates[at].reset_index(drop=True)
        return Joint(table, estimates.key_columns(at), estimates, at, table["upper"].notna().to_numpy())
    record = read_record(estimates)
    if at != POPULATION:
        raise PoolTestError("at chooses a level of get_prevalence's result. Leave it out for a table of strata.")
    if estimates.empty:
        raise PoolTestError("The table has no rows. Check how it was filtered.")
    known = np.array([kept is not None for kept in record.payloads(estimates)])
    return Joint(estimates.reset_index(drop=True), record.keys, record, at, known)


def is_pathogen(key: str) -> bool:
    return key == "result" or bool(PATHOGEN.search(str(key)))


def describe_row(row: pd.Series) -> str:
    return ", ".join(f"{name} {format_label(value)}" for name, value in row.items()) or "the survey"
