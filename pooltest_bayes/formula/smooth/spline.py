"""P-splines (Eilers and Marx 1996), rotated so that their coefficients are independent."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline

from ...core.arrays import Bools, Floats

DEFAULT_SIZE = 10


@dataclass(frozen=True, eq=False)
class Spline:
    """The wiggly part of a curve: what is left after a constant and, unless it is cyclic, a straight line."""

    k: int
    start: float
    span: float  # the data's range, or the period
    cyclic: bool
    seen: Floats  # the distinct places of the data, from 0 to 1
    rotation: Floats  # from the B-splines, a constant and the place, to the basis

    @property
    def width(self) -> int:
        return self.rotation.shape[1]

    def matrix(self, x: Floats) -> Floats:
        return self._raw(self._place(x)) @ self.rotation

    def outside(self, x: Floats) -> Bools:
        """Beyond the data or, for a cycle, in a gap of more than a knot's distance either way."""
        place = self._place(x)
        if not self.cyclic:
            return (place < -1e-9) | (place > 1 + 1e-9)
        ring = np.concatenate([self.seen[-1:] - 1, self.seen, self.seen[:1] + 1])
        after = np.searchsorted(ring, place).clip(1, len(ring) - 1)
        return np.minimum(place - ring[after - 1], ring[after] - place) > 1 / self.k

    def _place(self, x: Floats) -> Floats:
        place = (x[:, 0] - self.start) / self.span
        return place % 1 if self.cyclic else place

    def _raw(self, place: Floats) -> Floats:
        intervals = self.k if self.cyclic else self.k - 3
        splines = BSpline(
            np.arange(-3, intervals + 4) / intervals, np.eye(self.k)[np.arange(intervals + 3) % self.k], 3
        )
        # Beyond the data the curve goes straight on.
        within = place.clip(0, 1)
        values = splines(within) + (place - within)[:, None] * splines(within, nu=1)
        return np.column_stack([values, np.ones(len(place)), place])


def make_spline(x: Floats, k: int | None, period: float | None) -> Spline:
    """Scale the basis so that the coefficients' sd is the curve's typical distance from a line, or from its mean."""
    k, cyclic = k or DEFAULT_SIZE, period is not None
    spline = Spline(k, float(x.min()), period or float(np.ptp(x)), cyclic, np.empty(0), np.empty((0, 0)))
    seen, identity = np.unique(spline._place(x).round(12)), np.eye(k)
    second = np.roll(identity, 1, 1) - 2 * identity + np.roll(identity, -1, 1) if cyclic else np.diff(identity, 2, 0)
    # The pseudo-inverse maps independent second differences to coefficients. Unlike eigenvectors, it is unique.
    rotation = np.linalg.pinv(second, rcond=1e-10)
    raw = spline._raw(seen)
    smoothest = raw[:, k : k + 2 - cyclic]
    trend = np.linalg.lstsq(smoothest, raw[:, :k] @ rotation)[0]
    rotation = np.vstack([rotation, -trend, np.zeros((int(cyclic), rotation.shape[1]))])
    return replace(spline, seen=seen, rotation=rotation / np.sqrt(np.mean(np.sum((raw @ rotation) ** 2, axis=1))))
