"""What is caught at a site, and how it is split into pools."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..core.accuracy import check_accuracy
from ..core.arrays import Floats, Ints
from ..core.options import check_count, check_positive
from ..data.limits import MAX_POOL_SIZE
from ..messages import Message, PoolTestError, option

_TAIL, _LARGEST_CATCH = 1e-13, 1_000_000


@dataclass(frozen=True)
class Catch:
    """The number of specimens caught at a site in one trapping period.

    Parameters
    ----------
    mean : float
    variance : float, optional
        Above the mean, the catch is negative binomial. By default it is Poisson.

    Examples
    --------
    >>> Design(catch=Catch(mean=20, variance=60), periods=2, pool_size=25).specimens
    40.0
    """

    mean: float
    variance: float | None = None

    def __post_init__(self) -> None:
        check_positive("catch_mean", self.mean)
        if self.variance is not None and check_positive("catch_variance", self.variance) < self.mean:
            raise PoolTestError(Message("design.variance_below_mean"))

    def _chances(self, periods: int) -> Floats:
        """The chance of each total from 0, up to where the rest is negligible."""
        mean, excess = periods * self.mean, (self.variance or self.mean) / self.mean - 1
        reach = mean + 10 * np.sqrt(mean * (1 + excess)) + 35 * (1 + excess)
        if reach > _LARGEST_CATCH:
            raise PoolTestError(Message("design.catch_too_large", limit=_LARGEST_CATCH))
        # Each chance from the one before, which holds for the Poisson too.
        count = np.arange(int(reach))
        logs = np.append(0.0, np.cumsum(np.log((mean + excess * count) / ((1 + excess) * (count + 1)))))
        chances = special.softmax(logs)
        return chances[: max(3, int(np.sum(np.cumsum(chances[::-1]) > _TAIL * chances[1:].sum())))]


@dataclass(frozen=True, eq=False)
class Layouts:
    """The ways in which a site's specimens may be pooled. Arrays are (layout, pool size), apart from `chance`."""

    sizes: Ints
    counts: Ints
    chance: Floats


@dataclass(frozen=True, kw_only=True)
class Design:
    """The pools at one site, and the test.

    Parameters
    ----------
    pool_size, pools_per_site : int or list of int
        Lists of the same length give mixed sizes. `pools_per_site` is 1 by default.
    sensitivity, specificity : float
        Of the test on a pool, whatever its size.
    catch : Catch, optional
        For a random catch. Then give only `pool_size`, to fill pools of that size and one with the remainder, or
        only `pools_per_site`, to split the catch evenly into that many.
    periods : int
        The trapping periods whose catches are pooled together.

    Examples
    --------
    >>> print(Design(pool_size=[10, 5], pools_per_site=[3, 1]))
    3 pools of 10 and 1 pool of 5
    """

    pool_size: int | Sequence[int] | None = None
    pools_per_site: int | Sequence[int] | None = None
    sensitivity: float = 1.0
    specificity: float = 1.0
    catch: Catch | None = None
    periods: int = 1

    def __post_init__(self) -> None:
        check_accuracy(self.sensitivity, self.specificity)
        if check_count("periods", self.periods) > 1 and self.catch is None:
            raise PoolTestError(Message("design.periods_without_catch"))
        for name in ("pool_size", "pools_per_site"):
            self._check_counts(name)
        if self.catch is not None:
            if not isinstance(self.catch, Catch):
                raise PoolTestError(Message("design.not_a_catch"))
            if (self.pool_size is None) == (self.pools_per_site is None):
                raise PoolTestError(Message("design.one_pooling_rule"))
        elif self.pool_size is None:
            raise PoolTestError(Message("design.no_pool_size"))
        elif np.size(self.pool_size) != np.size(self.pools_per_site or 1):
            raise PoolTestError(Message("design.uneven_lists"))
        elif self.pools_per_site is None:
            object.__setattr__(self, "pools_per_site", 1)

    def _check_counts(self, name: str) -> None:
        if (given := getattr(self, name)) is None:
            return
        listed = isinstance(given, Iterable) and not isinstance(given, str) and self.catch is None
        values = tuple(check_count(name, value) for value in (given if listed else [given]))
        if not 0 < max(values, default=0) <= MAX_POOL_SIZE:
            raise PoolTestError(Message("design.count_too_large", option=option(name), limit=MAX_POOL_SIZE))
        object.__setattr__(self, name, values if listed else values[0])

    @property
    def specimens(self) -> float:
        """The mean number of specimens at a site."""
        layouts = self._layouts
        return float(self.periods * self.catch.mean if self.catch else np.sum(layouts.sizes * layouts.counts))

    @property
    def pools(self) -> float:
        """The mean number of pools at a site."""
        return float(self._layouts.chance @ self._layouts.counts.sum(axis=1))

    @property
    def _accuracy(self) -> tuple[float, float]:
        return self.sensitivity, self.specificity

    @cached_property
    def _layouts(self) -> Layouts:
        """With a catch there is a layout for each total, in order from 0."""
        sizes, counts = np.atleast_2d(self.pool_size or 0), np.atleast_2d(self.pools_per_site or 0)
        if self.catch is None:
            return Layouts(sizes, counts, np.ones(1))
        chance = self.catch._chances(self.periods)
        whole, rest = np.divmod(np.arange(len(chance)), limit := (sizes + counts).item())
        if self.pool_size:
            sizes, counts = np.array([0 * rest + limit, rest]).T, np.array([whole, rest > 0]).T
        else:
            sizes, counts = np.array([whole + 1, whole]).T, np.array([rest, (limit - rest) * (whole > 0)]).T
        return Layouts(np.maximum(sizes, 1), counts, chance)

    def __str__(self) -> str:
        return str(describe_design(self))


def describe_design(design: Design) -> Message:
    """The design in a phrase, such as "3 pools of 10"."""
    if design.catch is None:
        pairs = zip(design._layouts.counts[0], design._layouts.sizes[0], strict=True)
        return Message("common.listed", items=[Message("design.pools_of", n=n, size=size) for n, size in pairs])
    if design.pool_size:
        return Message("design.catch_in_pools", n=design.periods, size=design.pool_size)
    return Message("design.catch_split", n=design.periods, pools=Message("design.pools", n=design.pools_per_site))


def check_design(design: object) -> Design:
    if not isinstance(design, Design):
        raise PoolTestError(Message("design.not_a_design"))
    return design
