"""ArviZ's standard groups, computed on request because they can be large."""

import numpy as np
import xarray as xr

from ...messages import Message, PoolTestError
from ..model.specification import Specification
from ..model.variables import POOL, variable_name
from . import predictive

GROUPS = ("log_likelihood", "posterior_predictive", "log_prior", "prior", "prior_predictive")

_PRIOR_DRAWS, _MOST_VALUES = 1000, 500_000_000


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
