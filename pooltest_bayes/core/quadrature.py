"""Mean prevalence over normal effects: E[inverse link(mean + sd Z)], to a relative error of about 1e-7.

Gauss-Hermite rules serve while the link is smooth on the scale of the sd. Beyond that the link looks like
a step with an exponential tail. That part has a closed form, and what is left lies in a short range of
the predictor, so the cost is the same however large the sd or small the prevalence.
"""

from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from .arrays import Floats
from .links import JOIN, JOIN_ETA, Link

_CHUNK = 4096  # values at a time, so that values x nodes stays in the processor's cache
_ROOT_TWO_PI = np.sqrt(2 * np.pi)
_NEGLIGIBLE_SD = 1e-12

# Nodes that suffice up to each sd under the logit link. cloglog bends twice as sharply.
_HERMITE_SDS = (0.05, 0.25, 0.5, 0.8, 1.1, 1.5, 2.0)
_HERMITE_NODES = (3, 6, 9, 14, 20, 30, 48)
_SHARPNESS = {"logit": 1.0, "cloglog": 2.0}

# Outside this grid both links are within a relative 2e-8 of exp(eta) or of 1.
_GRID_STEP = 0.4
_GRID = _GRID_STEP * np.arange(-45, 46)

_BEND_WIDTH = 3.5  # loglogit is within 1e-8 of 1 this far above its join
_REACH = 6.3  # sds beyond which the normal density is negligible


def mean_prevalence(link: Link, mean: ArrayLike, sd: ArrayLike) -> Floats:
    """Average prevalence when the linear predictor is normal. `mean` and `sd` broadcast; `sd` may be 0.

    Examples
    --------
    >>> from pooltest_bayes.core.links import get_link
    >>> mean_prevalence(get_link("logit"), -5.0, [0.0, 1.0]).round(4)
    array([0.0067, 0.0108])
    """
    means, sds = np.broadcast_arrays(np.asarray(mean, dtype=float), np.asarray(sd, dtype=float))
    shape, means, sds = means.shape, means.ravel(), np.abs(sds.ravel())
    result = np.array(link.prevalence(means))
    varying = np.flatnonzero(~(sds <= _NEGLIGIBLE_SD) & np.isfinite(means))
    integrate = _loglogit_mean if link.name == "loglogit" else _smooth_mean
    for start in range(0, len(varying), _CHUNK):
        chunk = varying[start : start + _CHUNK]
        result[chunk] = integrate(link, means[chunk], sds[chunk])
    return np.clip(result, 0, 1, out=result).reshape(shape)


def _smooth_mean(link: Link, mean: Floats, sd: Floats) -> Floats:
    rules = np.searchsorted(_HERMITE_SDS, _SHARPNESS[link.name] * sd)
    result = np.empty_like(mean)
    for rule in np.flatnonzero(np.bincount(rules)):
        chosen = rules == rule
        if rule < len(_HERMITE_NODES):
            nodes, weights = _hermite(_HERMITE_NODES[rule])
            result[chosen] = weights @ link.prevalence(mean[chosen] + nodes[:, None] * sd[chosen])
        else:
            result[chosen] = _wide_mean(link, mean[chosen], sd[chosen])
    return result


def _wide_mean(link: Link, mean: Floats, sd: Floats) -> Floats:
    """Integrate exp(eta) Phi(-eta) + Phi(eta) exactly, and the link's difference from it by trapezoids."""
    difference = link.prevalence(_GRID) - np.exp(_GRID) * ndtr(-_GRID) - ndtr(_GRID)
    density = np.exp(-0.5 * ((_GRID[:, None] - mean) / sd) ** 2)
    step = _tail_mean(mean, sd, blur=1.0) + ndtr(mean / np.hypot(sd, 1.0))
    return step + _GRID_STEP * (difference @ density) / (sd * _ROOT_TWO_PI)


def _loglogit_mean(link: Link, mean: Floats, sd: Floats) -> Floats:
    """The log branch is exact. The other is 1 less a shortfall, integrated from the join, where it kinks."""
    join = (JOIN_ETA - mean) / sd
    result = JOIN * _tail_mean(mean - JOIN_ETA, sd, blur=0.0) + ndtr(-join)
    near = (join < sd + _REACH) & (join + _BEND_WIDTH / sd > -_REACH)
    mean, sd, join = mean[near], sd[near], join[near]
    start = np.maximum(join, -_REACH)
    width = np.minimum(join + _BEND_WIDTH / sd, np.hypot(np.maximum(start, 0), _REACH)) - start
    nodes, weights = _legendre(28)
    z = start + nodes[:, None] * width
    shortfall = (1 - link.prevalence(mean + sd * z)) * np.exp(-0.5 * z**2)
    result[near] -= width * (weights @ shortfall) / _ROOT_TWO_PI
    return result


def _tail_mean(mean: Floats, sd: Floats, blur: float) -> Floats:
    """E[exp(eta) Phi(-eta / blur)], in forms that neither overflow nor cancel when the sd is huge."""
    spread = np.hypot(sd, blur)
    cut = (mean + sd**2) / spread
    exponent = (blur**2 * (2 * mean + sd**2) - mean**2) / (2 * spread**2)
    beyond = 0.5 * erfcx(np.abs(cut) / np.sqrt(2)) * np.exp(exponent)
    return np.where(cut > 0, beyond, np.exp(np.minimum(mean + sd**2 / 2, 0)) - beyond)


@cache
def _hermite(n: int) -> tuple[Floats, Floats]:
    """Nodes and weights for the standard normal."""
    nodes, weights = hermegauss(n)
    return nodes, weights / weights.sum()


@cache
def _legendre(n: int) -> tuple[Floats, Floats]:
    """Nodes and weights for the interval from 0 to 1."""
    nodes, weights = leggauss(n)
    return (nodes + 1) / 2, weights / 2
