"""Prevalence for rows of a table, draw by draw, at one level of a regression."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..core.links import get_link
from ..core.quadrature import mean_prevalence
from ..formula.parameters import Parameters
from ..formula.predictor import Matrices

_CHUNK_VALUES = 250_000  # draws x rows held at a time


@dataclass(frozen=True, eq=False)
class Prediction:
    """The rows of one table, and what to do with each level's effects."""

    link: str
    matrices: Matrices
    kept: tuple[str, ...]  # the levels whose fitted effects count, where a row's group is known
    integrate: bool  # average over all other effects, or else set them to zero

    @property
    def n_rows(self) -> int:
        return len(self.matrices.offset)

    def chunks(self, parameters: Parameters) -> Iterator[slice]:
        """Runs of rows short enough that their draws take little memory."""
        step = max(_CHUNK_VALUES // len(parameters.fixed), 1)
        return (slice(start, start + step) for start in range(0, self.n_rows, step))

    def prevalence(self, parameters: Parameters, rows: slice) -> Floats:
        """Shape (draw, row)."""
        link, eta = get_link(self.link), self._predictor(parameters, rows)
        if not self.integrate:
            return link.prevalence(eta)
        return mean_prevalence(link, eta, np.sqrt(self._remaining_variance(parameters, rows)))

    def _predictor(self, parameters: Parameters, rows: slice) -> Floats:
        eta = parameters.fixed @ self.matrices.fixed[rows].T + self.matrices.offset[rows]
        for name in self.kept:
            group = self.matrices.group_index[name][rows]
            design = self.matrices.group_design[name][rows] * (group >= 0)[:, None]
            eta += np.einsum("drt,rt->dr", parameters.effects[name].take(group, axis=1), design)
        return eta

    def _remaining_variance(self, parameters: Parameters, rows: slice) -> Floats:
        """The sum of z' Sigma z over the effects that are not kept. Levels are independent."""
        variance = np.zeros((1, 1))
        for name, designs in self.matrices.group_design.items():
            design = designs[rows]
            if name in self.kept:
                design = design * (self.matrices.group_index[name][rows] < 0)[:, None]
            if design.any():
                products = design[:, :, None] * design[:, None, :]
                variance = variance + np.tensordot(parameters.covariance[name], products, ([1, 2], [1, 2]))
        # Rounding can leave it just under zero at a correlation of -1 or 1.
        return np.maximum(variance, 0)
