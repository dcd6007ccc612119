"""A prior as plain data, which can be printed, saved and checked before anything compiles."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..messages import Message, PoolTestError
from .families import FAMILIES, Shape

LKJ = "LKJCorr"


@dataclass(frozen=True, init=False, repr=False)
class Prior:
    """A prior distribution, under the name and parameters that PyMC gives it.

    A prior that reaches beyond its parameter's range is cut off there, so a normal prior on an sd is a
    half-normal one.

    Parameters
    ----------
    distribution : str
        Any continuous PyMC distribution of one number, or ``"LKJCorr"`` (with ``eta``) for correlations.
    **parameters : float
        The distribution's parameters.

    Examples
    --------
    >>> from pooltest_bayes import Prior
    >>> Prior("Normal", mu=-5, sigma=2)
    Prior('Normal', mu=-5, sigma=2)
    """

    distribution: str
    _items: tuple[tuple[str, float], ...]

    def __init__(self, distribution: str, **parameters: float) -> None:
        for name, value in parameters.items():
            if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
                raise PoolTestError(Message("priors.not_a_number", name=name, value=value))
        object.__setattr__(self, "distribution", distribution)
        object.__setattr__(self, "_items", tuple((name, float(value)) for name, value in parameters.items()))
        _check(self)

    @property
    def parameters(self) -> Mapping[str, float]:
        """The parameters, as they were given."""
        return dict(self._items)

    def __repr__(self) -> str:
        arguments = "".join(f", {name}={value:.10g}" for name, value in self._items)
        return f"Prior({self.distribution!r}{arguments})"

    def __str__(self) -> str:
        return f"{self.distribution}({', '.join(f'{name}={value:.4g}' for name, value in self._items)})"


type Accuracy = float | str | Prior


def storable(option: object) -> Any:
    """An option as JSON can hold it."""
    return {"distribution": option.distribution, **option.parameters} if isinstance(option, Prior) else option


def restore(option: Any) -> Any:
    return Prior(**option) if isinstance(option, dict) else option


def _family_arguments(prior: Prior) -> dict[str, Any] | None:
    """The full arguments of a built-in family, or None for a prior that only PyMC knows."""
    family = FAMILIES.get(prior.distribution) if isinstance(prior.distribution, str) else None
    if family is None:
        return None
    arguments = {**family.parameters, **prior.parameters}
    return arguments if len(arguments) == len(family.parameters) and None not in arguments.values() else None


def _check(prior: Prior) -> None:
    arguments = _family_arguments(prior)
    if prior.distribution == LKJ:
        if set(prior.parameters) != {"eta"} or prior.parameters["eta"] <= 0:
            raise PoolTestError(Message("priors.lkj_needs_eta", prior=repr(prior)))
    elif arguments is None:
        from .pymc_priors import check_prior

        check_prior(prior.distribution, prior.parameters)
    else:
        for name in FAMILIES[prior.distribution].positive:
            if arguments[name] <= 0:
                raise PoolTestError(Message("priors.not_positive", prior=repr(prior), name=name))
        if support(prior)[0] >= support(prior)[1]:
            raise PoolTestError(Message("priors.bounds_reversed", prior=repr(prior)))


def support(prior: Prior) -> tuple[float, float]:
    """The least and greatest value that the prior allows."""
    arguments = _family_arguments(prior)
    if arguments is None:
        from .pymc_priors import support_of

        return support_of(prior.distribution, prior.parameters)
    return FAMILIES[prior.distribution].support or (arguments["lower"], arguments["upper"])


def kernel_shape(prior: Prior) -> Shape | None:
    """The prior as the kernel knows it, or None if only PyMC does."""
    arguments = _family_arguments(prior)
    return None if arguments is None else FAMILIES[prior.distribution].shape(**arguments)


@functools.lru_cache(maxsize=64)
def _scipy(prior: Prior) -> Any:
    """SciPy's version of a built-in family, before it is cut to the prior's support."""
    arguments = _family_arguments(prior)
    if arguments is None:
        return None
    from scipy import stats

    name, options = FAMILIES[prior.distribution].scipy(**arguments)
    return getattr(stats, name)(**options)


@dataclass(frozen=True)
class BoundedPrior:
    """A prior, cut to the range of the parameter that it is for."""

    prior: Prior
    lower: float
    upper: float

    def log_density(self, x: ArrayLike) -> Floats:
        """Log-density up to a constant."""
        points, twin = np.asarray(x, float), _scipy(self.prior)
        if twin is None:
            from .pymc_priors import log_density_of

            density = log_density_of(self.prior.distribution, self.prior.parameters, points)
        else:
            density = twin.logpdf(points)
        return np.where((points >= self.lower) & (points <= self.upper), density, -np.inf)

    def quantile(self, probability: ArrayLike) -> Floats:
        """Quantiles: exact for the built-in families, and from many seeded draws for the others."""
        share, twin = np.asarray(probability, float), _scipy(self.prior)
        if twin is not None:
            low, high = twin.cdf([self.lower, self.upper])
            return np.clip(twin.ppf(low + share * (high - low)), self.lower, self.upper)
        from .pymc_priors import draws_of

        draws = draws_of(self.prior.distribution, self.prior._items)
        return np.quantile(draws[(draws >= self.lower) & (draws <= self.upper)], share)


def bound_prior(name: str, prior: object, lower: float = -math.inf, upper: float = math.inf) -> BoundedPrior:
    """Check a user's prior for the parameter `name`, whose values lie between `lower` and `upper`."""
    if not isinstance(prior, Prior) or prior.distribution == LKJ:
        raise PoolTestError(Message("priors.not_a_prior", name=name, value=repr(prior)))
    least, greatest = support(prior)
    bounded = BoundedPrior(prior, max(lower, least), min(upper, greatest))
    if bounded.lower >= bounded.upper or not _has_mass(bounded):
        raise PoolTestError(Message("priors.out_of_range", name=name, lower=lower, upper=upper, prior=repr(prior)))
    return bounded


def _has_mass(bounded: BoundedPrior) -> bool:
    least, greatest = support(bounded.prior)
    if (least, greatest) == (bounded.lower, bounded.upper):
        return True
    low, high = BoundedPrior(bounded.prior, least, greatest).quantile([1e-3, 1 - 1e-3])
    return bool(low < bounded.upper and high > bounded.lower)
