"""A grid for the linear predictor: even where the data lie, and growing geometrically into the priors' tails."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats

_GROWTH = 0.1  # per step, outside the core
_EXTENT = 2e4  # with no positive pool, the posterior keeps the tails of Student t priors
MOST_NODES = 1200  # a larger grid is too slow to integrate on
TINY = 1e-150  # a product of two is still a normal number, which keeps matrix products fast


@dataclass(frozen=True)
class Grid:
    """Nodes are a smooth function of their index, which makes the trapezoid rule very accurate."""

    middle: float
    half_width: float  # of the core
    step: float

    @property
    def _tail_scale(self) -> float:
        return 0.25 * self.step / _GROWTH

    @cached_property
    def size(self) -> int:
        return 2 * int(self.half_width / self.step + np.log(_EXTENT / self._tail_scale) / _GROWTH) + 1

    def at(self, index: Floats) -> tuple[Floats, Floats]:
        """The predictor and the local step, at any real index."""
        t, core = index - self.size // 2, self.half_width / self.step
        right, left = (self._tail_scale * np.exp(_GROWTH * (side - core)) for side in (t, -t))
        return self.middle + self.step * t + right - left, self.step + _GROWTH * (right + left)

    @cached_property
    def nodes(self) -> Floats:
        return self.at(np.arange(self.size, dtype=float))[0]

    @cached_property
    def _squared_gaps(self) -> Floats:
        return np.subtract.outer(self.nodes, self.nodes) ** 2

    def kernel(self, sd: float) -> Floats:
        """Weights (to, from) that average a function over a normal effect."""
        steps, weights = np.gradient(self.nodes), np.eye(self.size)
        wide = sd >= 0.8 * steps
        if wide.any():
            exponent = self._squared_gaps[wide] * (-0.5 / sd**2)
            sampled = np.exp(np.maximum(exponent, np.log(TINY), out=exponent), out=exponent) * steps
            weights[wide] = sampled / sampled.sum(axis=1, keepdims=True)
        # The grid cannot sample a narrower normal, so three nodes match its mean and variance instead.
        rows = np.flatnonzero(~wide[1:-1]) + 1
        before, after = np.diff(self.nodes)[[rows - 1, rows]]
        weights[rows, rows - 1] = sd**2 / (before * (before + after))
        weights[rows, rows + 1] = sd**2 / (after * (before + after))
        weights[rows, rows] = 1 - sd**2 / (before * after)
        return weights


def interpolate(values: Floats, index: Floats) -> Floats:
    """Cubic interpolation of each row of values (row, node) at that row's indices (row, point)."""
    base = np.clip(index.astype(int), 1, values.shape[1] - 3)
    u = index - base
    base += values.shape[1] * np.arange(len(values))[:, None]
    a, b, c, d = (values.take(base + shift) for shift in (-1, 0, 1, 2))
    return b + u * ((c - a / 3 - b / 2 - d / 6) + u * ((a + c) / 2 - b + u * ((d - a) / 6 + (b - c) / 2)))
