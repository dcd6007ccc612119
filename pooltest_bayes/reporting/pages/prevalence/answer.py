"""The answer in plain words, and the decision against a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ....core.arrays import Bools
from ....core.tables import format_rate, format_threshold
from ....data.record.results import row_flags
from ....decisions.verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR, certainty, withholds
from ....messages import Message, sentences
from ....prevalence.own_pools import standing
from ...labels import named_value

SURVEYED = "surveyed_"  # starts the names of columns for the places sampled
LIMITS = ("estimate", "lower", "upper")
_FEW_ROWS = 30


@dataclass(frozen=True)
class Wording:
    """The threshold, the level of intervals, the unit of prevalence and the estimand that a report uses."""

    threshold: float | None
    level: float
    per: int
    estimand: str = "mean"

    def rate(self, proportion: float) -> Message:
        return format_rate(proportion, self.per)

    @property
    def limit(self) -> Message:
        """The threshold, with its unit."""
        assert self.threshold is not None
        return format_threshold(self.threshold, self.per)

    @property
    def certainty(self) -> float:
        """The probability that a verdict needs."""
        return certainty(self.level)


def scope(table: pd.DataFrame, wording: Wording) -> Message:
    """Which prevalence a clustered analysis gives and, where the table has it, that of the places sampled."""
    sentence = Message(f"answer.scope_{wording.estimand}")
    if f"{SURVEYED}estimate" not in table or table[f"{SURVEYED}estimate"].isna().all():
        return sentence
    if len(table) > 1:
        return sentences(sentence, Message("answer.sampled_beside"))
    rates = {name: wording.rate(table[SURVEYED + name].iloc[0]) for name in LIMITS}
    return sentences(sentence, Message("answer.sampled", **rates))


def headline(table: pd.DataFrame, keys: tuple[str, ...], wording: Wording) -> Message:
    """The first sentence or two of a report."""
    known = table.dropna(subset="estimate").reset_index(drop=True)
    if known.empty:
        return Message("answer.no_estimate")
    if table["n_positive"].sum() == 0:
        return _all_negative(known, len(table), wording)
    if len(table) == 1:
        rates = {name: wording.rate(known[name][0]) for name in LIMITS}
        return Message("answer.about", level=wording.level, **rates)
    low, high = (
        Message(
            "answer.rate_in",
            rate=wording.rate(known["estimate"][i]),
            group=[named_value(key, known[key][i]) for key in keys],
        )
        for i in (known["estimate"].idxmin(), known["estimate"].idxmax())
    )
    # An estimate of 0 from a few negative pools is not a finding.
    if n_negative := int((known["n_positive"] == 0).sum()):
        upper = known["upper"][known["n_positive"] == 0].max()
        code = "answer.some_negative" if upper > 0 else "answer.some_absent"
        return Message(code, high=high, n=n_negative, total=len(known), upper=wording.rate(upper))
    return Message("answer.varies" if len(table) > _FEW_ROWS else "answer.ranges", low=low, high=high)


def _all_negative(known: pd.DataFrame, n_rows: int, wording: Wording) -> Message:
    upper = wording.rate(known["upper"].max())
    if known["upper"].max() == 0:
        return Message("answer.absent")
    if n_rows == 1:
        return Message("answer.at_most", upper=upper)
    return Message("answer.tested_at_most" if len(known) < n_rows else "answer.each_at_most", upper=upper)


def withheld_rows(table: pd.DataFrame, threshold: float) -> Bools:
    """The rows that a flag keeps from being "below", although their intervals lie under the threshold."""
    return withholds(standing(row_flags(table), threshold), BELOW) & (table["upper"] < threshold).to_numpy()


def decision(
    table: pd.DataFrame, verdicts: pd.Series, wording: Wording, keys: Sequence[str], has_parts: bool, contradicted: bool
) -> tuple[str, Message]:
    """Sum up a table's verdicts as one, with a sentence.

    `has_parts` says that finer tables follow this one, and `contradicted` that some row's pools contradict the model.
    """
    assert wording.threshold is not None
    counts, n, threshold = verdicts.value_counts(), len(verdicts), wording.limit
    if counts.get(NO_VERDICT) == n:
        return UNCLEAR, Message("answer.nothing_to_judge", threshold=threshold)
    if contradicted and counts.get(BELOW) == n:
        return UNCLEAR, Message("answer.no_all_clear", threshold=threshold)
    for verdict in (BELOW, ABOVE):
        if counts.get(verdict) == n:
            extent = "groups" if n > 1 else "average" if has_parts else "whole"
            return verdict, Message(f"answer.all_{verdict}_{extent}", threshold=threshold, n=n, columns=keys)
    if BELOW not in counts and ABOVE not in counts:
        code = "answer.cannot_trust" if withheld_rows(table, wording.threshold).any() else "answer.cannot_tell"
        return UNCLEAR, Message(code, threshold=threshold)
    parts = [
        Message(f"answer.count_{each or 'none'}", n=counts[each])
        for each in (BELOW, ABOVE, UNCLEAR, NO_VERDICT)
        if each in counts
    ]
    sentence = Message("answer.mixed", threshold=threshold, counts=parts, n=n, columns=keys)
    return ABOVE if ABOVE in counts else UNCLEAR, sentence
