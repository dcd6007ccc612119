"""Intracluster correlation: Var(a level's prevalence) / (m (1 - m)), with m the population's prevalence."""

import numpy as np

from ...core.arrays import Floats
from ...core.integrals import hermite, mean_prevalence
from ...core.links import get_link

_LOGIT = get_link("logit")
_LOGISTIC_VARIANCE, _REACH = np.pi**2 / 3, 6.0


def intracluster_correlations(intercept: Floats, sds: Floats) -> Floats:
    """For draws of the intercept (draw,) and the sds (draw, level), largest level first: (draw, level)."""
    intercept = -np.abs(intercept)  # the correlation is symmetric, and prevalence near 0 keeps its digits
    above = np.sqrt(np.cumsum(sds**2, axis=1))
    mean = mean_prevalence(_LOGIT, intercept, above[:, -1])
    variances = [_variance(intercept, sd, np.sqrt(above[:, -1] ** 2 - sd**2), mean) for sd in above.T]
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(np.column_stack(variances) / (mean * (1 - mean))[:, None])


def _variance(intercept: Floats, above: Floats, below: Floats, mean: Floats) -> Floats:
    """Var of the mean over the `below` effects, across the `above` ones."""
    variance, gentle = np.empty_like(mean), above < 0.9
    for chosen, rule in ((gentle, _hermite_rule), (~gentle, _peaked_rule)):
        z, weights = rule(intercept[chosen], above[chosen], below[chosen])
        prevalence = mean_prevalence(_LOGIT, intercept[chosen] + above[chosen] * z, below[chosen])
        variance[chosen] = np.sum(weights * (prevalence - mean[chosen]) ** 2, axis=0)
    return variance


def _hermite_rule(*_draws: Floats) -> tuple[Floats, Floats]:
    z, weights = hermite(12)
    return z[:, None], weights[:, None]


def _peaked_rule(intercept: Floats, above: Floats, below: Floats) -> tuple[Floats, Floats]:
    """Nodes that crowd where squared prevalence meets the normal's tail, which a large sd makes a sharp peak."""
    blur = (below**2 + _LOGISTIC_VARIANCE) / 2
    peak = np.minimum(-intercept * above / (above**2 + blur), 2 * above)
    width = 2 / np.sqrt(1 + above**2 / blur)
    t = np.linspace(-np.arcsinh((np.minimum(peak, _REACH) + _REACH) / width), np.arcsinh(_REACH / width), 40)
    z = peak + width * np.sinh(t)
    return z, (t[1] - t[0]) * width * np.cosh(t) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
