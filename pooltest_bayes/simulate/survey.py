"""Cluster surveys with a known truth."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from string import ascii_uppercase
from types import MappingProxyType

import numpy as np
import pandas as pd

from ..core.accuracy import check_accuracy
from ..core.arrays import Floats, Ints
from ..core.integrals import mean_prevalence
from ..core.likelihood import log_positive
from ..core.links import LINKS
from ..core.options import check_count, check_positive, check_proportion, random_generator
from ..data.limits import MAX_POOL_SIZE, MAX_ROWS
from ..messages import Message, PoolTestError

type Regions = float | Iterable[float] | Mapping[str, float]

_LOGIT = LINKS["logit"]
_EXAMPLE_SEED = 2021


@dataclass(frozen=True, eq=False)
class Survey:
    """A simulated survey.

    Attributes
    ----------
    pools
        One row for each pool: `Year`, `Region`, `Village`, `Site`, `NumInPool` and `Result`.
    truth
        A table of true `prevalence` by year for each of "population" (the regions), "Village" and "Site".
        Each is the mean over all that could be sampled below that level, not only what was sampled.
    """

    pools: pd.DataFrame
    truth: Mapping[str, pd.DataFrame]


def simulate_survey(
    *,
    typical_prevalence: Regions = (0.005, 0.02, 0.04),
    villages: int = 10,
    sites: int = 10,
    years: int = 3,
    village_sd: float = 0.5,
    site_sd: float = 0.5,
    odds_ratio: float = 0.8,
    trend_sd: float = 0.2,
    mean_catch: float = 200,
    dispersion: float = 5,
    pool_size: int = 25,
    sensitivity: float = 1.0,
    specificity: float = 1.0,
    seed: int | None = None,
) -> Survey:
    """Simulate yearly trapping at sites, within villages, within regions.

    The defaults are the design of McLure and others (2021). The matching formula is
    ``Result ~ Region + Year + (1 + Year|Village) + (1|Site)``.

    Parameters
    ----------
    typical_prevalence
        For each region, the prevalence at its median site in year 0. The region's mean differs: a typical
        0.5% is a mean of 0.64% at the defaults. Regions are called A, B, ... unless a mapping names them.
    villages, sites, years
        Villages in each region, sites in each village, and years, counted from 0.
    village_sd, site_sd
        Spread of the log odds between villages in year 0, and between the sites of a village.
    odds_ratio, trend_sd
        Yearly change in the odds in the median village, and the spread of its log between villages.
    mean_catch, dispersion
        The catch at a site in a year is negative binomial, with variance mean + mean^2 / dispersion.
    pool_size
        Each catch is split into pools of this size, and one smaller pool for any remainder.
    sensitivity, specificity
        Of the test on a pool.
    seed
        Fixes the result.

    Examples
    --------
    >>> survey = simulate_survey(typical_prevalence={"North": 0.005}, years=2, seed=1)
    >>> survey.truth["population"].round(4)
       Year Region  prevalence
    0     0  North      0.0064
    1     1  North      0.0052
    """
    regions = _regions(typical_prevalence)
    shape = (
        len(regions),
        check_count("villages", villages),
        check_count("sites", sites),
        check_count("years", years),
    )
    for name, sd in (("village_sd", village_sd), ("site_sd", site_sd), ("trend_sd", trend_sd)):
        check_positive(name, sd, zero=True)
    for name, value in (("odds_ratio", odds_ratio), ("mean_catch", mean_catch), ("dispersion", dispersion)):
        check_positive(name, value)
    _check_limits(shape, mean_catch, check_count("pool_size", pool_size))
    accuracy = check_accuracy(sensitivity, specificity)
    rng = random_generator(seed)

    # Log odds, on the axes region, village, site and year.
    year = np.arange(years)
    baseline = _LOGIT.predictor(np.array(list(regions.values()))).reshape(-1, 1, 1, 1)
    region = baseline + np.log(odds_ratio) * year
    per_village = (*shape[:2], 1, 1)
    village = region + rng.normal(0, village_sd, per_village) + rng.normal(0, trend_sd, per_village) * year
    site = village + rng.normal(0, site_sd, (*shape[:3], 1))

    keys = _keys(list(regions), villages, sites, years)
    catch = rng.poisson(rng.gamma(dispersion, mean_catch / dispersion, site.size))
    source, size = _split(catch, pool_size)
    chance = np.exp(log_positive(size * _LOGIT.hazard(site.ravel())[source], *accuracy))
    pools = keys.iloc[source].reset_index(drop=True).assign(NumInPool=size, Result=rng.binomial(1, chance))

    region_sd = np.sqrt(village_sd**2 + site_sd**2 + (trend_sd * year) ** 2)
    truth = {
        "population": _truth(keys[["Year", "Region"]], region, region_sd),
        "Village": _truth(keys[["Year", "Region", "Village"]], village, site_sd),
        "Site": keys.assign(prevalence=_LOGIT.prevalence(site.ravel())),
    }
    return Survey(pools, MappingProxyType(truth))


def example_survey() -> pd.DataFrame:
    """Return the pools of one fixed run of `simulate_survey`: 300 sites, trapped in each of three years.

    Examples
    --------
    >>> list(example_survey().columns)
    ['Year', 'Region', 'Village', 'Site', 'NumInPool', 'Result']
    """
    return simulate_survey(seed=_EXAMPLE_SEED).pools


def _regions(prevalence: Regions) -> dict[str, float]:
    if isinstance(prevalence, Mapping | pd.Series):
        named = {str(name): value for name, value in prevalence.items()}
    else:
        several = isinstance(prevalence, Iterable) and not isinstance(prevalence, str)
        values = np.array(prevalence if several else [prevalence], dtype=object, ndmin=1)
        named = {_letters(number): value for number, value in enumerate(values)}
    if not named:
        raise PoolTestError(Message("simulate.no_regions"))
    return {name: check_proportion("typical_prevalence", value) for name, value in named.items()}


def _letters(number: int) -> str:
    """A to Z, then AA, AB and so on."""
    rounds, last = divmod(number, len(ascii_uppercase))
    return (_letters(rounds - 1) if rounds else "") + ascii_uppercase[last]


def _check_limits(shape: tuple[int, ...], mean_catch: float, pool_size: int) -> None:
    if pool_size > MAX_POOL_SIZE:
        raise PoolTestError(Message("simulate.pools_too_large", limit=MAX_POOL_SIZE))
    rows = np.prod(shape, dtype=float) * np.ceil(mean_catch / pool_size)
    if rows > MAX_ROWS:
        raise PoolTestError(Message("simulate.too_many_rows", rows=rows, limit=MAX_ROWS))


def _keys(regions: list[str], villages: int, sites: int, years: int) -> pd.DataFrame:
    """One row for each site and year, with the year changing fastest."""
    rows = [
        (year, region, f"{region}-{village}", f"{region}-{village}-{site}")
        for region in regions
        for village in range(1, villages + 1)
        for site in range(1, sites + 1)
        for year in range(years)
    ]
    return pd.DataFrame(rows, columns=["Year", "Region", "Village", "Site"])


def _split(catch: Ints, pool_size: int) -> tuple[Ints, Ints]:
    """The catch that each pool comes from, and its size."""
    n_pools = -(-catch // pool_size)
    source = np.repeat(np.arange(len(catch)), n_pools)
    earlier = np.arange(len(source)) - (np.cumsum(n_pools) - n_pools)[source]
    return source, np.minimum(catch[source] - earlier * pool_size, pool_size)


def _truth(keys: pd.DataFrame, log_odds: Floats, sd: Floats | float) -> pd.DataFrame:
    prevalence = mean_prevalence(_LOGIT, log_odds.ravel(), np.full(log_odds.shape, sd, dtype=float).ravel())
    return keys.drop_duplicates(ignore_index=True).assign(prevalence=prevalence)
