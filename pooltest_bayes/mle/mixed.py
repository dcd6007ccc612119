"""The maximum of a mixed model's likelihood, and its curvature there."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.optimize import minimize

from ..core.arrays import Floats
from ..messages import Message, PoolTestError
from .effects import Effects
from .fixed import FixedFit
from .information import Information
from .laplace import Laplace, positive_factor

_FIRST_SD, _STEP, _ATTEMPTS = 0.5, 1e-3, 3
_ZERO = 2e-3  # an sd this small changes no prevalence in its fourth figure
_LEAST_GAIN, _LEAST_CURVATURE = 1e-4, 1e-6


@dataclass(frozen=True, eq=False)
class MixedFit:
    """A fitted mixed model.

    `joint` is the covariance of `theta`, followed by the coefficients' steps along the columns of `basis`.
    """

    fixed: FixedFit
    design: Floats
    effects: Effects
    theta: Floats
    mode: Floats
    information: Information
    basis: Floats
    joint: Floats


def fit_mixed(laplace: Laplace, start: FixedFit) -> MixedFit:
    """Search from the fit without group effects. Coefficients that ran to infinity there stay where they are."""
    try:
        return _fit(laplace, start)
    except linalg.LinAlgError as error:
        raise PoolTestError(Message("mle.mixed_failed", cause=error.args[0])) from None


def _fit(laplace: Laplace, start: FixedFit) -> MixedFit:
    effects, n_thetas = laplace.effects, len(laplace.effects.is_diagonal)
    # The search runs in units of roughly one standard error.
    first, unit = _FIRST_SD * effects.is_diagonal, _FIRST_SD / np.sqrt(effects.n_groups)
    basis = _whitening(laplace, start, first)

    def parameters(position: Floats) -> tuple[Floats, Floats]:
        return start.coefficients + basis @ position[n_thetas:], unit * position[:n_thetas]

    def negative_loglik(position: Floats) -> tuple[float, Floats]:
        height, by_coefficient, by_theta = laplace.evaluate(*parameters(position))
        return -height, -np.concatenate([unit * by_theta, basis.T @ by_coefficient])

    position = np.concatenate([first / unit, np.zeros(basis.shape[1])])
    for _ in range(_ATTEMPTS):
        position = minimize(
            negative_loglik, position, jac=True, method="BFGS", options={"gtol": 2e-5, "maxiter": 500}
        ).x
        position[:n_thetas] *= ~(effects.is_diagonal & (np.abs(unit * position[:n_thetas]) < _ZERO))
        lowest, gradient = negative_loglik(position)
        hessian = (
            np.array([negative_loglik(position + step)[1] - gradient for step in _STEP * np.eye(len(position))]) / _STEP
        )
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        if values[0] > -1e-3:
            break
        position = position + vectors[:, 0]  # off a saddle, as where a variance is stuck at 0
    # A singular factor can be turned without changing the model, so flat directions there are no fault.
    is_singular = not position[:n_thetas][effects.is_diagonal].all()
    firm = values > (1e-3 if is_singular else _LEAST_CURVATURE)
    covariance = vectors[:, firm] / values[firm] @ vectors[:, firm].T
    converged = gradient @ covariance @ gradient < _LEAST_GAIN and values[0] > -1e-3 and (is_singular or firm.all())

    coefficients, theta = parameters(position)
    scale = np.concatenate([unit, np.ones(basis.shape[1])])
    spread = basis @ (vectors[n_thetas:, firm] / np.sqrt(values[firm]))
    fixed = replace(start, coefficients=coefficients, spread=spread, loglik=-lowest, converged=bool(converged))
    information = laplace.information(coefficients, theta)
    joint = covariance * np.outer(scale, scale)
    return MixedFit(fixed, laplace.cells.matrices.fixed, effects, theta, laplace.mode, information, basis, joint)


def _whitening(laplace: Laplace, start: FixedFit, theta: Floats) -> Floats:
    design, fixed = laplace.effects.design(theta), laplace.cells.matrices.fixed @ start.spread
    information = replace(laplace.information(start.coefficients, theta), observed=False)
    factor, _ = positive_factor(information, design)
    weighted = information.times(fixed)
    coupling = design.T @ weighted
    precision = fixed.T @ weighted - coupling.T @ factor.solve(coupling)
    return start.spread @ np.linalg.inv(np.linalg.cholesky(precision)).T
