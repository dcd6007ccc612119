"""What the make-up of the pools allows `exposure_reg` to estimate."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ..core.arrays import Floats, Ints
from ..data.pools.checked import Pools
from ..formula.predictor import Predictor
from ..messages import DataError, Message, PoolTestError, option

_MOST_VALUES, _FEW_POOLS, _NEARLY_ALL = 10, 5, 0.9


def choose_method(asked: str, predictor: Predictor, pools: Pools, is_case: Floats) -> tuple[str, Message]:
    """The method for the covariates' coefficients, and a sentence on it."""
    assert pools.pool is not None
    perfect = (pools.sensitivity == 1).all()
    if perfect and (pools.specificity == 1).all() and (pools.tested.size == 1).all():
        return "individual", Message("exposure.method_individual")
    if not predictor.covariates:
        return "none", Message("exposure.no_covariates")
    continuous = [
        name
        for name in predictor.covariates
        if name not in predictor.factors and pools.frame[name].nunique() > _MOST_VALUES
    ]
    obstacles = {"ml": Message("exposure.not_discrete", column=continuous[0]) if continuous else None, "rwu": None}
    if (np.bincount(pools.pool, is_case) % pools.tested.size).any():
        obstacles["rwu"] = Message("exposure.mixed_pools")
    elif not perfect:
        obstacles["rwu"] = Message("exposure.imperfect_test")
    elif _are_sorted(predictor.matrices(pools.frame).fixed[:, 1:], pools.pool, is_case):
        obstacles["rwu"] = Message("exposure.sorted_pools")
    for method, obstacle in obstacles.items():
        if asked in ("auto", method) and obstacle is None:
            return method, Message(f"exposure.method_{method}")
    if asked != "auto":
        raise PoolTestError(Message("exposure.wrong_method", method=option("method", asked), obstacle=obstacles[asked]))
    return "none", Message("exposure.no_method", column=continuous[0], **obstacles)


def _are_sorted(covariates: Floats, pool: Ints, is_case: Floats) -> bool:
    """Whether pool-mates are far more alike than chance allows, by analysis of variance within each outcome."""
    values = pd.DataFrame(covariates)
    by_pool = values.groupby(pool).transform("mean")
    between = ((by_pool - values.groupby(is_case).transform("mean")) ** 2).sum()
    df_between, df_within = pool.max() - 1, len(pool) - pool.max() - 1
    ratio = (between / df_between) / (((values - by_pool) ** 2).sum() / df_within)
    return bool((fdtrc(df_between, df_within, ratio.to_numpy()) < 1e-4 / covariates.shape[1]).any())


def saturation(pools: Pools, is_case: Floats) -> Message | None:
    """A warning's message if nearly all pools are exposed. Raises an error if all or none are."""
    assert pools.pool is not None
    exposed, size = pools.tested.n_positive, pools.tested.size
    if not exposed.any():
        raise DataError(Message("exposure.none_exposed"))
    remedy = Message("exposure.use_smaller_pools")
    if exposed.all():
        raise DataError(Message("exposure.all_exposed", pools=len(exposed), remedy=remedy))
    n_cases = np.bincount(pools.pool, is_case)
    for code, holds in (("exposure.saturated_cases", n_cases > 0), ("exposure.saturated_controls", n_cases < size)):
        share, clear = exposed[holds].mean(), int(np.sum(exposed[holds] == 0))
        if share > _NEARLY_ALL or (share > 0.5 and clear < _FEW_POOLS):
            return Message(code, unexposed=clear, pools=holds.sum(), remedy=remedy)
    return None
