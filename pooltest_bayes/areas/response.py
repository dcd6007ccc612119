"""Prevalence averaged over a mix of covariates, as a function of what the map adds to the predictor.

Working out every draw, point and row of the mix would cost their product. Instead the mix is spread over a lattice
of predictors, once for each draw, and each point reads its value off the resulting curve.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.arrays import Floats
from ..core.integrals import mean_prevalence
from ..formula.parameters import Parameters, linear_predictor
from ..prevalence.rows import Rows

_STEP = 0.125  # of the lattice
_REACH = 60.0  # a predictor beyond this is as good as infinite
_MARGIN = 1.0
_CHUNK, _MOST_DRAWS = 250_000, 200


@dataclass(frozen=True, eq=False)
class Response:
    """`logs` (draw, node) is the log of prevalence at shifts of `start`, `start` + step, and so on."""

    start: float
    logs: Floats

    def covers(self, shift: Floats) -> bool:
        end = self.start + _STEP * (self.logs.shape[1] - 1)
        return bool(self.start <= max(shift.min(), -_REACH) and min(shift.max(), _REACH) < end)

    def __call__(self, shift: Floats) -> Floats:
        place = (shift.clip(-_REACH, _REACH) - self.start) / _STEP
        node = place.astype(np.int64)
        place -= node
        node += self.logs.shape[1] * np.arange(len(shift))[:, None]
        below = self.logs.take(node)
        return np.exp(below + place * (self.logs.take(node + 1) - below))


def tabulate(rows: Rows, weights: Floats, draws: Parameters, shift: Floats, earlier: Response | None) -> Response:
    """A response that covers these shifts, and those that an `earlier` one did."""
    low, high = np.clip([shift.min(), shift.max()], -_REACH, _REACH) + np.array([-_MARGIN, _MARGIN])
    if earlier:
        low, high = min(low, earlier.start), max(high, earlier.start + _STEP * earlier.logs.shape[1])
    n_draws, n_nodes = len(draws.fixed), int((high - low) / _STEP) + 2
    total = np.zeros((n_draws, n_nodes))
    designs = _unknown_designs(rows)
    kind = np.unique(np.hstack([np.zeros((len(rows), 1)), *designs.values()]), axis=0, return_inverse=True)[1]
    step = int(np.clip(_CHUNK // len(rows), 1, _MOST_DRAWS))
    for chosen in np.split(np.arange(n_draws), np.arange(step, n_draws, step)):
        some = draws.take(chosen)
        eta = linear_predictor(some, rows.matrices, levels=rows.kept).clip(-_REACH, _REACH)
        for alike in (np.flatnonzero(kind == each) for each in range(kind.max() + 1)):
            slopes = {name: design[alike[0]] for name, design in designs.items()}
            variance = sum((z @ some.covariance[name] @ z for name, z in slopes.items()), np.zeros(len(chosen)))
            origin, masses = _on_lattice(eta[:, alike], weights[alike])
            lattice = origin + low + _STEP * np.arange(masses.shape[1] + n_nodes - 1)
            curve = mean_prevalence(rows.link, lattice, np.sqrt(np.maximum(variance, 0))[:, None])
            total[chosen] += np.einsum("dnk,dk->dn", sliding_window_view(curve, masses.shape[1], axis=1), masses)
    return Response(float(low), np.log(total.clip(1e-300, 1)))


def _unknown_designs(rows: Rows) -> dict[str, Floats]:
    """By level, the terms of the effects that are averaged over. Rows that share them share an sd."""
    return {
        name: design * ~((rows.matrices.group_index[name] >= 0) & (name in rows.kept))[:, None]
        for name, design in rows.matrices.group_design.items()
        if rows.averaged
    }


def _on_lattice(eta: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each draw's first node, and its masses. Each weight goes to four nodes, as in cubic interpolation."""
    least = eta.min(axis=1, keepdims=True)
    whole, t = np.divmod((eta - least) / _STEP, 1)
    width = int(whole.max()) + 4
    first = (whole.astype(np.int64) + width * np.arange(len(eta))[:, None]).ravel()
    a, b, c = t + 1, t - 1, t - 2
    masses = np.zeros(width * len(eta))
    for j, share in enumerate((-t * b * c / 6, a * b * c / 2, -a * t * c / 2, a * t * b / 6)):
        masses += np.bincount(first + j, (share * weights).ravel(), len(masses))
    return least - _STEP, masses.reshape(len(eta), width)
