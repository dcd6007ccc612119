"""Power as the share of simulated surveys in which the analysis says "below"."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ..core.arrays import Bools
from ..core.options import check_count, check_proportion
from ..decisions.stopping.rules import Rule, get_rule, rule_limits, rule_verdicts
from ..decisions.verdicts import BELOW, verdicts
from ..messages import Message, PoolTestError, option, warn
from ..priors.sets import FIELD, Priors
from ..strata.nested.priors import NestedPriors, nested_priors
from ..strata.plain.counts import Counts
from ..strata.plain.posterior import posterior, take_strata
from .pooling import Design, check_design
from .posteriors import prob_below
from .sites import Sites
from .surveys import Results, Surveys

SIMULATE, RUNS, SEED, ALPHA = "simulate", 4000, 1, 0.05
_TEETH = 4  # how far power must last, in positive pools expected at the threshold
_MOST_WRONG = 0.2
_PROBES, _JUMP = 12, 0.02

type Curve = Callable[[int], float]


class SimulatedPower(float):
    """A simulated power. It carries the chance of "below" at the threshold, and both figures' Monte Carlo errors."""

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
        """The share of simulated surveys with this many sites whose verdict is "below"."""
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
            warn(Message("design.often_wrongly_below", share=found.wrongly_below))
        return found

    def sites(self, power: float) -> int:
        design, most = self.surveys.design, self.surveys.most_sites
        if self.surveys.truth.prevalence >= self.threshold:
            raise no_power(self.surveys.truth.prevalence - self.threshold, "prevalence", "threshold")
        positives = design.pools * -math.expm1(-design.specimens / design.pools * self.threshold) * design.sensitivity
        if (sites := lasting_size(self.share, power, math.ceil(_TEETH / positives), most)) is None:
            raise PoolTestError(Message("design.power_out_of_reach", sites=most, power=power, reached=self.share(most)))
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
        # No limits are computed, so the probability and the flags decide.
        table = pd.DataFrame({"prob_below": chance, "lower": 0.0, "upper": 0.0})
        unbounded = (Message("flags.unbounded"),)
        flags = [unbounded if each else () for each in _is_unbounded(counts, self.threshold)[which]]
        return (which >= 0) & (verdicts(table, self.threshold, self.level, flags) == BELOW).to_numpy()


def no_power(gap: float, *to_check: str) -> PoolTestError:
    """The error for a true prevalence on the wrong side of the value it is tested against. `gap` is its excess."""
    code = "design.prevalence_above" if gap > 0 else "design.prevalence_below" if gap else "design.prevalence_equal"
    return PoolTestError(Message(code, options=[option(name) for name in to_check]))


def _is_unbounded(counts: Counts, threshold: float) -> Bools:
    """Whether the likelihood-ratio interval reaches 100%. To save time, it is computed only where it might."""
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
            raise PoolTestError(Message("design.rule_has_threshold", threshold=chosen.threshold))
        if priors != FIELD or not (alpha == ALPHA or math.isclose(level, chosen.level)):
            raise PoolTestError(Message("design.rule_has_level"))
        threshold = chosen.threshold
    if threshold is None:
        raise PoolTestError(Message("design.no_threshold"))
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
            raise PoolTestError(Message("design.formula_without_rules"))
        return False
    if compared_with is not None or alternative != "less":
        raise PoolTestError(Message("design.simulation_only_below"))
    if link != "logit":
        raise PoolTestError(Message("design.simulation_without_link"))
    return True


def lasting_size(power: Curve, wanted: float, window: int, most: int) -> int | None:
    """The fewest sites that reach a power and keep it over the next `window` sizes, or None if `most` do not.

    With few positives, power falls as sites are added, and then jumps when one more positive pool can be tolerated.
    A size just after a jump is passed over if a slightly larger survey would fall short again.
    """
    short, step = 0, 1
    while short < most:
        enough = min(short + step, most)
        if power(enough) < wanted:
            short, step = enough, 2 * step
            continue
        while enough - short > 1:
            middle = (short + enough) // 2
            short, enough = (middle, enough) if power(middle) < wanted else (short, middle)
        if (dip := _last_dip(power, wanted, enough, min(enough + window, most))) is None:
            return enough
        short, step = dip, 1
    return None


def _last_dip(power: Curve, wanted: float, first: int, last: int) -> int | None:
    """A size from `first` to `last` whose power falls short, or None. Power is lowest just before each jump."""
    probes = np.unique(np.linspace(first, last, _PROBES + 1).round().astype(int)).tolist()
    for low, high in reversed(list(pairwise(probes))):
        if power(high) < wanted:
            return high
        while high - low > 1 and power(low) >= wanted and power(high) - power(low) > _JUMP:
            middle = (low + high) // 2
            low, high = (middle, high) if 2 * power(middle) < power(low) + power(high) else (low, middle)
        if power(low) < wanted:
            return low
    return None
