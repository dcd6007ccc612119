"""Planning from a pilot survey."""

from typing import Any

import pandas as pd

from ..core.options import check_choice
from ..messages import Message, PoolTestError
from ..strata.methods import NestedMethod
from ..strata.record import read_record


def from_pilot(estimates: pd.DataFrame, *, at: str | None = None) -> dict[str, Any]:
    """Take the prevalence and the correlation from a pilot survey, as options for the other functions.

    A pilot measures the correlation poorly, so try the limits of its interval too.

    Parameters
    ----------
    estimates : pandas.DataFrame
        One row of the result of `hier_pool_prev`.
    at : str, optional
        The level whose groups are the new survey's sites. By default the smallest, which suits a survey that takes
        each site from a different village.

    Returns
    -------
    dict
        ``prevalence``, ``correlation`` and ``site_distribution``.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> pools = ptb.example_survey().query("Region == 'B' and Year == 0")
    >>> pilot = ptb.hier_pool_prev(pools, result="Result", size="NumInPool", hierarchy="Site")
    >>> ptb.design.design_effect(ptb.design.Design(pool_size=10, pools_per_site=5), **from_pilot(pilot)) > 1
    True
    """
    record = read_record(estimates)
    if not isinstance(record.method, NestedMethod):
        raise PoolTestError(Message("design.pilot_not_nested"))
    if len(estimates) != 1:
        raise PoolTestError(Message("design.pilot_many_rows", n=len(estimates)))
    levels, row = record.method.hierarchy, estimates.iloc[0]
    correlation = row[f"icc_{levels[-1] if at is None else check_choice('level', at, levels)}"]
    if not 0 < row["n_positive"] < row["n_pools"] or pd.isna(correlation):
        raise PoolTestError(Message("design.pilot_too_small"))
    return {"prevalence": float(row["estimate"]), "correlation": float(correlation), "site_distribution": "logitnorm"}
