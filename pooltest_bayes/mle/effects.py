"""Group effects as a function of `theta`, the entries of each level's Cholesky factor.

The effects are the factor times standard normals. Any `theta` is allowed, so a variance of 0 is an ordinary point.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ..core.arrays import Floats
from ..formula.predictor import Level, Matrices


@dataclass(frozen=True, eq=False)
class LevelEffects:
    """A level's terms, turned by `basis` into orthonormal ones so that a slope's units and origin do not matter."""

    level: Level
    basis: Floats  # (term, term)
    rows: Sequence[int]  # where each of its thetas sits in the factor
    columns: Sequence[int]
    thetas: slice
    terms: slice  # among all levels' terms
    effects: slice  # term by term, then group by group

    def factor(self, theta: Floats) -> Floats:
        """The factor (..., term, term) for the orthonormal terms."""
        factor = np.zeros((*theta.shape[:-1], *self.basis.shape))
        factor[..., self.rows, self.columns] = theta[..., self.thetas]
        return factor

    def covariance(self, theta: Floats) -> Floats:
        root = self.basis @ self.factor(theta)
        return root @ np.swapaxes(root, -1, -2)

    def values(self, theta: Floats, standard: Floats) -> Floats:
        """Effects (draw, group, term) from standard normals (effect, draw)."""
        own = standard[self.effects].reshape(len(self.basis), -1, standard.shape[1])
        return np.einsum("ij,jgd->dgi", self.basis @ self.factor(theta), own)


class Effects:
    """All the levels. Each cell has one entry for each term, so the design's pattern never changes."""

    def __init__(self, levels: Sequence[Level], matrices: Matrices) -> None:
        self.levels: list[LevelEffects] = []
        designs, places = [], []
        n_thetas = n_terms = self.size = 0
        for level in levels:
            design, n_groups, width = matrices.group_design[level.name], len(level.keys), len(level.terms)
            triangles = [np.linalg.qr(design[:, block] / np.sqrt(len(design)), mode="r") for block in level.blocks]
            basis = np.linalg.inv(linalg.block_diag(*triangles))
            pairs = [(i, j) for block in level.blocks for i in block for j in block if j <= i]
            spans = slice(n_thetas, n_thetas + len(pairs)), slice(n_terms, n_terms + width)
            own = slice(self.size, self.size + width * n_groups)
            self.levels.append(LevelEffects(level, basis, [i for i, _ in pairs], [j for _, j in pairs], *spans, own))
            designs.append(design @ basis)
            places.append(self.size + matrices.group_index[level.name][:, None] + n_groups * np.arange(width))
            n_thetas, n_terms, self.size = spans[0].stop, spans[1].stop, own.stop
        self._design, self._places = np.hstack(designs), np.hstack(places)
        self._rows = np.concatenate([np.add(each.rows, each.terms.start) for each in self.levels])
        self._columns = np.concatenate([np.add(each.columns, each.terms.start) for each in self.levels])
        self.is_diagonal = self._rows == self._columns
        self.n_groups = np.concatenate([[len(each.level.keys)] * len(each.rows) for each in self.levels])

    def design(self, theta: Floats) -> sparse.csr_array:
        """The matrix (cell, effect) that multiplies the standard normals."""
        values = self._design @ linalg.block_diag(*(each.factor(theta) for each in self.levels))
        starts = values.shape[1] * np.arange(len(values) + 1)
        return sparse.csr_array((values.ravel(), self._places.ravel(), starts), (len(values), self.size))

    def at_entries(self, by_effect: Floats | sparse.csr_array) -> Floats:
        """For each entry (cell, term) of the design, its effect's element or row."""
        return by_effect[self._places] if by_effect.ndim == 1 else by_effect[self._places.ravel()]

    def theta_gradient(self, by_entry: Floats) -> Floats:
        """Turn a gradient in the design's entries (cell, term) into one in `theta`."""
        return (self._design.T @ by_entry)[self._rows, self._columns]
