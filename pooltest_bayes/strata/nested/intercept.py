"""The intercept's posterior for each combination of sds."""

import numpy as np
from scipy.special import ndtri

from ...core.arrays import Floats
from ...priors.prior import BoundedPrior
from .grid import Grid, interpolate

SCORES = np.linspace(-4.5, 4.5, 61)  # quantiles are kept at these normal scores
_NEGLIGIBLE = 20.0  # a fall in log-density


def integrate_intercept(
    grid: Grid, log_likelihood: Floats, prior: BoundedPrior, n_points: int
) -> tuple[Floats, Floats, Floats]:
    """For log-likelihoods (row, node): each row's log-integral, and its CDF at points around its mass.

    With many groups the posterior is narrower than the grid's step, but its logarithm is smooth on the grid.
    """

    def log_density(index: Floats) -> tuple[Floats, Floats]:
        intercept, step = grid.at(index)
        intercept = np.clip(intercept, prior.lower, prior.upper)
        return interpolate(log_likelihood, index) + prior.log_density(intercept) + np.log(step), intercept

    fine = np.linspace(0, grid.size - 1, 20 * grid.size)
    first, last = np.interp([prior.lower, prior.upper], grid.at(fine)[0], fine)
    coarse = np.linspace(first, last, grid.size)[None]
    index = np.broadcast_to(coarse, log_likelihood.shape)
    if np.isinf([prior.lower, prior.upper]).all():
        height = log_likelihood + prior.log_density(grid.nodes) + np.log(np.gradient(grid.nodes))
    else:
        height = log_density(index)[0]
    for n in (32, n_points):
        index = np.linspace(*_window(index, height), n, axis=1)
        height, intercept = log_density(index)
    peak = height.max(axis=1, keepdims=True)
    density = np.exp(height - peak)
    cdf = np.cumsum(density, axis=1) - (density + density[:, :1]) / 2
    return peak[:, 0] + np.log(cdf[:, -1] * (index[:, 1] - index[:, 0])), cdf / cdf[:, -1:], intercept


def _window(index: Floats, height: Floats) -> tuple[Floats, Floats]:
    """The points just outside those that matter."""
    matters = height > height.max(axis=1, keepdims=True) - _NEGLIGIBLE
    rows, last = np.arange(len(height)), height.shape[1] - 1
    before = np.maximum(matters.argmax(axis=1) - 1, 0)
    after = np.minimum(last - matters[:, ::-1].argmax(axis=1) + 1, last)
    return index[rows, before], index[rows, after]


def quantiles(cdf: Floats, intercept: Floats) -> Floats:
    """The intercept (row, score) at each of `SCORES`."""
    scores = ndtri(np.clip(cdf, 1e-15, 1 - 1e-15))
    return np.array([np.interp(SCORES, score, value) for score, value in zip(scores, intercept, strict=True)])
