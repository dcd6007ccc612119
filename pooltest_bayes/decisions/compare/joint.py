"""Joint draws of prevalence, and of its weighted sums, for the rows of any kind of result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ...core.arrays import Bools, Floats, Ints
from ...core.options import Columns, as_columns
from ...core.tables import format_label
from ...data.record.results import Record, cautions_among, flagged, read_result
from ...data.record.rows import CAUTION, Flags
from ...messages import Message, PoolTestError, option, unknown_name
from ...prevalence.level_tables import POPULATION, PrevalenceLevels
from ...prevalence.saturation import ON_FULL_PLACES
from ...strata.methods import PlainMethod
from ...strata.nested.posteriors import nested_draws, nested_sums
from ...strata.plain.model import plain_draws
from ...strata.plain.sums import plain_sums
from ...strata.record import StrataRecord, read_record
from ..verdicts import Estimates, doubts

_LEAST_DRAWS, _MOST_DRAWS, _MOST_VALUES = 4000, 100_000, 10_000_000
COUNTS = ["n_pools", "n_positive", "n_specimens"]


@dataclass(frozen=True, eq=False)
class Joint:
    """A table with its record, and the `source` that holds its posterior."""

    table: pd.DataFrame
    record: Record
    source: StrataRecord | PrevalenceLevels
    at: str
    known: Bools  # the rows that have an estimate

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.record.keys)

    @property
    def strata(self) -> StrataRecord | None:
        """The record if the rows are strata, and None if they are from a regression."""
        return self.source if isinstance(self.source, StrataRecord) else None

    @property
    def is_plain(self) -> bool:
        return bool(self.strata and isinstance(self.strata.method, PlainMethod))

    def new_record(self, kind: str, keys: Sequence[str], level: float, threshold: float | None = None) -> Record:
        """The record of a table that is worked out from this one."""
        record = self.record
        reasons = doubts(self.source._fit) if isinstance(self.source, PrevalenceLevels) else record.doubts
        return Record(kind, keys, level, threshold, record.roles, record.steps, record.left_out, reasons)

    def check_keys(self, name_of_option: str, columns: Columns) -> list[str]:
        """The columns named, if they are all among the keys."""
        for name in as_columns(columns):
            if name not in self.keys:
                kind = Message("compare.column_for", option=option(name_of_option))
                raise PoolTestError(unknown_name(kind, name, self.keys))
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

    def sums(self, weight: Floats, group: Ints, n_groups: int, rng: np.random.Generator) -> tuple[Floats, list[Flags]]:
        """Draws (draw, group) of the sum of weight x prevalence, and each group's flags.

        A group is NaN if one of its rows has a weight and no estimate.
        """
        used = (weight > 0) & self.known
        flags: list[Flags] = [()] * n_groups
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
                for i, own in zip(filled, found, strict=True):
                    flags[i] = own
        positive = self.table["n_positive"].to_numpy(float) * used
        for i in np.unique(group[(weight > 0) & flagged(self.record.flags, CAUTION)]):
            flags[i] = (
                *flags[i],
                *cautions_among([self.record.flags[row] for row in np.flatnonzero(group == i).tolist()]),
            )
        from_full = np.bincount(group, positive * flagged(self.record.flags, ON_FULL_PLACES), n_groups)
        for i in np.flatnonzero(from_full > np.bincount(group, positive, n_groups) / 2):
            flags[i] = (*flags[i], Message("compare.on_full_places"))
        if self._rests_on_specificity:
            for i in np.flatnonzero(np.bincount(group, positive, n_groups)):
                flags[i] = (*flags[i], Message("sums.estimated_specificity"))
        for row in np.flatnonzero((weight > 0) & ~self.known)[::-1]:
            sums[:, group[row]], flags[group[row]] = np.nan, (self.why_blank(row),)
        return sums, flags

    def least_limits(self, weight: Floats, group: Ints, n_groups: int) -> Floats:
        """What each sum's upper limit must reach: a stratum whose pools were all positive has a limit of 100%."""
        least = np.zeros(n_groups)
        if self.strata:
            is_full = self.known & (self.table["n_positive"] == self.table["n_pools"]).to_numpy()
            np.maximum.at(least, group, np.where(is_full, weight * self.table["upper"], 0))
        return least

    def counts(self, group: Ints, n_groups: int) -> pd.DataFrame:
        if isinstance(self.source, PrevalenceLevels):
            return self.source._counts(self.at, group, n_groups)
        return self.table[COUNTS].groupby(group).sum().reindex(range(n_groups), fill_value=0)

    def why_blank(self, row: int) -> Message:
        name = describe_row(self.table.loc[row, list(self.keys)])
        if self.strata and not self.record.flags[row]:
            return Message("flags.no_estimate", row=name)
        reason = self.record.notes([self.record.flags[row]])[0] if self.strata else Message("flags.separation")
        return Message("flags.no_estimate_because", row=name, reason=reason)

    @property
    def _rests_on_specificity(self) -> bool:
        """Whether an estimated specificity lowers the limits of sums. Those of plain strata do without it."""
        if isinstance(self.source, PrevalenceLevels):
            fit = self.source._fit
            return hasattr(fit, "idata") and "specificity" in fit.idata["posterior"]
        return not self.is_plain and "specificity" in self.source.method.assay.priors

    @property
    def _n_draws(self) -> int:
        return int(np.clip(_MOST_VALUES // len(self.table), _LEAST_DRAWS, _MOST_DRAWS))


def read_joint(estimates: Estimates, at: str = POPULATION) -> Joint:
    """For a table of strata, or for the level `at` of a regression."""
    if isinstance(estimates, PrevalenceLevels):
        table = estimates[at].reset_index(drop=True)
        own = read_result(table)
        assert own is not None
        return Joint(table, own, estimates, at, table["upper"].notna().to_numpy())
    record = read_record(estimates)
    if at != POPULATION:
        raise PoolTestError(Message("compare.at_for_strata"))
    if estimates.empty:
        raise PoolTestError(Message("record.no_rows"))
    known = np.array([kept is not None for kept in record.payloads(estimates)])
    return Joint(estimates.reset_index(drop=True), record, record, at, known)


def raise_limits(numbers: pd.DataFrame, least: Floats, threshold: float | None) -> pd.DataFrame:
    """Raise the upper limits to `least`. Where that reaches the threshold, a high ``prob_below`` would mislead."""
    if threshold is not None and "prob_below" in numbers:
        lifted = (numbers["upper"] < threshold) & (least >= threshold)
        numbers = numbers.assign(prob_below=numbers["prob_below"].mask(lifted))
    return numbers.assign(upper=np.maximum(numbers["upper"], least))


def describe_row(row: pd.Series) -> Message:
    """Name a row by its labels, as in "Region A, Year 2024"."""
    values = [Message("compare.labelled_value", column=name, value=format_label(value)) for name, value in row.items()]
    return Message("compare.row", values=values) if values else Message("compare.whole_survey")
