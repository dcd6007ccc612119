"""ArviZ's standard groups, computed on request because they can be large."""

from typing import Any

import numpy as np
import xarray as xr

from ...messages import Message, PoolTestError
from ..model.specification import Specification
from ..model.variables import POOL, variable_name
from . import predictive

GROUPS = ("log_likelihood", "posterior_predictive", "log_prior", "prior", "prior_predictive")

_PRIOR_DRAWS, _MOST_VALUES = 1000, 500_000_000
_SEED = 0  # for PyMC, so that the two prior groups share their draws, and a call can be repeated


def make_group(name: str, spec: Specification, posterior: xr.Dataset, seed: int) -> xr.Dataset:
    """Compute one of `GROUPS`. The two prior groups share their draws."""
    rng = np.random.default_rng(seed)
    draws = predictive.prior_draws(spec, _PRIOR_DRAWS, rng) if name.startswith("prior") else posterior
    if name == "prior":
        return draws
    if name == "log_prior":
        return predictive.log_priors(spec, draws)
    shape = (draws.sizes["chain"], draws.sizes["draw"], len(spec.pools.tested.size))
    refuse_huge(name, int(np.prod(shape)))
    values = (
        predictive.row_log_likelihoods(spec, draws) if name == GROUPS[0] else predictive.replicates(spec, draws, rng)
    )
    dims = ("chain", "draw", POOL)
    return xr.Dataset(
        {variable_name(spec.predictor.formula.response): (dims, values.reshape(shape))},
        {dim: np.arange(length) for dim, length in zip(dims, shape, strict=True)},
    )


def refuse_huge(name: str, n_values: int) -> None:
    if n_values > _MOST_VALUES:
        raise PoolTestError(Message("checks.too_large", name=name, gb=n_values * 8e-9))


def pymc_group(name: str, model: Any, idata: xr.DataTree) -> xr.Dataset:
    """Compute one of `GROUPS` for a model that the user extended, from that model's own likelihood."""
    import pymc as pm

    if model.potentials:
        raise PoolTestError(Message("extended.potentials", name=name, names=[each.name for each in model.potentials]))
    draws = xr.DataTree.from_dict({"posterior": idata["posterior"].to_dataset()})
    if name.startswith("prior"):
        found = pm.sample_prior_predictive(_PRIOR_DRAWS, model=model, random_seed=_SEED)
    elif name == "posterior_predictive":
        found = pm.sample_posterior_predictive(draws, model=model, random_seed=_SEED, progressbar=False)
    else:
        compute = pm.compute_log_likelihood if name == "log_likelihood" else pm.stats.compute_log_prior
        found = compute(draws, model=model, progressbar=False)
    return found[name].to_dataset()
