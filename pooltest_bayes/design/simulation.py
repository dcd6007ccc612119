"""Power as the share of simulated surveys in which the analysis says "below"."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..core.arrays import Bools
from ..core.options import check_count, check_proportion
from ..decisions.stopping.rules import Rule, get_rule, rule_limits, rule_verdicts
from ..decisions.verdicts import BELOW, verdicts
from ..messages.errors import PoolTestError, warn
from ..priors.sets import FIELD, Priors
from ..strata.nested.priors import NestedPriors, nested_priors
from ..strata.plain.counts import Counts
from ..strata.plain.posterior import posterior, take_strata
from .pooling import Design, check_design
from .posteriors import prob_below
from .search import lasting_size
from .sites import Sites
from .surveys import Results, Surveys

SIMULATE, RUNS, SEED, ALPHA = "simulate", 4000, 1, 0.05
_TEETH = 4  # how far power must last, in positive pools expected at the threshold


_MOST_WRONG = 0.2


class SimulatedPower(float):
    """A power, with `wrongly_below`, the chance of the same verdict at the threshold, and each one's error."""

    mcse: float
    wrongly_below: float
    wrongly_below_mcse: float


@dataclass(frozen=True, eq=False)
class Simulation:
    """Surveys, and how they are judged: by the `rule`, or else by the posterior's interval at this `level`."""

    surveys: Surveys
    threshold: float
    level: float
    priors: NestedPriors
    rule: Rule | None
    _shares: dict[int, float] = field(default_factory=dict)

    def share(self, sites: int) -> float:
        """Of surveys that say "below"."""
        if sites not in self._shares:
            self._shares[sites] = float(self.says_below(self.surveys.results(sites)).mean())
        return self._shares[sites]

    def power(self, sites: int) -> SimulatedPower:
        truth = replace(self.surveys.truth, prevalence=self.threshold)
        null = replace(self.surveys, truth=truth, _blocks=[])
        found = SimulatedPower(self.share(sites))
        found.wrongly_below = float(self.says_below(null.results(sites)).mean())
        found.mcse, found.wrongly_below_mcse = (
            math.sqrt(share * (1 - share) / null.runs) for share in (found, found.wrongly_below)
        )
        if found.wrongly_below > _MOST_WRONG:
            warn(
                f"With prevalence at the threshold, {found.wrongly_below:.0%} of these surveys would still say below. "
                "Take more specimens or sites than the power alone asks for, or use a stricter rule."
            )
        return found

    def sites(self, power: float) -> int:
        design, most = self.surveys.design, self.surveys.most_sites
        if self.surveys.truth.prevalence >= self.threshold:
            relation = "equal to" if self.surveys.truth.prevalence == self.threshold else "above"
            raise PoolTestError(
                f"prevalence is {relation} the value that it is tested against, so no survey has that power. "
                "Check prevalence and the threshold."
            )
        positives = design.pools * -math.expm1(-design.specimens / design.pools * self.threshold) * design.sensitivity
        if (sites := lasting_size(self.share, power, math.ceil(_TEETH / positives), most)) is None:
            raise PoolTestError(
                f"No survey of up to {most:,} sites has a power of {power:g}: that many have {self.share(most):.2f}. "
                "Test more pools at each site, use smaller pools if most would be positive, or ask for less power."
            )
        return sites

    def says_below(self, results: Results) -> Bools:
        counts, which = results.pooled()
        if not counts.n_strata:
            return which >= 0
        if self.rule:
            return (which >= 0) & (rule_verdicts(self.rule, counts) == BELOW)[which]
        if self.surveys.truth.correlation is None:
            limit = np.full(counts.n_strata, np.log(-np.log1p(-self.threshold)))
            chance = posterior(counts, None).present.cdf(limit)[which]
        else:
            chance = prob_below(results, self.priors, self.threshold)
        # As in a report, the probability decides, unless so many pools are positive that the data set no upper limit.
        upper = _is_unbounded(counts, self.threshold)[which].astype(float)
        table = pd.DataFrame({"prob_below": chance, "lower": 0.0, "upper": upper})
        return (which >= 0) & (verdicts(table, self.threshold, self.level) == BELOW).to_numpy()


def _is_unbounded(counts: Counts, threshold: float) -> Bools:
    """Whether the likelihood-ratio interval reaches 100%. It is found only where 100% fits nearly as well."""
    full, usual = (counts.log_likelihood(np.full(counts.n_strata, x)) for x in (30.0, -np.log1p(-threshold)))
    if (possible := full > usual - 2).any():
        possible[possible] = rule_limits(Rule(threshold), take_strata(counts, np.flatnonzero(possible)))["upper"] == 1
    return possible


def simulation(
    design: Design,
    truth: Sites,
    threshold: float | None,
    alpha: float,
    priors: Priors,
    rule: str | Rule | None,
    runs: int,
    seed: int,
) -> Simulation:
    """Check the options of a simulation."""
    level, chosen = 1 - 2 * check_proportion("alpha", alpha), None if rule is None else get_rule(rule)
    if chosen:
        if threshold not in (None, chosen.threshold):
            raise PoolTestError(f"The rule has its own threshold, {chosen.threshold:g}. Leave threshold out.")
        if priors != FIELD or not (alpha == ALPHA or math.isclose(level, chosen.level)):
            raise PoolTestError(
                "A rule has its own interval and level, and uses no priors. Leave out alpha and priors."
            )
        threshold = chosen.threshold
    if threshold is None:
        raise PoolTestError("Give the threshold that prevalence is to be shown below, or a rule.")
    Sites(check_proportion("threshold", threshold), truth.correlation, truth.family)
    runs, seed = check_count("runs", runs, minimum=100), check_count("seed", seed, minimum=0)
    surveys = Surveys(check_design(design), truth, runs, seed)
    return Simulation(surveys, threshold, level, nested_priors(priors, ["Site"]), chosen)


def is_simulated(
    method: str, compared_with: float | None, alternative: str, link: str, priors: Priors, rule: str | Rule | None
) -> bool:
    """Whether the method is simulation. Options that the method would ignore are refused."""
    if method != SIMULATE:
        if rule is not None or priors != FIELD:
            raise PoolTestError("The formula knows nothing of rules or priors. Use the method 'simulate'.")
        return False
    if compared_with is not None or alternative != "less":
        raise PoolTestError(
            "Simulation gives only the chance of showing that prevalence is below a threshold. For a second survey "
            "or another alternative, use the method 'information'."
        )
    if link != "logit":
        raise PoolTestError("link is the scale of the formula's test, and simulation has none. Leave it out.")
    return True
