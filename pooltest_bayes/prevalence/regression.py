"""Prevalence at every level of a fitted regression."""

import numpy as np
import pandas as pd

from ..core.errors import DataError, PoolTestError
from ..core.options import check_choice
from ..formula.parameters import Fit, Parameters
from ..formula.predictor import Level
from .levels import POPULATION, LevelResult, PrevalenceLevels
from .prediction import Prediction
from .rows import Rows, new_rows, observed_rows
from .summary import Summary


def get_prevalence(
    fit: Fit,
    *,
    newdata: pd.DataFrame | None = None,
    estimand: str = "mean",
    level: float = 0.95,
    point: str = "median",
    all_negative: str = "consistent",
    threshold: float | None = None,
) -> PrevalenceLevels:
    """Estimate prevalence for the population and for the groups at each level of a regression.

    Parameters
    ----------
    fit
        A fitted regression, such as `pool_reg_bayes` returns.
    newdata
        Rows to predict for, with the formula's covariates. Each grouping column in it adds that level's
        table. By default, the rows are the combinations of groups and covariates in the fitted data.
    estimand
        "mean" keeps the effects of a level and its ancestors, and averages prevalence over all others.
        "typical" sets the others to zero.
    level
        Probability within the equal-tailed interval.
    point
        "median" or "mean" of the posterior.
    all_negative
        For rows whose pools are all negative. "consistent" treats them as any other row. "zero" reports 0,
        with an interval from 0 to the `level` quantile.
    threshold
        A prevalence. Adds `prob_below`, the probability of being under it.

    Returns
    -------
    PrevalenceLevels
        A table for "population" and for each level. Each has its key columns, `estimate`, `lower` and `upper`
        as proportions, and `n_pools`, `n_positive` and `n_specimens`. With `newdata`, a level's table also
        has `new_group`, which marks groups that were not in the fitted data and so were averaged over.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> pools = ptb.example_survey()
    >>> fit = ptb.pool_reg_bayes("Result ~ Year + (1|Village)", pools, size="NumInPool", seed=1)
    >>> levels = ptb.get_prevalence(fit)
    >>> list(levels)
    ['population', 'Village']
    >>> list(levels["Village"].columns)
    ['Village', 'Year', 'estimate', 'lower', 'upper', 'n_pools', 'n_positive', 'n_specimens']
    """
    summary = Summary(level, point, all_negative, threshold)
    check_choice("estimand", estimand, ("mean", "typical"))
    if not hasattr(fit, "parameter_draws"):
        raise PoolTestError(
            f"get_prevalence needs a fitted regression, not a {type(fit).__name__}. "
            "Pass it what pool_reg_bayes returns."
        )
    tables = _rows_by_level(fit, newdata)
    for rows in tables.values():
        _refuse_clashes(rows, summary)
    draws, estimate = fit.parameter_draws(), fit.parameter_estimate()
    results = {}
    for grouping, rows in tables.items():
        kept = (*grouping.ancestors, grouping.name) if grouping else ()
        prediction = Prediction(fit.link, rows.matrices, kept, integrate=estimand == "mean")
        table = _table(rows, prediction, draws, estimate, summary)
        results[grouping.name if grouping else POPULATION] = LevelResult(table, tuple(rows.keys), prediction)
    return PrevalenceLevels(summary, estimand, results, draws, estimate is not None)


def _rows_by_level(fit: Fit, newdata: pd.DataFrame | None) -> dict[Level | None, Rows]:
    """None stands for the population."""
    predictor = fit.predictor
    if newdata is None:
        return {level: observed_rows(predictor, fit.pools, level) for level in (None, *predictor.levels)}
    if not isinstance(newdata, pd.DataFrame):
        raise DataError(
            f"newdata must be a DataFrame, not a {type(newdata).__name__}. Convert it with pandas.DataFrame."
        )
    if not len(newdata):
        raise DataError("newdata has no rows. Give one row for each prevalence wanted.")
    matrices = predictor.matrices(newdata)
    given = [level for level in predictor.levels if set(level.own) <= set(newdata.columns)]
    return {level: new_rows(predictor, fit.pools, level, newdata, matrices) for level in (None, *given)}


def _refuse_clashes(rows: Rows, summary: Summary) -> None:
    for name in rows.keys.columns:
        if name in summary.names or name in rows.counts.columns:
            raise DataError(
                f"The column {name!r} has the name of a column that get_prevalence adds. "
                "Rename it in the data and the formula, and fit again."
            )


def _table(
    rows: Rows, prediction: Prediction, draws: Parameters, estimate: Parameters | None, summary: Summary
) -> pd.DataFrame:
    negative = rows.all_negative
    parts = [
        summary.columns(
            prediction.prevalence(draws, chunk),
            negative[chunk],
            None if estimate is None else prediction.prevalence(estimate, chunk)[0],
        )
        for chunk in prediction.chunks(draws)
    ]
    values = {name: np.concatenate([part[name] for part in parts]) for name in summary.names}
    return rows.keys.assign(**values, **{name: column.to_numpy() for name, column in rows.counts.items()})
