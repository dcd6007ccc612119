"""What the make-up of the pools allows `exposure_reg` to estimate."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..core.arrays import Floats, Ints
from ..data.pools.checked import Pools
from ..formula.predictor import Predictor
from ..messages.errors import DataError, PoolTestError

_MOST_VALUES, _FEW_POOLS, _NEARLY_ALL = 10, 5, 0.9

METHODS = {
    "individual": "Every pool has one member, so this is ordinary logistic regression.",
    "ml": "The covariates' coefficients are by maximum likelihood, given the exposure model.",
    "rwu": "The covariates' coefficients are by the restricted Weinberg-Umbach method, from the unexposed pools.",
}


def choose_method(asked: str, predictor: Predictor, pools: Pools, is_case: Floats) -> tuple[str, str]:
    """The method for the covariates' coefficients, and a sentence on it."""
    assert pools.pool is not None
    perfect = (pools.sensitivity == 1).all()
    if perfect and (pools.specificity == 1).all() and (pools.tested.size == 1).all():
        return "individual", METHODS["individual"]
    if not predictor.covariates:
        return "none", "The formula has no covariates."
    continuous = [
        name
        for name in predictor.covariates
        if name not in predictor.factors and pools.frame[name].nunique() > _MOST_VALUES
    ]
    obstacles = {"ml": f"{continuous[0]} is not discrete" if continuous else "", "rwu": ""}
    if (np.bincount(pools.pool, is_case) % pools.tested.size).any():
        obstacles["rwu"] = "some pools mix cases and controls"
    elif not perfect:
        obstacles["rwu"] = "a negative pool may hold an exposed person"
    elif _are_sorted(predictor.matrices(pools.frame).fixed[:, 1:], pools.pool, is_case):
        obstacles["rwu"] = "the pools were formed by a covariate"
    for method, obstacle in obstacles.items():
        if asked in ("auto", method) and not obstacle:
            return method, METHODS[method]
    if asked != "auto":
        raise PoolTestError(f"method={asked!r} does not apply, because {obstacles[asked]}. Leave method out.")
    return "none", (
        f"The covariates' coefficients are left blank. Maximum likelihood does not apply ({obstacles['ml']}), nor does "
        f"the Weinberg-Umbach method ({obstacles['rwu']}). Group {continuous[0]} into categories to get them. "
        "The exposure's coefficients are adjusted for the covariates all the same."
    )


def _are_sorted(covariates: Floats, pool: Ints, is_case: Floats) -> bool:
    """Whether pool-mates are far more alike than chance allows, by analysis of variance within each outcome."""
    values = pd.DataFrame(covariates)
    by_pool = values.groupby(pool).transform("mean")
    between = ((by_pool - values.groupby(is_case).transform("mean")) ** 2).sum()
    df_between, df_within = pool.max() - 1, len(pool) - pool.max() - 1
    ratio = (between / df_between) / (((values - by_pool) ** 2).sum() / df_within)
    return bool((fdtrc(df_between, df_within, ratio.to_numpy()) < 1e-4 / covariates.shape[1]).any())


def saturation(pools: Pools, is_case: Floats) -> str:
    """A diagnosis if nearly all pools are exposed. If all or none are, there is nothing to fit."""
    assert pools.pool is not None
    exposed, size = pools.tested.n_positive, pools.tested.size
    if not exposed.any():
        raise DataError("No pool is exposed, so the exposure's effect cannot be estimated. Check the exposure column.")
    remedy = "A pool tells most when about half are exposed: test again in smaller pools."
    if exposed.all():
        raise DataError(
            f"All {len(exposed):,} pools are exposed, so the exposure's effect cannot be estimated. {remedy}"
        )
    n_cases = np.bincount(pools.pool, is_case)
    for noun, holds in (("cases", n_cases > 0), ("controls", n_cases < size)):
        share, clear = exposed[holds].mean(), int(np.sum(exposed[holds] == 0))
        if share > _NEARLY_ALL or (share > 0.5 and clear < _FEW_POOLS):
            return (
                f"Nearly all pools are exposed: only {clear:,} of the {holds.sum():,} with {noun} are not. "
                f"The estimates rest on those few, and may be biased. {remedy}"
            )
    return ""
