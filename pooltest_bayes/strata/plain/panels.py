"""Many one-dimensional densities at once, each as polynomials on panels that are halved until they fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from ...core.arrays import Floats, Ints
from ...core.roots import bisect

type LogDensity = Callable[[Ints, Floats], Floats]
"""From each panel's owner, and its points (panel, node), to the log-density there."""

_NODES = chebyshev.chebpts2(17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1)).T
_TO_INTEGRAL = chebyshev.chebint(_TO_SERIES, lbnd=-1, axis=1)
_WEIGHTS = _TO_INTEGRAL.sum(axis=1)
_LOG_TOLERANCE, _LOG_NEGLIGIBLE = np.log(1e-7), -45.0
_MAX_HALVINGS, _BISECTIONS = 30, 44
_CELL_ENDS = np.linspace(-1, 1, 129)  # draws are interpolated between these points of a panel
_TO_CELL_ENDS = chebyshev.chebvander(_CELL_ENDS, len(_NODES)).T


@dataclass(frozen=True, eq=False)
class Panels:
    """`n` distributions. `values` (panel, node) is scaled so that `values @ _WEIGHTS` is each panel's probability.

    Panels are sorted by `owner`, the distribution that they belong to. Those of a mixture overlap.
    """

    owner: Ints
    left: Floats
    width: Floats
    values: Floats
    n: int

    def mean(self, function: Callable[[Floats], Floats]) -> Floats:
        """The expectation of a smooth function under each distribution."""
        return self._total((self.values * function(_points(self.left, self.width))) @ _WEIGHTS)

    def cdf(self, x: Floats) -> Floats:
        """Each distribution's probability below its own `x`."""
        place = 2 * (x[self.owner] - self.left) / self.width - 1
        below = np.where(place >= 1, self._mass, 0.0)
        cut = np.flatnonzero(np.abs(place) < 1)
        below[cut] = chebyshev.chebval(place[cut], self._integral[cut].T, tensor=False)
        return np.clip(self._total(below), 0, 1)

    def quantile(self, share: Floats | float) -> Floats:
        """Each distribution's quantile, found by bisection on a scale that suits far tails as well."""
        low = np.full(self.n, np.arcsinh(self.left.min()))
        high = np.full(self.n, np.arcsinh((self.left + self.width).max()))
        return np.sinh(bisect(lambda middle: self.cdf(np.sinh(middle)) < share, low, high, _BISECTIONS))

    def draw(self, owner: Ints, rng: np.random.Generator) -> Floats:
        """One independent draw from each distribution named in `owner`."""
        ends = np.cumsum(np.maximum(self._mass, 0))
        first, after = np.searchsorted(self.owner, owner), np.searchsorted(self.owner, owner, side="right")
        panel = np.clip(np.searchsorted(ends, owner + rng.random(owner.shape)), first, after - 1)
        used, row = np.unique(panel, return_inverse=True)
        rising = self._integral[used] @ _TO_CELL_ENDS
        rising = np.maximum.accumulate(np.clip(rising / rising[:, -1:], 0, 1), axis=1)
        # Offsetting each panel's curve by its row lets one interpolation invert them all.
        offset = np.arange(len(used))[:, None]
        place = np.interp(
            row + rng.random(owner.shape), (rising + offset).ravel(), ((_CELL_ENDS + 1) / 2 + offset).ravel()
        )
        return self.left[panel] + self.width[panel] * (place - row)

    def sample(self, n_draws: int, rng: np.random.Generator) -> Floats:
        """Draws (draw, distribution), one from each of `n_draws` slices of probability, in random order."""
        rising = np.maximum.accumulate(np.maximum(self._integral @ _TO_CELL_ENDS, 0), axis=1)
        rising /= self._total(rising[:, -1])[self.owner, None]
        reached = rising + (np.cumsum(rising[:, -1]) - rising[:, -1])[:, None]
        shares = np.arange(self.n)[:, None] + (np.arange(n_draws) + rng.uniform(0.001, 0.999, (self.n, 1))) / n_draws
        places = self.left[:, None] + self.width[:, None] * (_CELL_ENDS + 1) / 2
        return rng.permuted(np.interp(shares, reached.ravel(), places.ravel()), axis=1).T

    def mixed(self, weights: Floats) -> "Panels":
        """The mixture of all the distributions, as one."""
        values = self.values * (weights / weights.sum())[self.owner, None]
        # Components share most of their panels, and adding those up makes the mixture small.
        spans, index = np.unique(self.left + 1j * self.width, return_inverse=True)
        summed = np.column_stack([np.bincount(index, column) for column in values.T])
        return Panels(np.zeros(len(spans), dtype=np.int64), spans.real, spans.imag, summed, 1)

    @cached_property
    def _integral(self) -> Floats:
        return self.values @ _TO_INTEGRAL

    @cached_property
    def _mass(self) -> Floats:
        return self.values @ _WEIGHTS

    def _total(self, per_panel: Floats) -> Floats:
        return np.bincount(self.owner, per_panel, self.n).astype(float, copy=False)


