"""One stratum's posterior when the test's sensitivity or specificity has a prior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, softmax

from ...core.arrays import Floats, Ints
from ...priors.prior import BoundedPrior
from .counts import Counts
from .posterior import Posterior, Shapes, posterior, take_strata, with_accuracy

_REACH, _FIRST_NODES, _MAX_NODES, _TOLERANCE = 8.0, 17, 5000, 2e-3


@dataclass(frozen=True, eq=False)
class AccuracyGrid:
    """Posteriors at the nodes of a grid in the priors' normal scores. `node` numbers them, with -1 for Se + Sp <= 1."""

    given: Posterior
    node: Ints
    log_prior: Floats
    settled: bool = True

    @property
    def weights(self) -> Floats:
        """The posterior probability of each node, given presence, in the shape of the grid."""
        return np.append(softmax(self.given.log_evidence + self.log_prior), 0)[self.node]

    def marginal(self) -> Posterior:
        """The posterior with the accuracy integrated out."""
        evidence, zero = (logsumexp(x + self.log_prior) for x in (self.given.log_evidence, self.given.log_zero))
        return Posterior(self.given.present.mixed(self.weights[self.node >= 0]), np.array([evidence]), np.array([zero]))

    def pick(self, shares: Floats) -> Ints:
        """Nodes drawn by inverting the posterior one axis at a time, from uniform numbers (axis, draw)."""
        weights, chosen = self.weights, list[Ints]()
        for share in shares:
            margin = weights.sum(axis=tuple(range(len(chosen) + 1, weights.ndim)))
            rising = np.atleast_2d(np.cumsum(margin, axis=-1)[tuple(chosen)])
            chosen.append(np.sum(rising <= share[:, None] * rising[:, -1:], axis=1))
        return self.node[tuple(chosen)]


def accuracy_grid(counts: Counts, shapes: Shapes, priors: dict[str, BoundedPrior], normalise: bool) -> AccuracyGrid:
    """Narrow and refine the grid until every other node gives the same answer. `counts` has the priors' medians."""
    axes = [np.linspace(-_REACH, _REACH, _FIRST_NODES) for _ in priors]
    while True:
        grid = _evaluate(counts, shapes, priors, axes, normalise)
        margins = [np.moveaxis(grid.weights, i, 0).reshape(len(axis), -1).sum(axis=1) for i, axis in enumerate(axes)]
        coarse = _too_coarse(grid)
        finer = [_refine(a, m) if redo else a for a, m, redo in zip(axes, margins, coarse, strict=True)]
        if not any(coarse) or np.prod([len(axis) for axis in finer]) > _MAX_NODES:
            cut_off = any(max(margin[0], margin[-1]) > _TOLERANCE for margin in margins)
            return AccuracyGrid(grid.given, grid.node, grid.log_prior, not (any(coarse) or cut_off))
        axes = finer


def _evaluate(
    counts: Counts, shapes: Shapes, priors: dict[str, BoundedPrior], axes: list[Floats], normalise: bool
) -> AccuracyGrid:
    values = [prior.quantile(ndtr(axis)) for prior, axis in zip(priors.values(), axes, strict=True)]
    accuracy = dict(zip(priors, np.meshgrid(*values, indexing="ij"), strict=True))
    usable = sum(accuracy.get(name, getattr(counts, name).min()) for name in ("sensitivity", "specificity")) > 1 + 1e-9
    copies = take_strata(counts, np.zeros(np.sum(usable), dtype=np.int64))
    varied = with_accuracy(copies, {name: value[usable] for name, value in accuracy.items()})
    node = np.where(usable, np.cumsum(usable).reshape(np.shape(usable)) - 1, -1)
    log_prior = -np.sum(np.square(np.meshgrid(*axes, indexing="ij")), axis=0)[usable] / 2
    return AccuracyGrid(posterior(varied, shapes, assumed=copies, normalise=normalise), node, log_prior)


def _too_coarse(grid: AccuracyGrid) -> list[bool]:
    """For each axis, whether its odd and even nodes disagree about the distribution function."""
    whole, present, weights = grid.marginal().present, grid.given.present, grid.weights
    below = [present.cdf(np.repeat(whole.quantile(share), present.n)) for share in (0.025, 0.2, 0.5, 0.8, 0.975)]
    signs = 1 - 2 * (np.indices(weights.shape) % 2)
    gaps = [[np.sum(sign * weights * cdf[grid.node]) for cdf in (*below, np.ones(present.n))] for sign in signs]
    return [bool(np.max(np.abs(gap)) > _TOLERANCE) for gap in gaps]


def _refine(axis: Floats, margin: Floats) -> Floats:
    """Halve the step, over the part of the axis that has weight."""
    held = np.flatnonzero(margin > 1e-7)
    first, last = max(held[0] - 1, 0), min(held[-1] + 1, len(axis) - 1)
    return np.linspace(axis[first], axis[last], 2 * (last - first) + 1)
