"""How prevalence varies between sites, as a quadrature rule.

Every family becomes nodes with weights, and two more rows of weights that give an expectation's slopes in the mean
prevalence and the correlation. Nothing else in the package needs to know the family.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from ..core.arrays import Floats
from ..core.integrals import mean_prevalence
from ..core.links import LINKS, Link
from ..core.options import check_choice, check_proportion
from ..messages import Message, PoolTestError

NORMAL_ON = {"logitnorm": LINKS["logit"], "cloglognorm": LINKS["cloglog"]}
_FAMILIES = ("beta", *NORMAL_ON, "discrete")
_LEAST_CORRELATION, _MOST_CORRELATION, _LEAST_PREVALENCE = 1e-8, 0.999, 1e-9
_CERTAIN = 1e4  # a hazard at which every specimen is infected


@dataclass(frozen=True, eq=False)
class Quadrature:
    hazard: Floats  # (node,)
    weights: Floats  # (3, node): for an expectation, then for its slopes in prevalence and in correlation


@dataclass(frozen=True)
class Sites:
    """The options `prevalence`, `correlation` and `site_distribution`, checked."""

    prevalence: float
    correlation: float | None
    family: str

    def __post_init__(self) -> None:
        if not _LEAST_PREVALENCE <= check_proportion("prevalence", self.prevalence) <= 1 - _LEAST_PREVALENCE:
            raise PoolTestError(Message("design.extreme_prevalence", least=_LEAST_PREVALENCE))
        check_choice("site_distribution", self.family, _FAMILIES)
        if (
            self.correlation is not None
            and check_proportion("correlation", self.correlation, zero=True) > _MOST_CORRELATION
        ):
            raise PoolTestError(Message("design.extreme_correlation", most=_MOST_CORRELATION))

    @property
    def hazard(self) -> float:
        return float(-np.log1p(-self.prevalence))

    def rule(self, n_pools: float) -> Quadrature:
        """A quadrature rule that is fine enough for the results of this many pools."""
        t, step = self.prevalence, min(0.2, 1 / np.sqrt(n_pools + 1))
        if not self.correlation:
            return _discrete(t, 0.0)
        rho = max(self.correlation, _LEAST_CORRELATION * t)
        if self.family == "discrete":
            return _discrete(t, rho)
        if self.family == "beta":
            return _beta(t, max(rho, _LEAST_CORRELATION), step)
        link = NORMAL_ON[self.family]
        mean, sd = normal_parameters(link, t, rho)
        x, weight = normal_nodes(mean, sd, step)
        return _in_moments(link.hazard(x), weight, np.array([(x - mean) / sd, ((x - mean) / sd) ** 2]), t, rho)


def _discrete(t: float, rho: float) -> Quadrature:
    """Prevalence 0, t or 1. The four nodes beside t are a difference formula for the slope there."""
    step = 1e-3 * min(t, 1 - t)
    hazard = np.array([0, _CERTAIN, *-np.log1p(-t - step * np.arange(-2, 3))])
    slope = (1 - rho) * np.array([1, -8, 0, 8, -1]) / (12 * step)
    weights = [[rho * (1 - t), rho * t, 0, 0, 1 - rho, 0, 0], [-rho, rho, *slope], [1 - t, t, 0, 0, -1, 0, 0]]
    return Quadrature(hazard, np.array(weights))


def _beta(t: float, rho: float, step: float) -> Quadrature:
    a, b = t * (1 / rho - 1), (1 - t) * (1 / rho - 1)
    softplus = LINKS["logit"].hazard
    x, weight = _nodes(np.log(a / b), np.sqrt(1 / a + 1 / b), step, lambda x: -a * softplus(-x) - b * softplus(x))
    return _in_moments(softplus(x), weight, np.array([x, t * softplus(-x) + (1 - t) * softplus(x)]), t, rho)


def normal_nodes(mean: float, sd: float, step: float = 0.2) -> tuple[Floats, Floats]:
    return _nodes(mean, sd, step, lambda x: -0.5 * ((x - mean) / sd) ** 2)


def _nodes(mode: float, sd: float, step: float, log_density: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Nodes and weights of the trapezoid rule: evenly spaced where a pool's chance changes, and sparse in the tails.

    A beta density has a pole at 0 and, on the logit scale, a tail that can run to minus a million.
    """
    scale = min(sd, 1.0)
    low, high = (mode - 12 * sd, mode + 12 * sd) if sd < 1 else (min(mode, -14.0), max(mode, 6.0))
    u = np.arange(low - 30 * scale, high + 30 * scale, min(step, scale / 5))
    below, above = np.exp(np.minimum((low - u) / scale, 30)), np.exp(np.minimum((u - high) / scale, 30))
    x = u + scale * (above - below)
    weight = softmax(log_density(x) + np.log1p(below + above))
    return x[weight > 1e-35], weight[weight > 1e-35]


def _in_moments(hazard: Floats, weight: Floats, statistics: Floats, t: float, rho: float) -> Quadrature:
    """Add the weights that give derivatives in the prevalence `t` and the correlation `rho`.

    An exponential family's scores are its centred statistics. They are recombined to change only one of the two.
    """
    scores = (statistics - (statistics @ weight)[:, None]) * weight
    gap = -np.expm1(-hazard) - t
    moved = scores @ np.column_stack([gap, (gap**2 - rho * (1 - 2 * t) * gap) / (t * (1 - t))])
    return Quadrature(np.minimum(hazard, _CERTAIN), np.vstack([weight, np.linalg.solve(moved, scores)]))


@functools.lru_cache(maxsize=256)
def normal_parameters(link: Link, t: float, rho: float) -> tuple[float, float]:
    """The mean and sd on the link's scale that give this prevalence and correlation."""

    def expect(function: Callable[[Floats], Floats], mean: float, sd: float) -> float:
        x, weight = normal_nodes(mean, sd)
        return float(weight @ function(link.prevalence(x)))

    def mean_for(sd: float) -> float:
        centre, reach = float(link.predictor(np.array(t))), 8 * sd
        return float(
            brentq(lambda mean: expect(lambda p: p / t - 1, mean, sd), centre - reach, centre + reach, xtol=1e-14)
        )

    def excess(log_sd: float) -> float:
        sd = float(np.exp(log_sd))
        return float(np.log(expect(lambda p: (p - t) ** 2, mean_for(sd), sd) / (rho * t * (1 - t))))

    sd = float(np.exp(brentq(excess, *_bracket(excess), xtol=1e-14)))
    return mean_for(sd), sd


def _bracket(rising: Callable[[float], float]) -> tuple[float, float]:
    point, step = 0.0, -1.0 if rising(0.0) > 0 else 1.0
    while rising(point + step) * step < 0:
        point += step
    return point, point + step


def area_sd(link: Link, t: float, rho: float, area_rho: float) -> float:
    """The part of the total sd that lies between areas, if their mean prevalences have correlation `area_rho`."""
    mean, total = normal_parameters(link, t, rho)

    def excess(sd: float) -> float:
        x, weight = normal_nodes(mean, sd)
        area = mean_prevalence(link, x, np.sqrt(max(total**2 - sd**2, 0)))
        return float(weight @ (area - t) ** 2 / (t * (1 - t)) - area_rho)

    low, high = 1e-6 * total, (1 - 1e-9) * total
    return low if excess(low) > 0 else high if excess(high) < 0 else float(brentq(excess, low, high))
