"""Run nutpie's No-U-Turn sampler on a target."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ...core.arrays import Floats
from ...core.options import check_count
from ...core.progress_bar import progress_bar
from ...messages import Message, PoolTestError
from .kernel.density import entry_points
from .kernel.records import Store
from .settings import Running, Sampler
from .target import Target

_STATISTICS = (
    "diverging",
    "energy",
    "depth",
    "maxdepth_reached",
    "n_steps",
    "step_size",
    "logp",
    "mean_tree_accept",
)


def sample(target: Target, sampler: Sampler, running: Running) -> tuple[Floats, xr.Dataset]:
    """Return the parameters (chain, draw, slot) and the sampler's statistics."""
    cores, progress = running.cores, running.progress
    threads = min(sampler.chains, os.cpu_count() or 1) if cores is None else check_count("cores", cores)
    model = _python_model(target) if target.outside_slots else _native_model(target)
    steps = sampler.chains * (sampler.tune + sampler.draws * sampler.thin)
    description = Message("sampler.sampling_again" if sampler.retries else "sampler.sampling")
    with progress_bar(description, steps, progress) as update:
        trace = _run(model, sampler, threads, update, exact_normal=target.is_nearly_normal)
    every = trace["sample_stats"].to_dataset()[list(_STATISTICS)].drop_attrs()
    statistics = every.isel(draw=slice(None, None, sampler.thin)).assign_coords(draw=np.arange(sampler.draws))
    for name in ("diverging", "maxdepth_reached"):  # thinning must not hide these
        statistics[name].data = every[name].to_numpy().reshape(sampler.chains, sampler.draws, -1).any(axis=2)
    return target.values(trace["posterior"]["position"].to_numpy()[:, :: sampler.thin]), with_arviz_names(statistics)


def with_arviz_names(statistics: xr.Dataset) -> xr.Dataset:
    """ArviZ silently skips its check of tree depth unless the statistic has PyMC's name too."""
    return statistics.assign(reached_max_treedepth=statistics["maxdepth_reached"])


def _run(
    model: Any, sampler: Sampler, threads: int, update: Callable[[int], None], *, exact_normal: bool
) -> xr.DataTree:
    import nutpie

    running = nutpie.sample(
        model,
        draws=sampler.draws * sampler.thin,
        tune=sampler.tune,
        chains=sampler.chains,
        cores=threads,
        seed=sampler.seed % 2**64,
        target_accept=sampler.target_accept,
        max_step_size=sampler.max_step,
        exact_normal_trajectory=exact_normal,  # normal coordinates then add no error, however many there are
        save_warmup=False,
        progress_bar=False,
        progress_callback=lambda chains: update(sum(chain.finished_draws for chain in chains)),
        blocking=False,  # a blocking call would pass off an interrupted run as a finished one
    )
    try:
        return running.wait()
    except RuntimeError as error:
        raise PoolTestError(Message("sampler.failed", error=error)) from error
    except KeyboardInterrupt:
        running.cancel()
        raise


def _starts(target: Target) -> Callable[[int], Floats]:
    return lambda seed: target.centre + np.random.default_rng(seed).uniform(-1, 1, len(target.centre))


def _native_model(target: Target) -> Any:
    """Hand nutpie the kernel's C functions, so that its threads never enter Python."""
    from nutpie.compile_pymc import CompiledPyMCModel

    store, size = Store(), target.layout.size
    density, copy = entry_points()
    return CompiledPyMCModel(
        dims={},
        compiled_logp_func=density,
        compiled_expand_func=copy,
        initial_point_func=_starts(target),
        shared_data={"store": store},  # kept alive for as long as the sampler runs
        shared_var_keys={},
        user_data=store.words(target.record),
        n_expanded=size,
        shape_info=(["position"], [slice(0, size)], [(size,)]),
        logp_func=None,
        expand_func=None,
        _n_dim=size,
        _shapes={"position": (size,)},
        _coords={},
    )


def _python_model(target: Target) -> Any:
    """The slower route, for priors that PyMC must evaluate."""
    from nutpie.compiled_pyfunc import from_pyfunc

    return from_pyfunc(
        target.layout.size,
        target.log_density,
        lambda *_seeds: lambda position: {"position": np.array(position)},
        expanded_dtypes=[np.dtype(float)],
        expanded_shapes=[(target.layout.size,)],
        expanded_names=["position"],
        make_initial_point_fn=_starts(target),
    )
