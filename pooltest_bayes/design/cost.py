"""The design that gives a precision most cheaply. Every candidate is tried, since there can be two minima."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..core.options import check_choice, check_count, check_positive
from ..messages import Message, PoolTestError, option, warn
from .information import layout_information, pool_information, site_information, variances
from .pooling import Catch, Design
from .sites import Sites

_RULES = {"max_size": "pool_size", "target_number": "pools_per_site"}
_CHOICES = ["pool_size", "pools_per_site", "periods"]

type _Candidate = tuple[int | None, int | None, int, float, float, float]  # choices, specimens, pools, variance


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Costs, in any one currency.

    Parameters
    ----------
    unit, pool, site, period : float
        Of collecting and handling one specimen, testing one pool, adding one site, and trapping there for one period.

    Examples
    --------
    >>> Costs(unit=1, pool=4, site=40).per_site(Design(pool_size=10, pools_per_site=5))
    110.0
    """

    unit: float
    pool: float
    site: float = 0.0
    period: float = 0.0

    def __post_init__(self) -> None:
        if not sum(check_positive(f"cost_{name}", value, zero=True) for name, value in vars(self).items()):
            raise PoolTestError(Message("design.no_costs"))

    def per_site(self, design: Design) -> float:
        """The expected cost of one site. An empty trap costs its site and its periods too."""
        return self._total(design.specimens, design.pools, design.periods)

    def _total(self, specimens: float, pools: float, periods: int) -> float:
        return self.site + self.period * periods + self.unit * specimens + self.pool * pools


@dataclass(frozen=True, eq=False)
class Optimum:
    """What `optimise` returns.

    Attributes
    ----------
    design : Design
        The best one. Its `pool_size`, `pools_per_site` and `periods` are repeated here.
    cost : float
        A site's cost times the variance from one site. Divided by a squared standard error, it is the survey's cost.
    near_optimal : dict
        For each quantity that was searched, its least and greatest value among designs within the tolerance.
    table : pandas.DataFrame
        Every design that was tried, cheapest first, with its ``cost``.
    """

    design: Design
    pool_size: int | None
    pools_per_site: int | None
    periods: int
    cost: float
    near_optimal: dict[str, tuple[int, int]]
    table: pd.DataFrame = field(repr=False)


