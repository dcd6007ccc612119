"""Maximum likelihood for fixed effects, which notices coefficients that have no finite estimate."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ..core.arrays import Bools, Floats
from ..core.links import Link
from ..core.outcomes import Outcomes
from .information import Information

_MOST_STEPS, _HALVINGS, _LEAST_GAIN = 300, 40, 1e-11
# Towards a maximum at infinity, a predictor's variance passes 1e9 before the gain falls to _LEAST_GAIN.
_HUGE_VARIANCE = 1e6


@dataclass(frozen=True, eq=False)
class FixedFit:
    """Fitted coefficients. Their covariance is `spread` times its transpose, in the directions that the data fix."""

    coefficients: Floats
    spread: Floats  # (coefficient, direction)
    unbounded: Floats  # (coefficient, direction) in which the likelihood is flat; each moves a predictor by at most 1
    inestimable: Bools
    loglik: float
    converged: bool

    @property
    def covariance(self) -> Floats:
        return self.spread @ self.spread.T


def fit_fixed(design: Floats, offset: Floats, outcomes: Outcomes, link: Link, *, observed: bool) -> FixedFit:
    """Fit by Newton's method. The covariance is from the observed information if `observed`, else the expected."""
    # Orthonormal columns make the search indifferent to units and origins.
    white, triangle = np.linalg.qr(design)
    to_coefficients = np.linalg.inv(triangle)
    level = link.predictor(np.array(outcomes.rough_prevalence())) - offset.mean()
    position, converged = _climb(white, offset, outcomes, link, level * white.sum(axis=0))
    eta = offset + white @ position
    values, vectors = np.linalg.eigh(white.T @ Information(outcomes, link, eta, observed).times(white))
    reach = np.abs(white @ vectors).max(axis=0)
    flat, directions = values * _HUGE_VARIANCE < reach**2, to_coefficients @ vectors
    share_flat = np.sum(directions[:, flat] ** 2, axis=1) / np.sum(directions**2, axis=1)
    return FixedFit(
        coefficients=to_coefficients @ position,
        spread=directions[:, ~flat] / np.sqrt(values[~flat]),
        unbounded=directions[:, flat] / reach[flat],
        inestimable=share_flat > 1e-10,
        loglik=outcomes.log_likelihood(link, eta),
        converged=converged,
    )


def _climb(design: Floats, offset: Floats, outcomes: Outcomes, link: Link, position: Floats) -> tuple[Floats, bool]:
    height = outcomes.log_likelihood(link, offset + design @ position)
    for _ in range(_MOST_STEPS):
        eta = offset + design @ position
        step, gain = _newton_step(design, Information(outcomes, link, eta, observed=True))
        if gain < _LEAST_GAIN:
            return position, True
        # An imperfect test gives the likelihood plateaus, on which a long step could be stranded.
        step /= max(1.0, np.max(np.abs(design @ step) / (1 + np.abs(eta) / 2)))
        for _ in range(_HALVINGS):
            reached = outcomes.log_likelihood(link, eta + design @ step)
            if reached >= height - 1e-13 * abs(height):
                break
            step /= 2
        else:
            break
        position, height = position + step, reached
    return position, gain < 1e-6


def _newton_step(design: Floats, information: Information) -> tuple[Floats, float]:
    """Newton's step where the likelihood is concave, and otherwise Fisher's."""
    gradient = design.T @ information.score
    try:
        step = linalg.cho_solve(linalg.cho_factor(design.T @ information.times(design)), gradient)
    except linalg.LinAlgError:
        expected = design.T @ replace(information, observed=False).times(design)
        step = np.linalg.lstsq(expected, gradient, rcond=1e-15)[0]
    return step, float(gradient @ step)
