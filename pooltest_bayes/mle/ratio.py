"""The likelihood-ratio test between two fits."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..formula.levels import correlation_names
from ..messages import Message, PoolTestError
from .fit import MLFit


class RatioTest(NamedTuple):
    """Twice the gain in log-likelihood, the number of parameters added, and the chi-squared p-value."""

    statistic: float
    df: int
    p_value: float


def likelihood_ratio_test(first: MLFit, second: MLFit) -> RatioTest:
    """Test whether the terms that one fit adds to another are needed.

    Parameters
    ----------
    first, second : MLFit
        Fits of the same pools from `pool_reg`, in either order. One must contain the other.

    Returns
    -------
    RatioTest
        With ``statistic``, ``df`` and ``p_value``. For an added sd, the p-value is up to twice too large.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> pools = ptb.example_survey()
    >>> fits = [ptb.pool_reg(f"Result ~ {side}", pools, size="NumInPool") for side in ("1", "Region")]
    >>> ptb.likelihood_ratio_test(*fits).df
    2
    """
    if not (isinstance(first, MLFit) and isinstance(second, MLFit)):
        raise PoolTestError(Message("mle.not_two_fits"))
    small, large = sorted((first, second), key=lambda fit: fit.n_parameters)
    same_test = all(
        np.array_equal(getattr(small.pools, k), getattr(large.pools, k)) for k in ("sensitivity", "specificity")
    )
    if not (small.pools.has_same_results(large.pools) and same_test and small.link == large.link):
        raise PoolTestError(Message("mle.different_pools"))
    df = large.n_parameters - small.n_parameters
    if not (df and _variances(small) <= _variances(large) and _spans(large, small)):
        raise PoolTestError(Message("mle.not_nested", large=large.formula, small=small.formula))
    statistic = max(0.0, 2 * (large.loglik - small.loglik))
    return RatioTest(statistic, df, float(chdtrc(df, statistic)))


def _variances(fit: MLFit) -> Counter[tuple[bytes, frozenset[bytes]]]:
    """Identify each sd and correlation by its grouping of the rows and by its terms' values, and not by name."""
    matrices, found = fit.predictor.matrices(fit.pools.frame), Counter[tuple[bytes, frozenset[bytes]]]()
    for level in fit.predictor.levels:
        partition = pd.factorize(matrices.group_index[level.name])[0].tobytes()
        columns = [column.tobytes() for column in matrices.group_design[level.name].T]
        pairs = [*((i, i) for i in range(len(columns))), *correlation_names(level).values()]
        found.update((partition, frozenset({columns[i], columns[j]})) for i, j in pairs)
    return found


def _spans(large: MLFit, small: MLFit) -> bool:
    wide, narrow = (fit.predictor.matrices(fit.pools.frame) for fit in (large, small))
    wanted, basis = np.column_stack([narrow.fixed, narrow.offset - wide.offset]), np.linalg.qr(wide.fixed)[0]
    missed = np.linalg.norm(wanted - basis @ (basis.T @ wanted), axis=0)
    return bool((missed <= 1e-7 * np.linalg.norm(wanted, axis=0)).all())
