"""How much a design says about prevalence."""

import numpy as np

from ..core.arrays import Floats
from ..core.options import check_count
from .information import pool_information, site_matrix, site_variance
from .pooling import Design, check_design
from .sites import Sites


def design_effect(
    design: Design, *, prevalence: float, correlation: float | None = None, site_distribution: str = "beta"
) -> float:
    """Give the specimens needed, as a multiple of those in a simple random sample that is tested one by one.

    Parameters
    ----------
    design : Design
    prevalence : float
        The mean over sites.
    correlation : float, optional
        Between two specimens from one site. The survey must estimate it too. None or 0 means that sites are known not
        to differ.
    site_distribution : {"beta", "logitnorm", "cloglognorm", "discrete"}
        Of prevalence over sites. With "discrete", a site's is 0, the mean or 1.

    Returns
    -------
    float

    Examples
    --------
    >>> round(design_effect(Design(pool_size=10, pools_per_site=5), prevalence=0.01, correlation=0.05), 2)
    3.89
    """
    sites = Sites(prevalence, correlation, site_distribution)
    variance = site_variance(check_design(design), sites)
    return design.specimens * float(pool_information(np.array(1), sites, design._accuracy)) * variance


def standard_error(
    design: Design, *, sites: int, prevalence: float, correlation: float | None = None, site_distribution: str = "beta"
) -> float:
    """Give the large-sample standard error of prevalence from a number of sites.

    The other arguments are those of `design_effect`.

    Examples
    --------
    >>> round(standard_error(Design(pool_size=1), sites=100, prevalence=0.5), 6)
    0.05
    """
    variance = site_variance(check_design(design), Sites(prevalence, correlation, site_distribution))
    return float(np.sqrt(variance / check_count("sites", sites)))


def fisher_information(
    design: Design, *, prevalence: float, correlation: float | None = None, site_distribution: str = "beta"
) -> float | Floats:
    """Give the Fisher information of one site. The arguments are those of `design_effect`.

    Returns
    -------
    float or numpy.ndarray
        With a correlation above 0, a 2 x 2 matrix in prevalence and correlation.

    Examples
    --------
    >>> round(fisher_information(Design(pool_size=1), prevalence=0.5), 6)
    4.0
    """
    matrix = site_matrix(check_design(design), Sites(prevalence, correlation, site_distribution))
    return matrix if correlation else float(matrix[0, 0])


def predictive_value(
    design: Design, *, prevalence: float, correlation: float | None = None, site_distribution: str = "beta"
) -> float:
    """Give the share of positive pools that truly hold an infected specimen.

    The arguments are those of `design_effect`.

    Examples
    --------
    >>> round(predictive_value(Design(pool_size=10, specificity=0.99), prevalence=0.001), 2)
    0.5
    """
    layouts, rule = check_design(design)._layouts, Sites(prevalence, correlation, site_distribution).rule(1)
    n_pools = np.bincount(layouts.sizes.ravel(), (layouts.counts * layouts.chance[:, None]).ravel())
    size = np.flatnonzero(n_pools)
    infected = np.average(-np.expm1(-size[:, None] * rule.hazard) @ rule.weights[0], weights=n_pools[size])
    true, false = design.sensitivity * infected, (1 - design.specificity) * (1 - infected)
    return float(true / (true + false))
