"""Prevalence averaged over normal effects, accurate however small the prevalence or large the sd."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from .arrays import Bools, Floats
from .links import JOIN_ETA, JOIN_SLOPE, Link

_CHUNK = 200_000  # values x nodes held at once
# Gauss-Hermite is cheapest while the link is smooth on the scale of the sd: (largest sd, nodes).
_HERMITE = {"logit": ((0.0, 1), (0.5, 8), (1.0, 16), (1.5, 32)), "cloglog": ((0.0, 1), (0.5, 14), (0.9, 40))}
# Where each link bends, and how far above that it is 1 to within 1e-9.
_BENDS = {"logit": (0.0, 21.0), "cloglog": (0.0, 3.1), "loglogit": (JOIN_ETA, 21 / JOIN_SLOPE)}
_TERMS, _SERIES_ERROR = 6, 1e-8
_REACH = 7.0  # in sds either side of the integrand's peak


def mean_prevalence(link: Link, mean: ArrayLike, sd: ArrayLike) -> Floats:
    """E[inverse link(mean + sd Z)] for a standard normal Z, to about 1e-6 relative."""
    means, sds = np.asarray(mean, float), np.asarray(sd, float)
    result, accurate = _series(link, means, sds)
    if not accurate.all():
        result[~accurate] = _quadrature(link, *(array[~accurate] for array in np.broadcast_arrays(means, sds)))
    return result


def _series(link: Link, mean: Floats, sd: Floats) -> tuple[Floats, Bools]:
    """At low prevalence, the inverse link is a series in exp(eta), whose powers have known means.

    Its terms alternate, so the first that is left out bounds the error.
    """
    variance = np.minimum(sd**2, 9.0)
    first = np.exp(np.minimum(mean + variance / 2, 0))
    total = np.ones(first.shape)
    for k in range(_TERMS - 1, 0, -1):
        total *= first
        total *= -np.exp(k * variance) / (k + 1 if link.name == "cloglog" else 1)
        total += 1
    total *= first
    reach = _SERIES_ERROR ** (1 / _TERMS) * np.exp(-(_TERMS + 1) / 2 * variance) * (sd < 3) * (link.name in _HERMITE)
    return total, np.asarray(first < reach)


def _quadrature(link: Link, means: Floats, sds: Floats) -> Floats:
    rules = _HERMITE.get(link.name, ((0.0, 1),))
    choice = np.searchsorted([largest for largest, _ in rules], sds)
    result = np.empty(len(means))
    for rule in np.flatnonzero(np.bincount(choice)):
        chosen = np.flatnonzero(choice == rule)
        step = _CHUNK // (rules[rule][1] if rule < len(rules) else 64)
        for part in np.split(chosen, np.arange(step, len(chosen), step)):
            if rule < len(rules):
                z, weights = hermite(rules[rule][1])
                result[part] = weights @ link.prevalence(means[part] + z[:, None] * sds[part])
            else:
                result[part] = _split_at_bend(link, means[part], sds[part])
    return np.minimum(result, 1)


@functools.cache
def hermite(n_nodes: int) -> tuple[Floats, Floats]:
    z, weights = np.polynomial.hermite_e.hermegauss(n_nodes)
    return z, weights / weights.sum()


@functools.cache
def _unit_legendre(n_nodes: int) -> tuple[Floats, Floats]:
    x, weights = np.polynomial.legendre.leggauss(n_nodes)
    return (x[:, None] + 1) / 2, weights / 2


def _split_at_bend(link: Link, mean: Floats, sd: Floats) -> Floats:
    """Integrate below and above the point where the link turns from exp(eta) towards 1.

    Above it the shortfall from 1 is integrated, so both integrands decay exponentially away from the bend.
    The nodes then cover a bounded stretch whatever the sd.
    """
    bend, fade = _BENDS[link.name]
    x, weights = _unit_legendre(32)

    def integrate(start: Floats, end: Floats, share: Callable[[Floats], Floats]) -> Floats:
        eta = start + x * (end - start)
        return weights @ (share(eta) * np.exp(-0.5 * ((eta - mean) / sd) ** 2)) * (end - start) / sd

    # Below the bend, exp(eta) times the normal density is another normal density, with its peak moved up.
    peak = mean + sd**2
    start = peak - np.hypot(np.maximum(peak - bend, 0), _REACH * sd)
    below = integrate(start, np.minimum(peak + _REACH * sd, bend), link.prevalence)
    start = np.clip(mean - _REACH * sd, bend, bend + fade)
    end = np.clip(mean + np.hypot(np.maximum(bend - mean, 0), _REACH * sd), start, bend + fade)
    shortfall = integrate(start, end, lambda eta: np.exp(-link.hazard(eta)))
    return ndtr((mean - bend) / sd) + (below - shortfall) / np.sqrt(2 * np.pi)
