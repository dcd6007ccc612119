"""The Fisher information of one site, by summing over every possible count of positive pools."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from ..core.arrays import Floats, Ints
from ..core.likelihood import log_negative, log_positive, log_slopes
from ..messages import Message, PoolTestError, option
from .pooling import Design
from .sites import Quadrature, Sites

type Accuracy = tuple[float, float]

_MOST_POOLS, _MOST_VALUES, _CHUNK = 5000, 100_000_000, 4_000_000


def pool_information(size: Ints, sites: Sites, accuracy: Accuracy) -> Floats:
    """The Fisher information in one pool of each size, if prevalence is the same at every site."""
    rise, fall = log_slopes(np.multiply(size, sites.hazard, dtype=float), *accuracy)
    return rise * fall * (size / (1 - sites.prevalence)) ** 2


def layout_information(design: Design, sites: Sites) -> Floats:
    """An information matrix for each of the design's layouts: 1 x 1, or 2 x 2 in prevalence and correlation."""
    layouts, accuracy = design._layouts, design._accuracy
    if not sites.correlation:
        return np.sum(layouts.counts * pool_information(layouts.sizes, sites, accuracy), axis=1)[:, None, None]
    if (most := int(layouts.counts.sum(axis=1).max())) > _MOST_POOLS:
        raise PoolTestError(Message("design.too_many_pools", n=most, limit=_MOST_POOLS))
    rule = sites.rule(most)
    if design.catch and isinstance(design.pool_size, int):
        return _with_remainders(design.pool_size, len(layouts.chance), rule, accuracy)
    counts, kind = np.unique(layouts.counts, axis=0, return_inverse=True)
    matrices = np.empty((len(kind), 2, 2))
    for i, alike in enumerate(counts.tolist()):
        matrices[kind == i] = site_information(layouts.sizes[kind == i], alike, rule, accuracy)
    return matrices


def site_information(sizes: Ints, counts: Sequence[int], rule: Quadrature, accuracy: Accuracy) -> Floats:
    """An information matrix for each row of `sizes`, at a site with `counts` pools of those sizes."""
    *others, last = np.argsort(counts).tolist()
    n_values = len(rule.hazard) * (3 * np.prod([counts[k] + 1.0 for k in others]) + counts[last])
    if n_values > _MOST_VALUES or np.prod(np.add(counts, 1.0)) > _MOST_VALUES / 10:
        raise PoolTestError(Message("design.too_many_sizes"))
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
    """An information matrix for each total catch, when it is split into full pools and one with the remainder.

    Only the largest number of full pools is integrated. Summing out one pool at a time gives the smaller numbers.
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
    """Information matrices, from an array (site, 3, outcome) of each outcome's chance and its two derivatives."""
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
    """A site's information, averaged over the catch. It is inverted only afterwards, as one catch may have none."""
    return np.tensordot(design._layouts.chance, layout_information(design, sites), 1)


def site_variance(design: Design, sites: Sites) -> float:
    if sites.correlation and design._layouts.counts.sum(axis=1).max() < 2:
        raise PoolTestError(Message("design.one_pool_per_site", no_correlation=option("correlation", 0)))
    variance = float(variances(site_matrix(design, sites)))
    if variance > 1e100:
        raise PoolTestError(Message("design.all_positive", prevalence=sites.prevalence))
    return variance
