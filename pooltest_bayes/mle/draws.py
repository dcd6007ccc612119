"""Draws that carry a maximum-likelihood fit's uncertainty. They are the same every time."""

import numpy as np
from scipy import linalg
from scipy.special import ndtri

from ..core.arrays import Floats
from ..formula.parameters import Parameters
from .factor import Factor
from .fixed import FixedFit
from .laplace import positive_factor
from .mixed import MixedFit

_THETAS, _DRAWS = 128, 4096


def plug_in(fixed: FixedFit, mixed: MixedFit | None) -> Parameters:
    """The estimates, with the group effects at their mode."""
    if mixed is None:
        return Parameters(fixed.coefficients[None], {}, {}, unbounded=fixed.unbounded)
    return _parameters(mixed, fixed.coefficients[None], mixed.theta[None], [mixed.mode[:, None]])


def fixed_draws(fit: FixedFit) -> Parameters:
    standard = _even_normals(max(_DRAWS, 4 * fit.spread.shape[1]), fit.spread.shape[1])
    return Parameters(fit.coefficients + standard @ fit.spread.T, {}, {}, unbounded=fit.unbounded, is_normal=True)


def mixed_draws(fit: MixedFit) -> Parameters:
    """Draw `theta`, the coefficients given that, and the effects given both.

    The likelihood is taken as quadratic in the predictors. So a larger variance widens the coefficients' spread and
    shrinks the groups less, as it should.
    """
    n_thetas, each, rng = len(fit.theta), _DRAWS // _THETAS, np.random.default_rng(0)
    values, vectors = np.linalg.eigh(fit.joint[:n_thetas, :n_thetas])
    roots = np.sqrt(np.maximum(values, 1e-20))
    fixed, fitted = fit.design @ fit.basis, fit.effects.design(fit.theta) @ fit.mode

    def given(theta: Floats) -> tuple[Factor, Floats, Floats]:
        """The effects' precision, their regression on the coefficients, and the coefficients' precision."""
        groups = fit.effects.design(theta)
        factor, information = positive_factor(fit.information, groups)
        weighted = information.times(np.column_stack([fitted, fixed]))
        weighted[:, 0] += information.score
        coupling = groups.T @ weighted
        solved = factor.solve(coupling)
        return factor, solved, fixed.T @ weighted[:, 1:] - coupling[:, 1:].T @ solved[:, 1:]

    def volume(theta: Floats) -> float:
        return -0.5 * np.linalg.slogdet(given(theta)[2])[1]

    # Maximum likelihood understates variances. Integrating out the coefficients, as REML does, tilts them upwards.
    tilt = [(volume(fit.theta + axis) - volume(fit.theta - axis)) / 2 for axis in (vectors * roots).T]
    normals = _even_normals(max(_THETAS, 2 ** int(np.log2(8 * n_thetas))), n_thetas)[:_THETAS] + tilt
    thetas = fit.theta + normals @ (vectors * roots).T
    centres = normals @ (fit.joint[n_thetas:, :n_thetas] @ vectors / roots).T
    noises = np.split(rng.permutation(_even_normals(_DRAWS, fixed.shape[1])), _THETAS)
    steps, standards = [], []
    for theta, centre, noise in zip(thetas, centres, noises, strict=True):
        factor, solved, precision = given(theta)
        sizes, axes = linalg.eigh(precision)
        steps.append(centre + noise @ (axes / np.sqrt(np.abs(sizes))).T)
        spread = factor.noise(rng.standard_normal((len(solved), each // 2)))
        standards.append(solved[:, :1] - solved[:, 1:] @ steps[-1].T + np.hstack([spread, -spread]))
    return _parameters(fit, fit.fixed.coefficients + np.vstack(steps) @ fit.basis.T, thetas, standards)


def _parameters(fit: MixedFit, coefficients: Floats, thetas: Floats, standards: list[Floats]) -> Parameters:
    effects, covariance = {}, {}
    for each in fit.effects.levels:
        effects[each.level.name] = np.vstack([each.values(*pair) for pair in zip(thetas, standards, strict=True)])
        covariance[each.level.name] = np.repeat(each.covariance(thetas), standards[0].shape[1], axis=0)
    return Parameters(coefficients, effects, covariance, unbounded=fit.fixed.unbounded)


def _even_normals(n_draws: int, size: int) -> Floats:
    """Quasi-random normals whose mean and covariance are exactly 0 and the identity."""
    from scipy.stats import qmc

    if not size:
        return np.empty((n_draws, 0))
    half = ndtri(qmc.Sobol(size, rng=0).random_base2(int(np.ceil(np.log2(n_draws // 2)))).clip(1e-9, 1 - 1e-9))
    both = np.stack([half, -half], axis=1).reshape(-1, size)
    return linalg.solve_triangular(np.linalg.cholesky(both.T @ both / len(both)), both.T, lower=True).T
