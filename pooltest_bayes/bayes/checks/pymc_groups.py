"""ArviZ's groups for a model that the user extended. PyMC works them out, from that model's own likelihood."""

from typing import Any

import pymc as pm
import xarray as xr

from ...messages import Message, PoolTestError

_PRIOR_DRAWS = 1000
_SEED = 0  # so that the two prior groups share their draws, and a call can be repeated


def pymc_group(name: str, model: Any, idata: xr.DataTree) -> xr.Dataset:
    """Compute one of `arviz_groups.GROUPS`."""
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
