"""Each coefficient's and sd's prior under a named set, which may depend on the covariates."""

import math

import numpy as np

from ...data.pools.checked import Pools
from ...formula.design import Column, Design
from ...formula.functions import options
from ...formula.levels import sd_names
from ...formula.predictor import Predictor
from ...formula.syntax import Node
from ...formula.variables import Numeric
from ...priors.prior import Prior
from ...priors.sets import FIELD, POOLTESTR, SETS, field_sd

type _Moments = dict[tuple[Node, int], tuple[float, float]]  # of each numeric column: its mean, and twice its sd

_SLOPE_SHARE = 0.5  # groups differ less in their slopes than in their levels


def default_priors(name: str, predictor: Predictor, pools: Pools) -> dict[str, Prior]:
    """The priors that the named set adapts to the data, by row of the summary. Other rows take their class's prior."""
    if name == POOLTESTR:
        columns = zip(predictor.fixed_names, predictor.design.columns, strict=True)
        return {row: prior for row, column in columns if (prior := _polynomial(column, pools.n_pools.sum()))}
    return _field_coefficients(predictor, pools) | _field_sds(predictor, pools)


def _polynomial(column: Column, n_pools: float) -> Prior | None:
    """poly() scales its columns to length 1, not sd 1, and the usual prior would flatten the curve."""
    power = sum(node.kind == "call" and node.value == "poly" and not options(node).get("raw") for node, _ in column)
    usual = SETS[POOLTESTR]["b"].parameters
    return Prior("StudentT", **{**usual, "sigma": usual["sigma"] * float(n_pools) ** (power / 2)}) if power else None


def _field_coefficients(predictor: Predictor, pools: Pools) -> dict[str, Prior]:
    """A change of two sds in a covariate gets the prior of a change of category (Gelman 2008)."""
    design, frame, priors = predictor.design, predictor.from_origins(pools.frame), {}
    moments, intercept = _moments(design, predictor, pools), SETS[FIELD]["Intercept"].parameters
    offset = sum(np.average(each.evaluate(frame)[:, 0], weights=pools.n_pools) for each in predictor.offsets)
    baselines = _baselines(design)
    for name, column in zip(design.names, design.columns, strict=True):
        # The intercept's prior applies at the mean of the predictors, so nothing widens it.
        scale = _scale(column, design, moments, column in baselines) if column else 1.0
        usual = intercept if column in baselines else SETS[FIELD]["b"].parameters
        mu = usual["mu"] - float(offset) * (column in baselines)
        priors[name] = Prior("Normal", mu=round(mu, 2), sigma=float(f"{usual['sigma'] * scale:.4g}"))
    return priors


def _field_sds(predictor: Predictor, pools: Pools) -> dict[str, Prior]:
    """Priors for the groups' sds, scaled so that their total variance does not grow with the number of levels."""
    priors = {}
    for level in predictor.levels:
        scales = []
        for design in level.designs:
            moments = _moments(design, predictor, pools)
            baselines = _baselines(design)
            for column in design.columns:
                scale = _scale(column, design, moments, column in baselines, _SLOPE_SHARE)
                scales.append(scale if column in baselines else scale * _SLOPE_SHARE)
        for name, scale in zip(sd_names(level), scales, strict=True):
            priors[name] = field_sd(scale / math.sqrt(len(predictor.levels)))
    return priors


def _baselines(design: Design) -> list[Column]:
    """The intercept or, without one, the columns of the factor that has a column for every level."""
    if () in design.columns:
        return [()]
    factors = [c for c in design.columns if c and not any(isinstance(design.variables[node], Numeric) for node, _ in c)]
    first = next(([node for node, _ in c] for c in factors if not any(k for _, k in c)), None)
    return [column for column in factors if [node for node, _ in column] == first]


def _moments(design: Design, predictor: Predictor, pools: Pools) -> _Moments:
    """Each numeric column's mean and spread. B-splines run from 0 to 1, as categories do, and so are left out."""
    frame, found = predictor.from_origins(pools.frame), dict[tuple[Node, int], tuple[float, float]]()
    for node, variable in design.variables.items():
        if isinstance(variable, Numeric) and not (node.kind == "call" and node.value == "bs"):
            values = variable.evaluate(frame)
            mean = np.average(values, axis=0, weights=pools.n_pools)
            spread = 2 * np.sqrt(np.average((values - mean) ** 2, axis=0, weights=pools.n_pools))
            # A comparison such as I(x > 3) is a category, however rare.
            spread = np.where(
                np.isin(values, (0, 1)).all(axis=0), 1, np.where(np.ptp(values, axis=0) > 0, spread, abs(mean))
            )
            found |= {(node, k): (float(mean[k]), float(spread[k])) for k in range(variable.width)}
    return found


def _scale(column: Column, design: Design, moments: _Moments, is_baseline: bool, share: float = 1.0) -> float:
    """A column's prior scale, relative to a category's.

    In `Region * Rain` a region's own coefficient applies at no rain, so it needs room for the slope times the mean.
    """

    def own(parts: Column) -> float:
        return 1 / math.prod(moments[part][1] for part in parts if part in moments)

    variance = own(column) ** 2
    for other in design.columns:
        extra = set(other) - set(column)
        if extra and extra <= moments.keys() and (set(column) < set(other) or (is_baseline and extra == set(other))):
            variance += (share * own(other) * math.prod(moments[part][0] for part in extra)) ** 2
    return math.sqrt(variance)
