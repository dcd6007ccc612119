"""Leave-one-pool-out cross-validation, through ArviZ."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...messages import Message, warn
from ..model.specification import Specification
from ..model.variables import POOL
from .arviz_groups import refuse_huge
from .predictive import result_log_likelihoods


def leave_one_pool_out(spec: Specification, posterior: xr.Dataset, relative_ess: float) -> Any:
    """Pools with the same kind and result have the same answer, so each such pair is worked out once."""
    import arviz_stats

    pools, n_kinds = spec.pools.tested, len(spec.cells.outcomes.n_pools)
    refuse_huge("loo", int(pools.n_pools.sum()))
    counts = np.column_stack([pools.n_pools - pools.n_positive, pools.n_positive]).astype(np.int64)
    pair = np.repeat((spec.cells.kind[:, None] + [0, n_kinds]).ravel(), counts.ravel()).astype(np.int64)
    pairs, index = np.unique(pair, return_inverse=True)
    shape = (posterior.sizes["chain"], posterior.sizes["draw"], len(pairs))
    refuse_huge("loo", int(np.prod(shape)))
    values = np.vstack([np.hstack(list(both))[:, pairs] for both in result_log_likelihoods(spec, posterior)])
    pointwise = xr.Dataset({"result": (("chain", "draw", POOL), values.reshape(shape))})
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found = arviz_stats.loo(xr.DataTree.from_dict({"log_likelihood": pointwise}), pointwise=True, reff=relative_ess)

    def by_pool(array: xr.DataArray) -> xr.DataArray:
        return xr.DataArray(array.to_numpy()[index], {POOL: np.arange(len(index))}, name=array.name)

    elpd, pareto_k = by_pool(found.elpd_i), by_pool(found.pareto_k)
    if doubtful := int((pareto_k > found.good_k).sum()):
        warn(Message("checks.loo_unreliable", doubtful=doubtful, n=len(index), k=found.good_k))
    fitted = np.log(np.exp(values).mean(axis=0))[index].sum()
    return replace(
        found,
        elpd=float(elpd.sum()),
        se=float(np.sqrt(len(index)) * elpd.std()),
        p=float(fitted - elpd.sum()),
        n_data_points=len(index),
        elpd_i=elpd,
        pareto_k=pareto_k,
        log_weights=None,
    )