def optimise(
    *,
    prevalence: float,
    costs: Costs,
    correlation: float | None = None,
    site_distribution: str = "beta",
    sensitivity: float = 1.0,
    specificity: float = 1.0,
    pools_per_site: int | None = None,
    catch: Catch | None = None,
    rule: str | None = None,
    max_pool_size: int = 50,
    max_pools_per_site: int = 20,
    max_periods: int = 10,
    tolerance: float = 0.1,
) -> Optimum:
    """Find the design that estimates prevalence to a given precision at the least cost.

    Parameters
    ----------
    prevalence, site_distribution
        As in `design_effect`.
    costs : Costs
    correlation : float, optional
        None is a simple random survey, which has no sites to pay for and one trapping period.
    sensitivity, specificity : float
    pools_per_site : int, optional
        Fixes it, so that only the pool size is chosen. Not with `catch`.
    catch : Catch, optional
        For a random catch. The number of periods and the pooling rule are then chosen.
    rule : {"max_size", "target_number"}, optional
        Tries only that rule.
    max_pool_size, max_pools_per_site, max_periods : int
        Limits of the search. Under "target_number", it is the mean pool size that is limited.
    tolerance : float
        Designs that cost at most this share more are near-optimal.

    Returns
    -------
    Optimum

    Warns
    -----
    PoolTestWarning
        If the best design, or a near-optimal one, lies at a limit of the search.

    Examples
    --------
    >>> best = optimise(prevalence=0.01, costs=Costs(unit=1, pool=4, site=40), correlation=0.1)
    >>> best.pool_size, best.pools_per_site
    (4, 4)
    """
    sites = Sites(prevalence, correlation, site_distribution)
    test = Design(pool_size=1, sensitivity=sensitivity, specificity=specificity)
    limits = {
        "pool_size": check_count("max_pool_size", max_pool_size),
        "pools_per_site": check_count("max_pools_per_site", max_pools_per_site),
        "periods": check_count("max_periods", max_periods),
    }
    costs = _usable_costs(costs, correlation)
    if (rule is not None and catch is None) or (pools_per_site is not None and catch is not None):
        raise PoolTestError(Message("design.rule_or_pools"))
    ranges = {name: range(1, limit + 1) for name, limit in limits.items()}
    if correlation is None:
        ranges["periods"] = range(1, 2)
    if catch is None:
        fixed = 1 if pools_per_site is None and correlation is None else pools_per_site
        if fixed is not None:
            ranges["pools_per_site"] = range(check_count("pools_per_site", fixed), fixed + 1)
        found = _fixed_candidates(test, sites, ranges)
    else:
        choices = list(_RULES.values()) if rule is None else [_RULES[check_choice("rule", rule, _RULES)]]
        found = _catch_candidates(replace(test, catch=catch, pools_per_site=None), sites, ranges, choices)
    rows = [(s, n, periods, costs._total(units, pools, periods) * v) for s, n, periods, units, pools, v in found]
    table = pd.DataFrame(rows, columns=[*_CHOICES, "cost"]).astype(dict.fromkeys(_CHOICES, "Int64"))
    table = table[table["cost"] < 1e100].sort_values("cost", kind="stable", ignore_index=True)
    if table.empty:
        raise PoolTestError(Message("design.no_design"))
    near = table[table["cost"] <= table["cost"][0] * (1 + check_positive("tolerance", tolerance, zero=True))]
    searched = [name for name in _CHOICES if table[name].nunique() > 1 and near[name].notna().any()]
    spans = {name: (int(near[name].min()), int(near[name].max())) for name in searched}
    size, count, periods = (None if pd.isna(value) else int(value) for value in table[_CHOICES].iloc[0])
    best = replace(test, pool_size=size, pools_per_site=count, periods=periods or 1, catch=catch)
    _warn_at_limits(best, spans, limits)
    return Optimum(best, size, count, best.periods, float(table["cost"][0]), spans, table)


def _usable_costs(costs: Costs, correlation: float | None) -> Costs:
    if not isinstance(costs, Costs):
        raise PoolTestError(Message("design.not_costs"))
    if correlation is None and costs.site:
        warn(Message("design.site_cost_ignored"))
        return replace(costs, site=0)
    return costs


def _fixed_candidates(test: Design, sites: Sites, ranges: dict[str, range]) -> Iterator[_Candidate]:
    sizes = np.array(ranges["pool_size"])
    for n in ranges["pools_per_site"]:
        if not sites.correlation:
            matrices = n * pool_information(sizes, sites, test._accuracy)[:, None, None]
        elif n > 1:
            matrices = site_information(sizes[:, None], [n], sites.rule(n), test._accuracy)
        else:
            continue
        for size, variance in zip(sizes.tolist(), variances(matrices), strict=True):
            yield size, n, 1, size * n, n, variance


def _catch_candidates(test: Design, sites: Sites, ranges: dict[str, range], choices: list[str]) -> Iterator[_Candidate]:
    for chosen in choices:
        for value in ranges[chosen][bool(sites.correlation and chosen == "pools_per_site") :]:
            size, count = (value, None) if chosen == "pool_size" else (None, value)
            designs = [replace(test, pool_size=size, pools_per_site=count, periods=n) for n in ranges["periods"]]
            designs = [each for each in designs if size or each.specimens / value <= ranges["pool_size"][-1]]
            if designs:
                # The information in a given total catch does not depend on how many periods it took.
                matrices = layout_information(max(designs, key=lambda each: len(each._layouts.chance)), sites)
                for each in designs:
                    chance = each._layouts.chance
                    variance = float(variances(np.tensordot(chance, matrices[: len(chance)], 1)))
                    yield size, count, each.periods, each.specimens, each.pools, variance


def _warn_at_limits(best: Design, spans: dict[str, tuple[int, int]], limits: dict[str, int]) -> None:
    if reached := [name for name, (_, high) in spans.items() if high == limits[name]]:
        binding = any(getattr(best, name) == limits[name] for name in reached)
        named = [option(f"max_{name}", limits[name]) for name in reached]
        warn(Message("design.best_at_limit" if binding else "design.near_best_at_limit", limits=named))
