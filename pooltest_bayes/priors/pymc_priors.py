"""Priors outside the built-in families, worked out by PyMC."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions import continuous
from pymc.distributions.transforms import _default_transform

from ..core.arrays import Floats
from ..messages import Message, PoolTestError, unknown_name

# Improper priors can leave no posterior at all, and the others need more than numbers to define them.
_NAMES = sorted(set(continuous.__all__) - {"Flat", "HalfFlat", "Interpolated", "PolyaGamma"})
_QUICK = "FAST_COMPILE"


def _distribution(name: str, parameters: Mapping[str, float]) -> Any:
    return getattr(pm, name).dist(**{key: np.float64(value) for key, value in parameters.items()})


def check_prior(name: str, parameters: Mapping[str, float]) -> None:
    """Raise an error unless PyMC has this distribution and accepts these parameters."""
    if name not in _NAMES:
        raise PoolTestError(unknown_name(Message("priors.distribution"), name, [*_NAMES, "LKJCorr"]))
    known = [key for key in inspect.signature(getattr(pm, name).dist).parameters if key not in ("args", "kwargs")]
    for key in parameters:
        if key not in known:
            raise PoolTestError(unknown_name(Message("priors.parameter_of", name=name), key, known))
    try:
        distribution = _distribution(name, parameters)
        valid = np.isfinite(pm.logp(distribution, pm.draw(distribution, random_seed=0, mode=_QUICK)).eval(mode=_QUICK))
    except (TypeError, ValueError, AssertionError, ZeroDivisionError):
        valid = False
    if not valid:
        raise PoolTestError(Message("priors.invalid", given=dict(parameters), name=name, known=known))


def support_of(name: str, parameters: Mapping[str, float]) -> tuple[float, float]:
    """The bounds, read off the transform that PyMC would sample through."""
    variable = _distribution(name, parameters)
    transform = _default_transform(variable.owner.op, variable)
    if transform is None:
        return -math.inf, math.inf
    with np.errstate(all="ignore"):
        ends = transform.backward(pt.as_tensor([-1e300, 1e300]), *variable.owner.inputs).eval(mode=_QUICK)
    ends = np.where(np.abs(ends) >= 1e300, np.copysign(np.inf, ends), ends)
    # The circular transform wraps round instead of reaching the ends.
    return (-math.pi, math.pi) if name == "VonMises" else (float(ends.min()), float(ends.max()))


def log_density_of(name: str, parameters: Mapping[str, float], x: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return pm.logp(_distribution(name, parameters), x).eval(mode=_QUICK)


@functools.lru_cache(maxsize=16)
def draws_of(name: str, items: tuple[tuple[str, float], ...]) -> Floats:
    return pm.draw(getattr(pm, name).dist(**dict(items), shape=100_000), random_seed=0, mode=_QUICK)


@functools.lru_cache(maxsize=16)
def compile_log_density(priors: tuple[Any, ...]) -> Callable[[], Callable[[Floats], list[Floats]]]:
    """Compile the joint log-density and slope of one value per prior. Each thread needs its own copy."""
    x = pt.dvector()
    total = sum(
        pm.logp(
            _distribution(prior.distribution, prior.parameters),
            x[np.flatnonzero([p == prior for p in priors])],
        ).sum()
        for prior in dict.fromkeys(priors)
    )
    return pm.compile([x], [total, pytensor.grad(total, x)]).copy
