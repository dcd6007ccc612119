"""A Gaussian process by the Hilbert-space approximation (Solin and Sarkka 2020), with the basis of PyMC's HSGP."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from ...core.arrays import Bools, Floats

LEAST_LOG_SCALE = -20.0  # a basis function with less weight is as good as absent, and its precision stays finite

# By the number of inputs: basis functions, boundary factor, and the length's prior as a share of the half-range.
_DEFAULT_SIZE, _DEFAULT_BOUNDARY = {1: 60, 2: 300}, {1: 2.2, 2: 1.7}
_LENGTH_MEDIAN, _LENGTH_LOG_SD = {1: 0.25, 2: 0.35}, {1: 0.7, 2: 0.55}
_RESOLUTION = 2.0  # the shortest length that the basis follows well, times its highest frequency
_ANGLES = np.linspace(0, 2 * np.pi, 64, endpoint=False)


@dataclass(frozen=True, eq=False)
class Process:
    """Sine waves on a box round the data."""

    centre: Floats
    half_range: Floats  # of the data
    half_box: Floats
    frequencies: Floats  # (basis function, input)
    smoothness: float
    hull: Floats  # how far the data reach in each direction

    @property
    def width(self) -> int:
        return len(self.frequencies)

    @property
    def length_prior(self) -> tuple[float, float]:
        """The mean and sd of the log of the length scale."""
        n = len(self.centre)
        return float(np.log(_LENGTH_MEDIAN[n] * self.half_range.max())), _LENGTH_LOG_SD[n]

    @property
    def shortest_length(self) -> float:
        return float(_RESOLUTION / np.linalg.norm(self.frequencies, axis=1).max())

    @property
    def spectrum(self) -> Floats:
        """For each basis function, the four constants of `log_scale`."""
        half, nu = len(self.centre) / 2, self.smoothness
        constant = half * np.log(2 * np.pi) + (gammaln(nu + half) - gammaln(nu) - half * np.log(nu) if nu else 0)
        squared = np.sum(self.frequencies**2, axis=1)
        return np.column_stack(np.broadcast_arrays(constant / 2, half, squared, nu))

    def matrix(self, x: Floats) -> Floats:
        """The basis, and a last column that takes over from it near the edge of the box.

        The waves are pinned to 0 at the edge, which would claim certainty where there is least. The last column's
        coefficient is a fresh draw from the process's prior.
        """
        offset = x - self.centre
        waves = np.ones((len(x), self.width))
        for along, half, frequency in zip(offset.T, self.half_box, self.frequencies.T, strict=True):
            waves *= np.sin(np.outer(along.clip(-half, half) + half, frequency)) / np.sqrt(half)
        depth = np.max((np.abs(offset) - self.half_range) / (self.half_box - self.half_range), axis=1)
        return np.column_stack([waves, np.clip(2 * depth - 1, 0, 1)])

    def outside(self, x: Floats) -> Bools:
        """Beyond the convex hull of the data."""
        return np.any(_reach(x - self.centre) > self.hull + 1e-9 * self.half_range.max(), axis=1)


def make_process(x: Floats, k: int | None, boundary: float | None, smoothness: float) -> Process:
    """Keep the `k` lowest frequencies, which wastes none on the corners of a grid of them."""
    n, centre, half_range = x.shape[1], (x.max(axis=0) + x.min(axis=0)) / 2, np.ptp(x, axis=0) / 2
    k = k or _DEFAULT_SIZE[n]
    half_box = half_range + ((boundary or _DEFAULT_BOUNDARY[n]) - 1) * half_range.max()
    orders = np.indices((k,) * n).reshape(n, -1).T + 1
    frequencies = np.pi * orders / (2 * half_box)
    lowest = np.argsort(np.sum((frequencies * half_box.max()) ** 2, axis=1).round(6), kind="stable")[:k]
    hull = _reach(np.unique(x, axis=0) - centre).max(axis=0)
    return Process(centre, half_range, half_box, frequencies[lowest], smoothness, hull)


def log_scale(spectrum: Floats, length: Floats) -> Floats:
    """Log of each coefficient's sd in a process of sd 1: half the log of the spectral density."""
    constant, half, squared, nu = spectrum.T
    spread = length**2 * squared
    fall = np.where(nu > 0, (nu + half) / 2 * np.log1p(spread / (2 * np.maximum(nu, 0.5))), spread / 4)
    return np.maximum(constant + half * np.log(length) - fall, LEAST_LOG_SCALE)


def _reach(offset: Floats) -> Floats:
    return offset @ (np.array([np.cos(_ANGLES), np.sin(_ANGLES)]) if offset.shape[1] == 2 else np.array([[1.0, -1.0]]))