def join(parts: Sequence[Panels]) -> Panels:
    """The distributions of all the parts, numbered in turn."""
    starts = np.cumsum([0, *(part.n for part in parts)])
    return Panels(
        np.concatenate([part.owner + start for part, start in zip(parts, starts, strict=False)]),
        np.concatenate([part.left for part in parts]),
        np.concatenate([part.width for part in parts]),
        np.concatenate([part.values for part in parts]),
        int(starts[-1]),
    )


def integrate(log_density: LogDensity, n: int, edges: Floats) -> tuple[Panels, Floats]:
    """Normalise `n` densities, starting from the panels between `edges`. Also return the log of each integral."""
    owner = np.repeat(np.arange(n), len(edges) - 1)
    left, width = np.tile(edges[:-1], n), np.tile(np.diff(edges), n)
    peak, finished = np.full(n, -np.inf), []
    for halvings in range(_MAX_HALVINGS + 1):
        logs = log_density(owner, _points(left, width))
        np.maximum.at(peak, owner, logs.max(axis=1))
        height = _ceiling(logs) - peak[owner] + np.log(width)
        split = (height + _log_misfit(logs) > _LOG_TOLERANCE) & (halvings < _MAX_HALVINGS)
        keep = ~split & (height > _LOG_NEGLIGIBLE)
        finished.append((owner[keep], left[keep], width[keep], logs[keep]))
        if not split.any():
            break
        owner, width = np.repeat(owner[split], 2), np.repeat(width[split] / 2, 2)
        left = np.repeat(left[split], 2) + width * (np.arange(len(width)) % 2)
    owner, left, width, logs = (np.concatenate(column) for column in zip(*finished, strict=True))
    order = np.argsort(owner, kind="stable")
    values = np.exp(logs - peak[owner, None]) * width[:, None] / 2
    raw = Panels(owner[order], left[order], width[order], values[order], n)
    total = raw.mean(np.ones_like)
    return replace(raw, values=raw.values / total[raw.owner, None]), peak + np.log(total)


def _points(left: Floats, width: Floats) -> Floats:
    return left[:, None] + width[:, None] * (_NODES + 1) / 2


def _ceiling(logs: Floats) -> Floats:
    """How high a narrow mode hidden between nodes could be: a node's value plus the drop to its neighbour."""
    return np.max(np.maximum(logs[:, 1:], logs[:, :-1]) + np.abs(np.diff(logs, axis=1)), axis=1)


def _log_misfit(logs: Floats) -> Floats:
    """The size of the last terms of each panel's series, relative to its greatest value."""
    last = np.exp(logs - logs.max(axis=1, keepdims=True)) @ _TO_SERIES[:, -3:]
    return np.log(np.abs(last).sum(axis=1) + 1e-300)
