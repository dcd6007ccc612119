"""How a stopping rule treats the test's accuracy: doubt about it never makes stopping easier."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...data.pools.columns import Assay
from ...messages import Message, PoolTestError
from ...priors.prior import bound_prior
from ...strata.plain.counts import Counts, count_kinds
from ...strata.split import Strata
from ..verdicts import ABOVE, BELOW, certainty


def cautious(assay: Assay, level: float) -> Assay:
    """The test with a number in place of each prior: the lower limit for sensitivity, and 1 for specificity.

    A survey cannot tell false positives from rare infections, so any weight on a specificity under 1 would excuse
    real positives, and the less the test had been validated, the more it would excuse.
    """
    if prior := assay.priors.get("sensitivity"):
        lowest = bound_prior("sensitivity", prior, 0, 1).quantile(1 - certainty(level))
        assay = replace(assay, sensitivity=float(lowest))
    return replace(assay, specificity=1.0) if "specificity" in assay.priors else assay


def describe_caution(assay: Assay, level: float) -> list[Message]:
    """What `cautious` did, as sentences."""
    used = cautious(assay, level).of_pools
    return [Message(f"stopping.{name}_cautious", value=used[name], level=level) for name in assay.priors]


def counts_with(strata: Strata, test: Assay) -> Counts:
    """The strata's counts for a test with no priors. An accuracy that came from a column is already in the rows."""
    given = {name: value for name, value in test.of_pools.items() if not isinstance(value, str)}
    numbers: dict[str, Any] = {name: np.full(len(strata.index), value, float) for name, value in given.items()}
    pools = replace(strata.rows, **numbers)
    if (pools.sensitivity + pools.specificity <= 1 + 1e-9).any():
        raise PoolTestError(Message("stopping.test_too_uncertain", value=pools.sensitivity.min()))
    return count_kinds(pools, strata.index, test)


def accuracy_flags(
    found: ArrayLike, assay: Assay, level: float, verdicts_with: Callable[[Assay], ArrayLike]
) -> list[list[Message]]:
    """Flag a "below" that is owed to a stated specificity, and an "above" that is owed to `cautious`."""
    used, medians = cautious(assay, level), dict[str, Any](assay.medians)
    others = [
        (BELOW, replace(used, specificity=1.0), Message("stopping.hangs_on_specificity")),
        (ABOVE, replace(assay, **medians), Message("stopping.above_by_caution")),
    ]
    found = np.asarray(found)
    flags: list[list[Message]] = [[] for _ in found]
    for verdict, test, flag in others:
        if test != used and (found == verdict).any():
            for stratum in np.flatnonzero((found == verdict) & (np.asarray(verdicts_with(test)) != verdict)):
                flags[stratum].append(flag)
    return flags
