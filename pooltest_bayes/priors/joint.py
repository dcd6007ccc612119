"""A normal prior on several coefficients at once."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ..core.arrays import Floats
from .prior import BoundedPrior, Prior, bound_prior


@dataclass(frozen=True, eq=False)
class JointPrior:
    """The coefficients are `factor` times independent normals of sd 1, which are called their sources."""

    columns: list[int]  # among the fixed ones
    mean: Floats
    factor: Floats  # the Cholesky factor of the covariance

    @classmethod
    def from_root(cls, columns: Iterable[int], mean: Floats, root: Floats) -> "JointPrior":
        """The prior whose covariance is `root @ root.T`. Forming that product would lose half the digits."""
        factor = np.linalg.qr(root.T, mode="r").T
        return cls(list(map(int, columns)), mean, factor * np.sign(np.diag(factor)))

    @property
    def source_priors(self) -> list[BoundedPrior]:
        return [bound_prior("", Prior("Normal", mu=mu, sigma=1)) for mu in self.sources(self.mean)]

    def sources(self, coefficients: Floats) -> Floats:
        """The sources of values (..., column)."""
        flat = coefficients.reshape(-1, len(self.columns))
        return solve_triangular(self.factor, flat.T, lower=True).T.reshape(coefficients.shape)
