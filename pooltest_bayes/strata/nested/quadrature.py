"""Independent draws of the intercept and sds, with no sampler.

The likelihood is computed on a small grid of sds, which first closes in on the posterior. It is smooth, so splines
fill in the rest. The draws follow a Sobol sequence, and so give far steadier quantiles than random ones would.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import ndtri, softmax

from ...core.arrays import Floats
from .grid import interpolate
from .intercept import SCORES, integrate_intercept, quantiles
from .priors import NestedPriors
from .tree import Tree

N_DRAWS = 8192
_NODES = {1: (24, 48, 96), 2: (16, 26, 40), 3: (13, 19, 26)}  # per sd, in turn until the splines agree
_CELLS = {1: 600, 2: 128, 3: 64}
_PILOT_NODES, _PILOTS = 8, 10
_NEGLIGIBLE = 12.0  # a fall in log-density
_TOLERANCE = 0.005  # total variation between the posteriors from cubic and quintic splines


@dataclass(frozen=True)
class _Axis:
    """An sd as scale x sinh(u), for u from `low` to `high`: even steps near 0 and proportional ones beyond."""

    scale: float
    low: float
    high: float

    def sd(self, share: Floats) -> Floats:
        """The sd that lies this share of the way along."""
        return self.scale * np.sinh(self.low + share * (self.high - self.low))


def quadrature_draws(tree: Tree, priors: NestedPriors) -> tuple[Floats, Floats, bool]:
    """Return intercepts (draw,), sds (draw, level), and whether the grid of sds proved fine enough."""
    axes, depth = _close_in(tree, priors), len(priors.sds)
    middles = (np.arange(_CELLS[depth]) + 0.5) / _CELLS[depth]
    log_prior = _log_prior(priors, axes, middles)
    for n in _NODES[depth]:
        log_marginal, cdf, intercept = _evaluate(tree, priors, axes, n, 200)
        mass, check = (softmax(_refine(log_marginal, _spline(n, k)(middles)) + log_prior) for k in (3, 5))
        if accurate := bool(np.abs(mass - check).sum() / 2 < _TOLERANCE):
            break
    uniform = _sobol(depth + 1)
    shares = _draw_from_cells(mass, uniform[:, 1:])
    table = np.arcsinh(quantiles(cdf, intercept))
    parts = zip(np.split(shares, 8), np.split(uniform[:, 0], 8), strict=True)
    intercepts = np.sinh(np.concatenate([_conditional_quantile(table, n, *part) for part in parts]))
    sds = np.column_stack([axis.sd(share) for axis, share in zip(axes, shares.T, strict=True)])
    return np.clip(intercepts, priors.intercept.lower, priors.intercept.upper), sds, accurate


def _evaluate(
    tree: Tree, priors: NestedPriors, axes: Sequence[_Axis], n: int, n_points: int
) -> tuple[Floats, Floats, Floats]:
    rows = tree.log_likelihood([axis.sd(np.linspace(0, 1, n)) for axis in axes]).reshape(-1, tree.grid.size)
    log_marginal, cdf, intercept = integrate_intercept(tree.grid, rows, priors.intercept, n_points)
    return log_marginal.reshape((n,) * len(axes)), cdf, intercept


def _log_prior(priors: NestedPriors, axes: Sequence[_Axis], shares: Floats, *, clip: bool = False) -> Floats:
    """The prior's log-density in u, at every combination of shares."""
    sds = np.meshgrid(*(axis.sd(shares) for axis in axes), indexing="ij", sparse=True)
    return priors.log_sd_density(sds, clip=clip) + sum(np.log(np.hypot(sd, axes[0].scale)) for sd in sds)


def _close_in(tree: Tree, priors: NestedPriors) -> list[_Axis]:
    """Shrink the ranges of the sds until the posterior fills most of each."""
    scale, n = 1.5 * tree.grid.step, _PILOT_NODES
    axes = []
    for prior in priors.sds:
        # The data may overrule a narrow prior, so the search reaches at least to 20.
        greatest = min(prior.upper, float(np.clip(prior.quantile(1 - 1e-6), 20, 1000)))
        axes.append(_Axis(scale, *np.arcsinh([0 if priors.shared else prior.lower / scale, greatest / scale])))
    inside = np.clip(np.linspace(0, 1, n), 0.25 / n, 1 - 0.25 / n)
    for _ in range(_PILOTS):
        height = _evaluate(tree, priors, axes, n, 32)[0] + _log_prior(priors, axes, inside, clip=True)
        nodes = np.argwhere(height > height.max() - _NEGLIGIBLE)
        first, last = np.maximum(nodes.min(axis=0) - 1, 0), np.minimum(nodes.max(axis=0) + 1, n - 1)
        ends = zip(axes, first, last, strict=True)
        axes = [_Axis(scale, *np.linspace(axis.low, axis.high, n)[[a, b]]) for axis, a, b in ends]
        if (last - first).min() >= n // 2:
            break
    return axes


@functools.cache
def _spline(n: int, degree: int) -> Callable[[Floats], Floats]:
    """From shares of an axis to the weights (share, node) that interpolate between n even nodes."""
    return make_interp_spline(np.linspace(0, 1, n), np.eye(n), k=degree)


def _refine(table: Floats, weights: Floats) -> Floats:
    for _ in range(table.ndim):
        table = np.tensordot(table, weights, (0, 1))
    return table


@functools.cache
def _sobol(n_dimensions: int) -> Floats:
    from scipy.stats import qmc

    return qmc.Sobol(n_dimensions, scramble=False).random(N_DRAWS) + 0.5 / N_DRAWS


def _draw_from_cells(mass: Floats, uniform: Floats) -> Floats:
    """Invert each axis's CDF given the cells already chosen. Returns shares (draw, axis)."""
    shares, chosen, rows = np.empty_like(uniform), np.zeros(len(uniform), int), np.arange(len(uniform))
    for axis, n in enumerate(mass.shape):
        marginal = mass.reshape(n**axis, n, -1).sum(axis=2)
        cumulative = marginal.cumsum(axis=1)[chosen]
        target = uniform[:, axis] * cumulative[:, -1]
        cell = (cumulative < target[:, None]).sum(axis=1)
        shares[:, axis] = (cell + 1 - (cumulative[rows, cell] - target) / marginal[chosen, cell]) / n
        chosen = chosen * n + cell
    return shares


def _conditional_quantile(table: Floats, n: int, shares: Floats, uniform: Floats) -> Floats:
    """Interpolate quantiles (combination of sds, score) at each draw's sds and probability."""
    weights = np.ones((len(shares), 1))
    for share in shares.T:
        weights = (weights[:, :, None] * _spline(n, 3)(share)[:, None, :]).reshape(len(shares), -1)
    return interpolate(weights @ table, np.interp(ndtri(uniform), SCORES, np.arange(len(SCORES)))[:, None])[:, 0]
