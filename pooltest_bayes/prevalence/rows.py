"""Prevalence draws for rows of a regression's table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..core.integrals import mean_prevalence
from ..core.links import Link
from ..formula.parameters import Parameters, linear_predictor
from ..formula.predictor import Matrices

_IN_CACHE = 200_000
_CHUNK = 500_000  # draws x rows held at once


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows at which to work out prevalence.

    The effects of the `kept` levels are used where the group is known. The others are averaged over or, without
    `averaged`, set to zero.
    """

    link: Link
    matrices: Matrices
    kept: tuple[str, ...]
    averaged: bool = True

    def __len__(self) -> int:
        return len(self.matrices.offset)

    def chunks(self, parameters: Parameters) -> Iterator[slice]:
        return _chunks(len(self), parameters)

    def prevalence(self, parameters: Parameters, rows: slice | Ints = slice(None)) -> Floats:
        """Draws (draw, row), which are NaN in rows that separation leaves without an estimate."""
        draws = self._prevalence(parameters, rows)
        if parameters.unbounded is not None:
            draws[:, (np.abs(self.matrices.fixed[rows] @ parameters.unbounded) > 1e-4).any(axis=1)] = np.nan
        return draws

    def _prevalence(self, parameters: Parameters, rows: slice | Ints) -> Floats:
        matrices = self.matrices
        eta = linear_predictor(parameters, matrices, rows, self.kept)
        variance = np.zeros((len(eta), 1))
        for name, covariance in parameters.covariance.items():
            design, index = matrices.group_design[name][rows], matrices.group_index[name][rows]
            known = (index >= 0) & (name in self.kept)
            if self.averaged and not known.all():
                products = design[:, :, None] * design[:, None, :] * ~known[:, None, None]
                products = products[: 1 if (products == products[0]).all() else None]  # one sd for all rows is cheaper
                variance = variance + covariance.reshape(len(eta), -1) @ products.reshape(len(products), -1).T
        if not variance.any():
            return self.link.prevalence(eta)
        return mean_prevalence(self.link, eta, np.sqrt(np.maximum(variance, 0)))


@dataclass(frozen=True, eq=False)
class Averages:
    """Rows that each average some of the `parts`, draw by draw. A row with no part is NaN."""

    parts: Rows
    shares: sparse.csr_array  # (row, part)

    @classmethod
    def of(cls, parts: Rows, row: Ints, part: Ints, specimens: Floats, n_rows: int) -> "Averages":
        """Weight the parts by their specimens. `row`, `part` and `specimens` have a value for each pool."""
        shares = specimens / np.bincount(row, specimens)[row]
        return cls(parts, sparse.csr_array((shares, (row, part)), (n_rows, len(parts))))

    def __len__(self) -> int:
        return self.shares.shape[0]

    def chunks(self, parameters: Parameters) -> Iterator[slice]:
        return _chunks(len(self), parameters, 4 * _CHUNK)  # rows that share parts gain from staying together

    def prevalence(self, parameters: Parameters, rows: slice = slice(None)) -> Floats:
        shares = self.shares[rows]
        used, draws = np.unique(shares.indices), np.zeros((len(parameters.fixed), shares.shape[0]))
        shares, step = shares[:, used], max(1, _IN_CACHE // max(1, len(used)))
        for start in range(0, len(draws), step):
            some = slice(start, start + step)
            draws[some] = (shares @ self.parts.prevalence(parameters.take(some), used).T).T
        return np.where(np.diff(shares.indptr) > 0, draws, np.nan)


def _chunks(n_rows: int, parameters: Parameters, size: int | None = None) -> Iterator[slice]:
    step = max(1, (size or _CHUNK) // len(parameters.fixed))
    return (slice(start, start + step) for start in range(0, n_rows, step))
