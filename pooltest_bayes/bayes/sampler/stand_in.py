"""A Gaussian stand-in for the likelihood, fitted once before sampling.

It only shapes the sampler's coordinates. A poor one costs speed, never correctness.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ...core.arrays import Floats
from ...core.links import Link
from ...core.outcomes import Outcomes
from ...formula.cells import Cells, effect_matrix
from ...priors.accuracy import ACCURACY
from ...priors.prior import BoundedPrior
from .layout import Layout, covariance_factor

_NEWTON_STEPS, _HALVINGS, _CLOSE_ENOUGH = 30, 30, 0.01


@dataclass(frozen=True, eq=False)
class StandIn:
    """Each cell's log-likelihood as linear x eta - weight x eta^2 / 2, about a rough joint mode."""

    weight: Floats
    linear: Floats
    coefficients: Floats  # the mode
    effects: Floats
    # The same quadratic in the coefficients alone: the trees integrated out, the fixed effects' priors added.
    information: Floats
    pull: Floats


@dataclass(frozen=True, eq=False)
class Design:
    """The predictor as offset + columns @ coefficients + groups @ effects."""

    offset: Floats
    columns: Floats
    groups: sparse.csr_array
    prior_mean: Floats  # per coefficient: a normal likeness of a fixed effect's prior, else 0
    prior_precision: Floats

    def eta(self, coefficients: Floats, effects: Floats) -> Floats:
        return self.offset + self.columns @ coefficients + self.groups @ effects


def make_design(layout: Layout, cells: Cells) -> Design:
    """Gather the blocks and trees in slot order."""
    columns = np.hstack(list(layout.blocks))
    groups = [effect_matrix(level, cells.matrices) for tree in layout.trees for level in tree]
    mean, precision = np.zeros((2, columns.shape[1]))
    likeness: dict[BoundedPrior, Floats] = {}
    for j in np.flatnonzero(layout.sd_slot < 0):
        prior = layout.priors[int(j)]
        if prior not in likeness:
            likeness[prior] = prior.quantile([0.16, 0.5, 0.84])
        low, mean[j], high = likeness[prior]
        precision[j] = (2 / (high - low)) ** 2
    stacked = sparse.hstack([sparse.csr_array((len(columns), 0)), *groups], format="csr")
    return Design(cells.matrices.offset, columns, stacked, mean, precision)


def fit_stand_in(
    layout: Layout,
    design: Design,
    outcomes: Outcomes,
    link: Link,
    values: Floats,
    start: tuple[Floats, Floats],
) -> StandIn:
    """Climb by Fisher scoring from `start` towards the joint mode, with the sds held at `values`."""
    outcomes = _with_accuracy(outcomes, layout, values)
    penalty, effect_precision = layout.prior_sds(values) ** -2.0, _effect_precision(layout, values)

    def height(coefficients: Floats, effects: Floats) -> float:
        prior = design.prior_precision @ (coefficients - design.prior_mean) ** 2 + penalty @ coefficients**2
        prior += effects @ (effect_precision @ effects)
        return outcomes.log_likelihood(link, design.eta(coefficients, effects)) - float(prior) / 2

    point, current = start, height(*start)
    for _ in range(_NEWTON_STEPS):
        eta = design.eta(*point)
        score, weight = outcomes.score_and_weight(link, eta)
        stand_in = _solve(design, weight, score + weight * eta, penalty, effect_precision)
        trial = stand_in.coefficients, stand_in.effects
        for _ in range(_HALVINGS):
            if (reached := height(*trial)) >= current:
                break
            trial = (trial[0] + point[0]) / 2, (trial[1] + point[1]) / 2
        if not reached - current > _CLOSE_ENOUGH:
            break
        point, current = trial, reached
    # Centre the quadratic on the best point found, in case the last full step would have overshot.
    if height(stand_in.coefficients, stand_in.effects) >= current - 1:
        return stand_in
    return replace(stand_in, coefficients=point[0], effects=point[1])


def _with_accuracy(outcomes: Outcomes, layout: Layout, values: Floats) -> Outcomes:
    slots = {name: layout.slot[name] for name in ACCURACY if name in layout.slot}
    chosen: dict[str, Any] = {name: np.full_like(outcomes.n_pools, values[slot]) for name, slot in slots.items()}
    return replace(outcomes, **chosen)


def _effect_precision(layout: Layout, values: Floats) -> sparse.csc_array:
    parts = [sparse.csc_array((0, 0))]
    for level in (level for tree in layout.trees for level in tree):
        inverse = np.linalg.inv(covariance_factor(layout.covariance_slots[level.name], values))
        parts.append(sparse.kron(inverse.T @ inverse, sparse.eye_array(len(level.keys))))
    return sparse.block_diag(parts, format="csc")


def _solve(
    design: Design, weight: Floats, linear: Floats, penalty: Floats, effect_precision: sparse.csc_array
) -> StandIn:
    """The stand-in with this quadratic, and its mode."""
    groups, root, residual = design.groups, np.sqrt(weight)[:, None], linear - weight * design.offset
    scaled, scaled_groups = design.columns * root, groups * root
    right = np.column_stack([groups.T @ residual, scaled_groups.T @ scaled])
    solved, gram = right, scaled.T @ scaled
    if groups.shape[1]:
        precision = sparse.csc_array(scaled_groups.T @ scaled_groups + effect_precision)
        solved = splu(precision, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve(right)
    information = gram - right[:, 1:].T @ solved[:, 1:]
    # Rounding in that subtraction must not leave a direction with negative information.
    information += np.diag(design.prior_precision + 1e-10 * np.diag(gram))
    pull = design.columns.T @ residual - right[:, 1:].T @ solved[:, 0] + design.prior_precision * design.prior_mean
    coefficients = linalg.cho_solve(linalg.cho_factor(information + np.diag(penalty)), pull)
    return StandIn(weight, linear, coefficients, solved[:, 0] - solved[:, 1:] @ coefficients, information, pull)
