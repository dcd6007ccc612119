"""Tables of estimates with Wald intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from ..core.arrays import Bools, Floats
from ..core.options import check_proportion
from ..formula.levels import correlation_names, sd_names
from .effects import LevelEffects
from .mixed import MixedFit

_STEP = 1e-6


def labelled_covariance(covariance: Floats, names: Sequence[str], inestimable: Bools) -> pd.DataFrame:
    blank = inestimable[:, None] | inestimable
    return pd.DataFrame(np.where(blank, np.nan, covariance), list(names), list(names))


def wald_table(estimates: Floats, covariance: pd.DataFrame, level: float) -> pd.DataFrame:
    """A coefficient without a variance is left blank."""
    se = np.sqrt(np.diag(covariance))
    estimates, margin = np.where(np.isnan(se), np.nan, estimates), _quantile(level) * se
    columns = {"estimate": estimates, "se": se, "lower": estimates - margin, "upper": estimates + margin}
    return pd.DataFrame(columns | {"z": estimates / se, "p_value": 2 * ndtr(-np.abs(estimates / se))}, covariance.index)


def variance_table(fit: MixedFit, level: float) -> pd.DataFrame:
    """The sds and correlations. Their intervals are symmetric in log sd and in atanh(correlation)."""
    n, z, tables = len(fit.theta), _quantile(level), []
    for each in fit.effects.levels:
        estimate = _sds_and_correlations(each, fit.theta)
        up, down = (_sds_and_correlations(each, fit.theta + step * np.eye(n)) for step in (_STEP, -_STEP))
        slopes = (up - down) / (2 * _STEP)
        is_sd = np.arange(len(estimate)) < len(each.basis)
        inside = np.where(is_sd, estimate > 0, np.abs(estimate) < 1 - 1e-9)
        se = np.where(inside, np.sqrt(np.einsum("ir,ij,jr->r", slopes, fit.joint[:n, :n], slopes)), np.nan)
        columns = {"lower": _interval_end(estimate, -z * se, is_sd), "upper": _interval_end(estimate, z * se, is_sd)}
        names = [*sd_names(each.level), *correlation_names(each.level)]
        tables.append(pd.DataFrame({"estimate": estimate, "se": se} | columns, names))
    return pd.concat(tables)


def _interval_end(estimate: Floats, margin: Floats, is_sd: Bools) -> Floats:
    with np.errstate(all="ignore"):
        of_correlation = np.tanh(np.arctanh(estimate) + margin / (1 - estimate**2))
        return np.where(is_sd, estimate * np.exp(margin / estimate), of_correlation)


def _sds_and_correlations(effects: LevelEffects, theta: Floats) -> Floats:
    covariance = effects.covariance(theta)
    sds = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    i, j = np.array(list(correlation_names(effects.level).values()), dtype=np.int64).reshape(-1, 2).T
    with np.errstate(invalid="ignore"):
        return np.concatenate([sds, covariance[..., i, j] / (sds[..., i] * sds[..., j])], axis=-1)


def _quantile(level: float) -> float:
    return float(ndtri((1 + check_proportion("level", level)) / 2))
