"""Flags for strata whose place against a threshold rests on the set of priors, or on an uncertain specificity.

A table keeps each stratum's limits under the other assumptions, so that the flags can follow any threshold.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..core.tables import format_prevalence
from ..data.record.labels import row_labels
from ..data.record.results import Record
from ..data.record.rows import STRATA, Flags
from ..messages import Message, option
from ..priors.sets import Priors, split_priors

SPECIFICITY, OTHER_PRIORS = "assumptions.specificity", "assumptions.other_priors"

# A stratum's two-sided "lower" and "upper" limits. "perfect" is the upper limit with a specificity of 1, and "other"
# holds the same three under the other set of priors, whose name is its "set". Any that was not worked out is absent.
type Limits = Mapping[str, Any]


def name_priors(priors: Priors) -> Message:
    """The sentence that names a set of priors, and the single priors that replace some of it."""
    name, own = split_priors(priors)
    return Message("assumptions.named_except" if own else "assumptions.named", name=name, names=list(own))


def specificity_flags(limits: Limits, threshold: float) -> Flags:
    """A flag if the interval is under the threshold only because the specificity may be less than 1."""
    is_eased = "perfect" in limits and limits["upper"] < threshold <= limits["perfect"]
    return [Message(SPECIFICITY)] if is_eased else []


def assumption_flags(limits: Limits, threshold: float | None) -> Flags:
    if threshold is None:
        return []
    flags = list(specificity_flags(limits, threshold))
    if (other := limits.get("other")) and _sides(other, threshold) != _sides(limits, threshold):
        ends = {end: format_prevalence(other[end]) for end in ("lower", "upper")}
        flags.append(Message(OTHER_PRIORS, priors=option("priors", other["set"]), **ends))
    return flags


def kept_limits(record: Record, table: pd.DataFrame) -> list[Limits]:
    """The limits that the record keeps for each row. Tables from releases up to 0.2.0 have none."""
    return [record.details.get("limits", {}).get(label, {}) for label in row_labels(table, record.keys)]


def at_threshold(record: Record, table: pd.DataFrame, threshold: float) -> Record:
    """The record of a table of strata, with the flags that apply at this threshold. Any other is unchanged."""
    if record.kind != STRATA or "limits" not in record.details:
        return record
    flags = [
        (*(flag for flag in row if flag.code not in (SPECIFICITY, OTHER_PRIORS)), *assumption_flags(limits, threshold))
        for row, limits in zip(record.flags, kept_limits(record, table), strict=True)
    ]
    return replace(record, flags=flags)


def _sides(limits: Limits, threshold: float) -> tuple[bool, bool]:
    return max(limits["upper"], limits.get("perfect", 0)) < threshold, limits["lower"] > threshold
