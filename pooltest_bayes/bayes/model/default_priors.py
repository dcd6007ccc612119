"""Each coefficient's and sd's prior under a named set, which may depend on the covariates."""

import math
from collections.abc import Collection

import numpy as np

from ...data.pools.checked import Pools
from ...formula.cells import make_cells
from ...formula.design import Column, Design
from ...formula.functions import options
from ...formula.levels import sd_names
from ...formula.predictor import Predictor
from ...formula.variables import Numeric
from ...priors.joint import JointPrior
from ...priors.prior import Prior
from ...priors.sets import FIELD, POOLTESTR, SETS, field_sd
from .contrasts import Moments, Part, centre_for, coefficient_spread

_SLOPE_SHARE = 0.5  # groups differ less in their slopes than in their levels
_UNCORRELATED = 1e-9


def default_priors(name: str, predictor: Predictor, pools: Pools) -> dict[str, Prior]:
    """The priors that the named set adapts to the data, by row of the summary, but for `field_coefficients`."""
    if name == POOLTESTR:
        columns = zip(predictor.fixed_names, predictor.design.columns, strict=True)
        return {row: prior for row, column in columns if (prior := _polynomial(column, pools.n_pools.sum()))}
    return _field_sds(predictor, pools)


def _polynomial(column: Column, n_pools: float) -> Prior | None:
    """poly() scales its columns to length 1, not sd 1, and the usual prior would flatten the curve."""
    power = sum(node.kind == "call" and node.value == "poly" and not options(node).get("raw") for node, _ in column)
    usual = SETS[POOLTESTR]["b"].parameters
    return Prior("StudentT", **{**usual, "sigma": usual["sigma"] * float(n_pools) ** (power / 2)}) if power else None


def field_coefficients(
    predictor: Predictor, pools: Pools, own: Collection[str]
) -> tuple[dict[str, Prior], JointPrior | None]:
    """Each coefficient's prior taken alone, and the joint prior of those that are correlated.

    The coefficients in `own` have the user's priors, and are independent of the rest.
    """
    design, names = predictor.design, predictor.fixed_names
    if not names:
        return {}, None
    cells, intercept = make_cells(predictor, pools), SETS[FIELD]["Intercept"].parameters
    fixed, share = cells.matrices.fixed, cells.n_pools / cells.n_pools.sum()
    constant, root = coefficient_spread(design, _moments(design, predictor, pools), pools)
    root *= SETS[FIELD]["b"].parameters["sigma"]
    # The intercept's prior applies at the mean of the predictors, where the other terms add nothing.
    means = share @ fixed
    root -= np.outer(constant, means @ root)
    if () in design.columns:
        root[0] = 0
    is_own = np.isin(names, list(own))
    left = root - root @ np.linalg.pinv(root[is_own]) @ root[is_own]  # what varies while those are held still
    centre = centre_for(intercept["mu"], left, (fixed - means).T * share @ (fixed - means))
    mean = constant * round(float(centre - share @ cells.matrices.offset), 2) + 0.0
    root = np.column_stack([constant * intercept["sigma"], root])
    sds = np.linalg.norm(root, axis=1)
    priors = {
        name: Prior("Normal", mu=mu, sigma=float(f"{sd:.4g}")) for name, mu, sd in zip(names, mean, sds, strict=True)
    }
    unit = root / sds[:, None] * ~is_own[:, None]
    tied = np.flatnonzero((np.abs(unit @ unit.T) > _UNCORRELATED).sum(axis=1) > 1)
    return priors, JointPrior.from_root(tied, mean[tied], root[tied]) if tied.size else None


def _field_sds(predictor: Predictor, pools: Pools) -> dict[str, Prior]:
    """Priors for the groups' sds, scaled so that their total variance does not grow with the number of levels."""
    priors = {}
    for level in predictor.levels:
        scales = []
        for design in level.designs:
            moments = _moments(design, predictor, pools)
            baselines = _baselines(design)
            for column in design.columns:
                scale = _scale(column, design, moments, column in baselines)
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


def _moments(design: Design, predictor: Predictor, pools: Pools) -> Moments:
    """Each numeric column's mean and spread. B-splines run from 0 to 1, as categories do, and so are left out."""
    frame, found = predictor.from_origins(pools.frame), dict[Part, tuple[float, float]]()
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


def _scale(column: Column, design: Design, moments: Moments, is_baseline: bool) -> float:
    """The prior scale of a group's effect, relative to a category's.

    In `(1 + Rain | Site)` a site's own effect applies at no rain, so it needs room for the slope times the mean.
    """

    def own(parts: Column) -> float:
        return 1 / math.prod(moments[part][1] for part in parts if part in moments)

    variance = own(column) ** 2
    for other in design.columns:
        extra = set(other) - set(column)
        if extra and extra <= moments.keys() and (set(column) < set(other) or (is_baseline and extra == set(other))):
            variance += (_SLOPE_SHARE * own(other) * math.prod(moments[part][0] for part in extra)) ** 2
    return math.sqrt(variance)
