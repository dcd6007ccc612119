"""Surveys that declare infection present if any pool is positive."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from ..core.arrays import Floats
from ..core.likelihood import log_negative
from ..core.options import check_count, check_proportion
from ..messages import Message, PoolTestError, warn
from .pooling import Design, check_design
from .sites import NORMAL_ON, Sites, area_sd, normal_nodes, normal_parameters
from .size import SampleSize

_CHUNK, _MANY_FALSE_ALARMS = 2_000_000, 0.05


@dataclass(frozen=True)
class DetectionErrors:
    """The chances of a positive pool where there is no infection (`type_i`), and of none where there is (`type_ii`)."""

    type_i: float
    type_ii: float


def detection_errors(
    design: Design,
    *,
    sites: int,
    prevalence: float,
    correlation: float | None = None,
    site_distribution: str = "beta",
    sites_per_area: int | None = None,
    area_correlation: float | None = None,
) -> DetectionErrors:
    """Give the chances of false presence and of false absence.

    Parameters
    ----------
    design : Design
    sites : int
        In the whole survey.
    prevalence, correlation, site_distribution
        As in `design_effect`.
    sites_per_area, area_correlation : optional
        For sites within sampled areas, such as villages. `area_correlation` is between specimens from different sites
        of one area, so it is at most `correlation`. These need "logitnorm" or "cloglognorm".

    Returns
    -------
    DetectionErrors

    Examples
    --------
    >>> errors = detection_errors(Design(pool_size=10, pools_per_site=3), sites=20, prevalence=0.01, correlation=0.1)
    >>> errors.type_i, round(errors.type_ii, 4)
    (0.0, 0.0655)
    """
    design, truth = check_design(design), Sites(prevalence, correlation, site_distribution)
    log_miss = _log_miss(design, truth, sites_per_area, area_correlation)
    units, spare = divmod(check_count("sites", sites), sites_per_area or 1)
    if spare:
        raise PoolTestError(Message("design.sites_not_multiple", per_area=sites_per_area))
    return DetectionErrors(_false_presence(design, sites), math.exp(units * log_miss))


def sites_to_detect(
    design: Design,
    *,
    power: float = 0.95,
    prevalence: float,
    correlation: float | None = None,
    site_distribution: str = "beta",
    sites_per_area: int | None = None,
    area_correlation: float | None = None,
) -> SampleSize:
    """Give the fewest sites at which some pool is positive with chance `power`.

    The other arguments are those of `detection_errors`.

    Returns
    -------
    SampleSize

    Warns
    -----
    PoolTestWarning
        If false positives alone would give a positive pool more than 5% of the time.

    Examples
    --------
    >>> sites_to_detect(Design(pool_size=10), power=0.95, prevalence=0.01).specimens
    300.0
    """
    design, truth = check_design(design), Sites(prevalence, correlation, site_distribution)
    log_miss = _log_miss(design, truth, sites_per_area, area_correlation)
    units = max(1, math.ceil(math.log1p(-check_proportion("power", power)) / log_miss))
    sites = units * (sites_per_area or 1)
    if (false := _false_presence(design, sites)) > _MANY_FALSE_ALARMS:
        warn(Message("design.false_alarms", chance=false))
    return SampleSize._of(design, sites, -math.expm1(units * log_miss))


def _false_presence(design: Design, sites: int) -> float:
    return abs(math.expm1(sites * _log_all_negative(design, np.zeros(1))[0]))


def _log_miss(design: Design, sites: Sites, per_area: int | None, area_rho: float | None) -> float:
    """The log-chance of no positive pool at one site or, with areas, in one area."""
    if (per_area is None) != (area_rho is None):
        raise PoolTestError(Message("design.areas_need_both"))
    repeats = 1 if per_area is None else check_count("sites_per_area", per_area)
    if area_rho is None or not check_proportion("area_correlation", area_rho, zero=True):
        rule = sites.rule(1)
        return repeats * float(_log_mean(_log_all_negative(design, rule.hazard), rule.weights[0]))
    if not sites.correlation or area_rho > sites.correlation:
        raise PoolTestError(Message("design.area_correlation_too_large"))
    if sites.family not in NORMAL_ON:
        raise PoolTestError(Message("design.areas_need_normal"))
    link = NORMAL_ON[sites.family]
    mean, total = normal_parameters(link, sites.prevalence, sites.correlation)
    between = area_sd(link, sites.prevalence, sites.correlation, area_rho)
    areas, area_weight = normal_nodes(mean, between)
    within = []
    for area in areas:
        x, weight = normal_nodes(area, math.sqrt(total**2 - between**2))
        within.append(_log_mean(_log_all_negative(design, link.hazard(x)), weight))
    return float(_log_mean(repeats * np.array(within), area_weight))


def _log_all_negative(design: Design, hazard: Floats) -> Floats:
    """The log-chance that all of a site's pools are negative, at each hazard. A random catch is summed exactly."""
    layouts, parts = design._layouts, []
    sizes, which = np.unique(layouts.sizes, return_inverse=True)
    for part in np.array_split(hazard, min(len(hazard), 1 + len(hazard) * which.size // _CHUNK)):
        each = log_negative(part[:, None] * sizes, *design._accuracy)[:, which]
        parts.append(_log_mean(np.sum(each * layouts.counts, axis=2), layouts.chance))
    return np.concatenate(parts)


def _log_mean(logs: Floats, weight: Floats) -> Floats:
    """log E[exp(logs)] over the last axis, keeping its digits near 0, where it is multiplied by many sites."""
    shortfall = np.expm1(logs) @ weight
    return np.where(shortfall > -0.5, np.log1p(np.maximum(shortfall, -0.5)), logsumexp(logs, b=weight, axis=-1))
