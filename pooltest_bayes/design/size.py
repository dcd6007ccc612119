"""Power and sample size, against a threshold or against a second survey."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit, ndtr, ndtri

from ..core.arrays import Floats
from ..core.likelihood import log_positive
from ..core.options import check_choice, check_count, check_proportion
from ..decisions.stopping.rules import Rule
from ..messages import Message, PoolTestError, warn
from ..priors.sets import Priors
from .information import site_variance
from .pooling import Design, check_design
from .simulation import RUNS, SEED, SIMULATE, is_simulated, no_power, simulation
from .sites import Sites

# Each scale, and its slope.
_SCALES: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "logit": (logit, lambda t: 1 / (t * (1 - t))),
    "cloglog": (lambda t: math.log(-math.log1p(-t)), lambda t: -1 / ((1 - t) * math.log1p(-t))),
    "log": (math.log, lambda t: 1 / t),
    "identity": (float, lambda t: 1.0),
}
_ARCSINE = (lambda t: math.asin(math.sqrt(t)), lambda t: 0.5 / math.sqrt(t * (1 - t)))
_SIGNS = {"less": (-1,), "greater": (1,), "two-sided": (-1, 1)}
# Past these the formula is often 10 points from the simulation; see benchmarks/studies/power.py. The last is the
# squared coefficient of variation of sites' prevalence.
_FEW_POSITIVES, _FEW_SITES, _FOCAL = 3, 100, 0.5


@dataclass(frozen=True)
class SampleSize:
    """The sites needed, their expected totals of pools and specimens, and the power that they reach.

    A simulation adds `wrongly_below`, the chance of saying "below" when prevalence is at the threshold, and the Monte
    Carlo errors of the power (`mcse`) and of that chance.
    """

    sites: int
    pools: float
    specimens: float
    power: float
    mcse: float | None = None
    wrongly_below: float | None = None
    wrongly_below_mcse: float | None = None

    def __repr__(self) -> str:
        known = (f"{name}={value:.6g}" for name, value in vars(self).items() if value is not None)
        return f"SampleSize({', '.join(known)})"

    @classmethod
    def _of(cls, design: Design, sites: int, power: float) -> "SampleSize":
        return cls(
            sites, sites * design.pools, sites * design.specimens, float(power), **getattr(power, "__dict__", {})
        )


@dataclass(frozen=True)
class Contrast:
    """The gap to be shown, and its sds from one site under the null and in truth, all on the test's scale."""

    gap: float
    null_sd: float
    true_sd: float
    signs: tuple[int, ...]
    alpha: float

    def power(self, sites: float | Floats) -> Floats:
        margin = -ndtri(self.alpha / len(self.signs)) * self.null_sd
        return np.sum([ndtr((sign * self.gap * np.sqrt(sites) - margin) / self.true_sd) for sign in self.signs], axis=0)

    def sites(self, power: float) -> int:
        if not any(sign * self.gap > 0 for sign in self.signs):
            raise no_power(self.gap, "prevalence", "threshold", "alternative")
        if self.power(1) >= power:
            return 1
        enough = ((ndtri(power) * self.true_sd - ndtri(self.alpha / len(self.signs)) * self.null_sd) / self.gap) ** 2
        return math.ceil(brentq(lambda sites: self.power(sites) - power, 1, 2 * enough + 1))


def contrast(
    design: Design,
    truth: Sites,
    threshold: float | None,
    compared_with: float | None,
    alternative: str,
    alpha: float,
    method: str,
    link: str,
) -> Contrast:
    signs = _SIGNS[check_choice("alternative", alternative, _SIGNS)]
    scale = _SCALES[check_choice("link", link, _SCALES)]
    arcsine = check_choice("method", method, ("information", "arcsine", SIMULATE)) == "arcsine"
    transform, slope = _ARCSINE if arcsine else scale
    if (threshold is None) == (compared_with is None):
        raise PoolTestError(Message("design.threshold_or_survey"))

    def sd(t: float) -> float:
        return slope(t) * math.sqrt(site_variance(check_design(design), replace(truth, prevalence=t)))

    t = truth.prevalence
    if compared_with is None:
        other = check_proportion("threshold", threshold)
        null_sd, true_sd = sd(other), sd(t)
    else:
        other = check_proportion("compared_with", compared_with)
        null_sd, true_sd = math.sqrt(2) * sd((t + other) / 2), math.hypot(sd(t), sd(other))
    gap = transform(t) - transform(other)
    return Contrast(gap, null_sd, null_sd if arcsine else true_sd, signs, check_proportion("alpha", alpha))


