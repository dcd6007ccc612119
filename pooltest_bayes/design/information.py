"""The Fisher information of one site, by summing over every possible count of positive pools."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from ..core.arrays import Floats, Ints
from ..core.likelihood import log_negative, log_positive, log_slopes
from ..messages.errors import PoolTestError
from .pooling import Design
from .sites import Quadrature, Sites

type Accuracy = tuple[float, float]

_MOST_POOLS, _MOST_VALUES, _CHUNK = 5000, 100_000_000, 4_000_000


def pool_information(size: Ints, sites: Sites, accuracy: Accuracy) -> Floats:
    """What one pool of each size says about a prevalence that does not vary."""
    rise, fall = log_slopes(np.multiply(size, sites.hazard, dtype=float), *accuracy)
    return rise * fall * (size / (1 - sites.prevalence)) ** 2


def layout_information(design: Design, sites: Sites) -> Floats:
    """A matrix for each of the design's layouts: 1 x 1, or 2 x 2 in prevalence and correlation."""
    layouts, accuracy = design._layouts, design._accuracy
    if not sites.correlation:
        return np.sum(layouts.counts * pool_information(layouts.sizes, sites, accuracy), axis=1)[:, None, None]
    if (most := int(layouts.counts.sum(axis=1).max())) > _MOST_POOLS:
        raise PoolTestError(f"A site could have {most:,} pools, past the limit of {_MOST_POOLS:,}. Use larger pools.")
    rule = sites.rule(most)
    if design.catch and isinstance(design.pool_size, int):
        return _with_remainders(design.pool_size, len(layouts.chance), rule, accuracy)
    counts, kind = np.unique(layouts.counts, axis=0, return_inverse=True)
    matrices = np.empty((len(kind), 2, 2))
    for i, alike in enumerate(counts.tolist()):
        matrices[kind == i] = site_information(layouts.sizes[kind == i], alike, rule, accuracy)
    return matrices


def site_information(sizes: Ints, counts: Sequence[int], rule: Quadrature, accuracy: Accuracy) -> Floats:
    """Matrices for sites that share their numbers of pools, and whose sizes are the rows of `sizes`."""
    *others, last = np.argsort(counts).tolist()
    n_values = len(rule.hazard) * (3 * np.prod([counts[k] + 1.0 for k in others]) + counts[last])
    if n_values > _MOST_VALUES or np.prod(np.add(counts, 1.0)) > _MOST_VALUES / 10:
        raise PoolTestError("That many different pool sizes have too many outcomes to sum. Merge similar sizes.")
    matrices = []
    for part in np.array_split(sizes, min(len(sizes), 1 + int(len(sizes) * n_values / _CHUNK))):
        joint = rule.weights[None]
        for k in others:
            joint = (joint[:, :, None] * _binomial(part[:, k], counts[k], rule, accuracy)[:, None]).reshape(
                len(part), -1, len(rule.hazard)
            )
        chances = joint @ _binomial(part[:, last], counts[last], rule, accuracy).mT
        matrices.append(_sum_outcomes(chances.reshape(len(part), 3, -1)))
    return np.concatenate(matrices)


def _with_remainders(size: int, n_totals: int, rule: Quadrature, accuracy: Accuracy) -> Floats:
    """Matrices for each total catch in full pools and a remainder.

    Only the largest number of full pools is integrated. Forgetting one pool at a time gives the smaller numbers.
    """
    most, n_remainders = (n_totals - 1) // size, min(size, n_totals)
    remainder = _binomial(np.arange(n_remainders), 1, rule, accuracy)
    remainder[0] = [[1], [0]]
    chances = (rule.weights[:, None] * remainder[:, None]) @ _binomial(np.array([size]), most, rule, accuracy)[0].T
    matrices = []
    for n in range(most, -1, -1):
        matrices.append(_sum_outcomes(chances.reshape(n_remainders, 3, -1)))
        chances = (chances[..., :-1] * np.arange(n, 0, -1) + chances[..., 1:] * np.arange(1, n + 1)) / max(n, 1)
    return np.concatenate(matrices[::-1])[:n_totals]


def _binomial(size: Ints, n: int, rule: Quadrature, accuracy: Accuracy) -> Floats:
    """The chance (size, count, node) of each count of positives among n pools."""
    load, y = size[:, None, None] * rule.hazard, np.arange(n + 1)[:, None]
    positive, negative = (np.maximum(log(load, *accuracy), -1e4) for log in (log_positive, log_negative))
    logs = gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1) + y * positive + (n - y) * negative
    return np.exp(np.maximum(logs, -600))  # smaller numbers are slow, and count for nothing


def _sum_outcomes(chances: Floats) -> Floats:
    """From (site, 3, outcome): each outcome's chance and its two slopes."""
    slopes = chances[:, 1:]
    return slopes / np.maximum(chances[:, :1], 1e-200) @ slopes.mT


def variances(matrices: Floats) -> Floats:
    """The variance of estimated prevalence from one site. It is infinite where a matrix is singular."""
    information = matrices[..., 0, 0]
    with np.errstate(all="ignore"):
        if matrices.shape[-1] == 2:
            left = information - matrices[..., 0, 1] ** 2 / matrices[..., 1, 1]
            information = np.where(left > 1e-9 * information, left, 0)
        return 1 / information


def site_matrix(design: Design, sites: Sites) -> Floats:
    """The information is averaged over the catch before it is inverted, since one catch alone may say nothing."""
    return np.tensordot(design._layouts.chance, layout_information(design, sites), 1)


def site_variance(design: Design, sites: Sites) -> float:
    if sites.correlation and design._layouts.counts.sum(axis=1).max() < 2:
        raise PoolTestError(
            "With one pool per site, prevalence and the correlation cannot both be estimated. "
            "Use two or more pools per site, or correlation=0 if sites are known not to differ."
        )
    variance = float(variances(site_matrix(design, sites)))
    if variance > 1e100:
        raise PoolTestError(
            f"At a prevalence of {sites.prevalence:g}, nearly all these pools are positive. Use smaller pools."
        )
    return variance
