"""Dorfman's retesting of positive pools, beside spending the same on more pools."""

import numpy as np
import pandas as pd

from ..core.likelihood import log_negative, log_positive
from ..core.options import check_count, check_positive
from ..messages import Message, PoolTestError
from .cost import Costs
from .information import pool_information
from .pooling import Design
from .sites import Sites


def compare_retesting(
    *,
    pool_size: int,
    budget: float,
    prevalence: float,
    costs: Costs | None = None,
    sensitivity: float = 1.0,
    specificity: float = 1.0,
) -> pd.DataFrame:
    """Compare the precision that one budget buys with and without retesting each member of a positive pool.

    Parameters
    ----------
    pool_size : int
    budget : float
        A number of tests or, with `costs`, a sum of money.
    prevalence : float
        Specimens are taken as independent.
    costs : Costs, optional
        A retest costs as much as a pool's test. Only the costs of a specimen and of a test count.
    sensitivity, specificity : float
        Of both tests.

    Returns
    -------
    pandas.DataFrame
        For "no retests" and "Dorfman": the expected ``n_pools``, ``n_specimens`` and ``n_tests``, and the ``se`` of
        prevalence by maximum likelihood.

    Examples
    --------
    >>> compare_retesting(pool_size=10, budget=1000, prevalence=0.05).round(4)["se"].tolist()
    [0.0025, 0.0049]
    """
    sites, size = Sites(prevalence, None, "beta"), check_count("pool_size", pool_size, minimum=2)
    accuracy = Design(pool_size=size, sensitivity=sensitivity, specificity=specificity)._accuracy
    if not isinstance(costs := costs or Costs(unit=0, pool=1), Costs) or not costs.unit + costs.pool:
        raise PoolTestError(Message("design.no_retest_costs"))
    tests = np.array([1, 1 + size * np.exp(log_positive(np.array(size * sites.hazard), *accuracy))])
    n_pools = check_positive("budget", budget) / (costs.unit * size + costs.pool * tests)
    information = np.array(
        [pool_information(np.array(size), sites, accuracy), _dorfman_information(size, sites, *accuracy)]
    )
    with np.errstate(divide="ignore"):
        se = (n_pools * information) ** -0.5
    columns = {"n_pools": n_pools, "n_specimens": n_pools * size, "n_tests": n_pools * tests, "se": se}
    return pd.DataFrame(columns, pd.Index(["no retests", "Dorfman"], name="strategy"))


def _dorfman_information(size: int, sites: Sites, se: float, sp: float) -> float:
    """The information in one pool with its retests. Its outcome is negative, or a number of positive retests."""
    from scipy.stats import binom

    k, gain, clear = np.arange(size + 1), se + sp - 1, np.exp(-size * sites.hazard)
    single, false = se - gain * (1 - sites.prevalence), binom.pmf(k, size, 1 - sp)
    fall = gain * size * clear / (1 - sites.prevalence)
    chances = np.append(
        se * binom.pmf(k, size, single) - gain * clear * false,
        np.exp(log_negative(np.array(size * sites.hazard), se, sp)),
    )
    slopes = np.append(-se * gain * size * np.diff(binom.pmf(k, size - 1, single), prepend=0) + fall * false, -fall)
    return float(np.sum(slopes[chances > 1e-14] ** 2 / chances[chances > 1e-14]))