def power(
    design: Design,
    *,
    sites: int,
    prevalence: float,
    threshold: float | None = None,
    compared_with: float | None = None,
    alternative: str = "less",
    alpha: float = 0.05,
    method: str = "information",
    link: str = "logit",
    correlation: float | None = None,
    site_distribution: str = "beta",
    priors: Priors = "field",
    rule: str | Rule | None = None,
    runs: int = RUNS,
    seed: int = SEED,
) -> float:
    """Give the chance of showing that prevalence differs from a threshold, or from that in a second survey.

    Parameters
    ----------
    design : Design
    sites : int
        In each survey.
    prevalence : float
        The true prevalence.
    threshold, compared_with : float
        Give one: a fixed value, or the true prevalence in a second, independent survey of the same design.
    alternative : {"less", "greater", "two-sided"}
        What is to be shown of `prevalence`.
    alpha : float
        The significance level. In a simulation, "below" is a posterior probability of at least 1 - alpha. A report's
        verdict matches 0.025.
    method : {"information", "arcsine", "simulate"}
        The first two are large-sample formulas. The last is the share of simulated surveys that say "below" when
        analysed by `hier_pool_prev` with one level, or by `pool_prev` if `correlation` is None.
    link : {"logit", "cloglog", "log", "identity"}
        The scale of the test, for the information method.
    correlation, site_distribution
        As in `design_effect`.
    priors : {"field", "pooltestr"} or dict
        Those of `hier_pool_prev`, in a simulation.
    rule : str or Rule, optional
        Judges the simulated surveys instead, as in `decide` with no biting rate. It supplies the threshold.
    runs, seed : int
        The number of simulated surveys, and what fixes them.

    Returns
    -------
    float
        From a simulation it also has the attributes ``wrongly_below``, the chance of saying "below" when prevalence is
        at the threshold, and the Monte Carlo errors ``mcse`` and ``wrongly_below_mcse``.

    Warns
    -----
    PoolTestWarning
        If a formula's figure is likely to be far from what the analysis achieves.

    Examples
    --------
    >>> plan = Design(pool_size=10, pools_per_site=3)
    >>> round(power(plan, sites=60, prevalence=0.01, threshold=0.02), 2)
    0.96
    >>> found = power(plan, sites=83, prevalence=0.01, threshold=0.02, correlation=0.05, method="simulate")
    >>> round(found, 1), found.wrongly_below < 0.05
    (0.5, True)
    """
    truth, sites = Sites(prevalence, correlation, site_distribution), check_count("sites", sites)
    if is_simulated(method, compared_with, alternative, link, priors, rule):
        return simulation(design, truth, threshold, alpha, priors, rule, runs, seed).power(sites)
    test = contrast(design, truth, threshold, compared_with, alternative, alpha, method, link)
    _warn_if_unreliable(design, sites, truth, threshold is not None and alternative == "less")
    return float(test.power(sites))


def sample_size(
    design: Design,
    *,
    power: float = 0.8,
    prevalence: float,
    threshold: float | None = None,
    compared_with: float | None = None,
    alternative: str = "less",
    alpha: float = 0.05,
    method: str = "information",
    link: str = "logit",
    correlation: float | None = None,
    site_distribution: str = "beta",
    priors: Priors = "field",
    rule: str | Rule | None = None,
    runs: int = RUNS,
    seed: int = SEED,
) -> SampleSize:
    """Give the fewest sites that reach a power. The other arguments are those of `power`.

    Where few pools are positive, simulated power is a saw-tooth in the number of sites. The answer is then the fewest
    from which it stays at or above `power`.

    Returns
    -------
    SampleSize
        With ``sites``, ``pools``, ``specimens`` and ``power``. When two surveys are compared, each needs that many.

    Examples
    --------
    >>> plan = Design(pool_size=10, pools_per_site=3)
    >>> sample_size(plan, power=0.8, prevalence=0.01, compared_with=0.02, correlation=0.05).sites
    176
    >>> sample_size(Design(pool_size=100), prevalence=1e-5, rule="onchocerciasis", method="simulate").specimens
    6000.0
    """
    truth, power = Sites(prevalence, correlation, site_distribution), check_proportion("power", power)
    if is_simulated(method, compared_with, alternative, link, priors, rule):
        simulated = simulation(design, truth, threshold, alpha, priors, rule, runs, seed)
        sites = simulated.sites(power)
        return SampleSize._of(design, sites, simulated.power(sites))
    test = contrast(design, truth, threshold, compared_with, alternative, alpha, method, link)
    sites = test.sites(power)
    _warn_if_unreliable(design, sites, truth, threshold is not None and alternative == "less")
    return SampleSize._of(design, sites, float(test.power(sites)))


def _warn_if_unreliable(design: Design, sites: int, truth: Sites, is_below: bool) -> None:
    remedy = Message("design.use_simulation" if is_below else "design.use_detection")
    pool_hazard = np.array(design.specimens / design.pools * truth.hazard)
    expected = sites * design.pools * float(np.exp(log_positive(pool_hazard)))
    if expected < _FEW_POSITIVES:
        warn(Message("design.few_positives", expected=expected, remedy=remedy))
    elif is_below and truth.correlation:
        is_focal = truth.correlation * (1 - truth.prevalence) / truth.prevalence > _FOCAL
        if is_focal or sites < _FEW_SITES:
            warn(Message("design.focal_sites" if is_focal else "design.few_sites", sites=_FEW_SITES, remedy=remedy))
