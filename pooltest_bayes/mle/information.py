"""The likelihood's slope and curvature in the cells' linear predictors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Floats
from ..core.likelihood import log_slopes
from ..core.links import Link
from ..core.outcomes import Outcomes

_STEP = 1e-5


def scale_rows(matrix: Any, factors: Floats) -> Any:
    """Multiply each row of a dense or CSR matrix by its factor."""
    if isinstance(matrix, np.ndarray):
        return matrix * factors[:, None]
    scaled = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((scaled, matrix.indices, matrix.indptr), matrix.shape)


def row_products(first: sparse.csr_array, second: sparse.csr_array) -> Floats:
    return first.multiply(second) @ np.ones(first.shape[1])


@dataclass(frozen=True, eq=False)
class Information:
    """The information about the cells' predictors, which is the matrix S M' D M S + E.

    M holds the members of each kind of pool and S the slopes of the hazards. D (`by_kind`) is the information about
    each load. E (`by_cell`) comes from the bend of the hazards, and without retests its expectation is 0.
    """

    outcomes: Outcomes
    link: Link
    eta: Floats
    observed: bool

    @cached_property
    def score(self) -> Floats:
        slope, _, retest_slope, _ = self._cell_slopes
        return slope * self._hazard_score + retest_slope

    @cached_property
    def by_kind(self) -> Floats:
        return self._load_information(*self._rates)

    @cached_property
    def by_cell(self) -> Floats:
        _, bend, _, retest_bend = self._cell_slopes
        return -self._hazard_score * bend - retest_bend if self.observed else np.maximum(-retest_bend, 0)

    def times(self, design: Any) -> Any:
        """This matrix times a dense or sparse one."""
        slope, members = self._cell_slopes[0], self.outcomes.members
        if self.outcomes.is_unmixed:
            return scale_rows(design, self._diagonal)
        pooled = self.outcomes.shares @ scale_rows(members @ scale_rows(design, slope), self.by_kind)
        return scale_rows(pooled, slope) + scale_rows(design, self.by_cell)

    def trace_gradient(self, root: sparse.csr_array) -> Floats:
        """The gradient in the predictors of trace(root' x this x root)."""
        (slope, bend, *_), members, shares = self._cell_slopes, self.outcomes.members, self.outcomes.shares
        own = row_products(root, root)
        if self.outcomes.is_unmixed:
            leverage = members.power(2) @ (slope**2 * own)
            crossed = slope * own * (shares.power(2) @ self.by_kind)
        else:
            pooled = members @ scale_rows(root, slope)
            leverage = row_products(pooled, pooled)
            crossed = row_products(shares @ scale_rows(pooled, self.by_kind), root)
        up, down = (self._load_information(*self._rates_at(self._load * (1 + step))) for step in (_STEP, -_STEP))
        by_load = leverage * (up - down) / (2 * _STEP * self._load)
        if not self.observed:
            return slope * (shares @ by_load) + 2 * bend * crossed
        # Each bend depends on its own predictor alone, so one difference gives every third derivative.
        above, below = (np.array(self.outcomes.cell_slopes(self.link, self.eta + step)) for step in (_STEP, -_STEP))
        _, twist, _, retest_twist = (above - below) / (2 * _STEP)
        by_load += self.by_kind * (members @ (own * bend))
        return slope * (shares @ by_load) + 2 * bend * crossed - own * (self._hazard_score * twist + retest_twist)

    @cached_property
    def _diagonal(self) -> Floats:
        members, slope = self.outcomes.members, self._cell_slopes[0]
        return slope * (self.outcomes.shares @ (self.by_kind * (members @ slope))) + self.by_cell

    @cached_property
    def _cell_slopes(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.outcomes.cell_slopes(self.link, self.eta)

    @cached_property
    def _load(self) -> Floats:
        return self.outcomes.loads(self.link, self.eta)

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        return self._rates_at(self._load)

    @cached_property
    def _hazard_score(self) -> Floats:
        (rise, fall), positive = self._rates, self.outcomes.n_positive
        return self.outcomes.shares @ (positive * rise - (self.outcomes.n_pools - positive) * fall)

    def _rates_at(self, load: Floats) -> tuple[Floats, Floats]:
        return log_slopes(load, self.outcomes.sensitivity, self.outcomes.specificity)

    def _load_information(self, rise: Floats, fall: Floats) -> Floats:
        n, positive = self.outcomes.n_pools, self.outcomes.n_positive
        if self.observed:
            return positive * rise * (1 + rise) - (n - positive) * fall * (1 - fall)
        return n * rise * fall
