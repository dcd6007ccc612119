"""Ranking fits by how well they predict a pool that they have not seen."""

import warnings
from collections.abc import Mapping

import pandas as pd

from ...bayes.fit import BayesFit
from ...bayes.pymc_fit import PyMCFit
from ...messages import Message, PoolTestError


def compare_fits(fits: Mapping[str, BayesFit]) -> pd.DataFrame:
    """Rank Bayesian fits of the same pools by leave-one-pool-out cross-validation.

    Parameters
    ----------
    fits : dict
        Two or more fits, by name.

    Returns
    -------
    pandas.DataFrame
        ArviZ's comparison, best first. A difference (``elpd_diff``) under about twice its standard error (``dse``)
        is no evidence either way.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> pools = ptb.example_survey()
    >>> fits = {side: ptb.pool_reg_bayes(f"Result ~ {side}", pools, size="NumInPool") for side in ("1", "Region")}
    >>> list(ptb.compare_fits(fits).index)
    ['Region', '1']
    """
    import arviz_stats

    if not isinstance(fits, Mapping) or len(fits) < 2 or not all(isinstance(fit, BayesFit) for fit in fits.values()):
        raise PoolTestError(Message("compare.too_few_fits"))
    if extended := [name for name, fit in fits.items() if isinstance(fit, PyMCFit)]:
        raise PoolTestError(Message("compare.from_pymc", name=extended[0]))
    (first, pools), *others = ((name, fit.pools) for name, fit in fits.items())
    for name, other in others:
        if not pools.has_same_results(other):
            raise PoolTestError(Message("compare.different_pools", first=first, second=name))
    scores = {name: fit.loo() for name, fit in fits.items()}
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # loo has given them already
        return pd.DataFrame(arviz_stats.compare(scores, round_to="none"))
