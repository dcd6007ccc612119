"""Programmes' stopping rules, as data, and the verdict that a rule gives."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.options import check_choice, check_count, check_positive, check_proportion
from ...messages import Message, PoolTestError, as_message
from ...strata.plain.counts import Counts
from ...strata.plain.frequentist import INTERVALS, frequentist_estimates
from ..verdicts import BELOW, verdicts

UPPER, ESTIMATE = "upper", "estimate"


@dataclass(frozen=True)
class Rule:
    """When a survey counts as below a threshold. The specimens of a stratum are taken as one sample.

    Parameters
    ----------
    threshold : float
        A proportion: write 0.25% as 0.0025.
    on : {"upper", "estimate"}
        What must be under it: the upper confidence limit, or the maximum-likelihood estimate.
    min_specimens : int
        With fewer, the verdict is "below" only by way of `atp_limit`.
    interval, level
        The two-sided confidence interval, as in `pool_prev`.
    atp_limit : float, optional
        With too few specimens, the upper limit of the annual transmission potential must be under this instead.
    name, source : str
        For reports.

    Examples
    --------
    >>> Rule(threshold=0.0025, min_specimens=1000).on
    'upper'
    """

    threshold: float
    on: str = UPPER
    min_specimens: int = 0
    _: KW_ONLY
    interval: str = "lrt"
    level: float = 0.95
    atp_limit: float | None = None
    name: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        check_proportion("threshold", self.threshold)
        check_choice("on", self.on, (UPPER, ESTIMATE))
        check_count("min_specimens", self.min_specimens, minimum=0)
        check_choice("interval", self.interval, INTERVALS)
        check_proportion("level", self.level)
        if self.atp_limit is not None:
            check_positive("atp_limit", self.atp_limit)
            if not self.min_specimens:
                raise PoolTestError(Message("stopping.atp_without_minimum"))


_ONCHOCERCIASIS, _FILARIASIS = "stopping.source_onchocerciasis", "stopping.source_filariasis"
_VECTORS = {"aedes": 0.001, "culex": 0.0025, "mansonia": 0.005, "anopheles": 0.01}

# From papers that apply the guidelines, and not from the guidelines' own text.
RULES = {
    rule.name: rule
    for rule in (
        Rule(0.0005, UPPER, 6000, interval="poolscreen", atp_limit=20, name="onchocerciasis", source=_ONCHOCERCIASIS),
        *(Rule(limit, name=f"filariasis-{genus}", source=_FILARIASIS) for genus, limit in _VECTORS.items()),
    )
}


def get_rule(rule: str | Rule, on: str | None = None) -> Rule:
    """The rule of this name, or the rule itself. `on` replaces what it acts on."""
    found = rule if isinstance(rule, Rule) else RULES[check_choice("rule", rule, RULES)]
    if on == ESTIMATE and found == RULES["onchocerciasis"]:
        raise PoolTestError(Message("stopping.onchocerciasis_on_estimate"))
    return found if on is None else replace(found, on=on)


def rule_source(rule: Rule) -> Message:
    """Where a rule comes from. A named rule holds the code of its source, and a user's rule holds their own text."""
    return Message(rule.source) if rule.source in (_ONCHOCERCIASIS, _FILARIASIS) else as_message(rule.source)


def rule_limits(rule: Rule, counts: Counts) -> pd.DataFrame:
    """Each stratum's `estimate`, `lower`, `upper` and `flags`, by the rule's own method."""
    columns = frequentist_estimates(counts, estimator="mle", interval=rule.interval, level=rule.level)
    return pd.DataFrame({name.removeprefix("freq_"): values for name, values in columns.items()})


def rule_verdicts(rule: Rule, counts: Counts, exposure: Floats | float = np.nan) -> NDArray[np.str_]:
    """Each stratum's "below", "above" or "unclear". `exposure` is bites a year x larvae per infective fly."""
    return limit_verdicts(rule, rule_limits(rule, counts), counts.n_specimens, exposure)


def limit_verdicts(
    rule: Rule, limits: pd.DataFrame, n_specimens: Floats, exposure: Floats | float = np.nan
) -> NDArray[np.str_]:
    """The rule's verdict for each stratum, from limits that `rule_limits` has already worked out."""
    used = limits.assign(lower=limits[ESTIMATE], upper=limits[ESTIMATE]) if rule.on == ESTIMATE else limits
    few, short = n_specimens < rule.min_specimens, (Message("stopping.under_minimum", minimum=rule.min_specimens),)
    flags = [short if is_few else () for is_few in few] if few.any() else ()
    found = verdicts(used, rule.threshold, rule.level, flags).to_numpy(str)
    if rule.atp_limit is None:
        return found
    # Where the data set no upper limit, they cannot pass, however rare the bites.
    potential = limits[["lower", UPPER]].mul(exposure, axis=0).where(limits[UPPER] < 1, axis=0)
    return np.where(few & (verdicts(potential, rule.atp_limit, rule.level) == BELOW), BELOW, found)
