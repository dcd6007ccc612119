"""Regression of pooled results by maximum likelihood."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.links import get_link
from ..data.pools.checked import Pools, check_pools
from ..data.pools.columns import Assay, PoolColumns
from ..data.spelling import Labels
from ..formula.cells import make_cells
from ..formula.parse import Formula, parse_formula
from ..formula.predictor import build_predictor
from ..messages import ConvergenceWarning, FormulaError, Message, PoolTestError, sentences, warn
from .effects import Effects
from .fit import MLFit
from .fixed import fit_fixed
from .laplace import Laplace
from .mixed import fit_mixed


def pool_reg(
    formula: str,
    data: pd.DataFrame,
    *,
    size: str | int | None = None,
    n_pools: str | None = None,
    pool_id: str | None = None,
    link: str = "logit",
    sensitivity: float | str = 1.0,
    specificity: float | str = 1.0,
    retest: str | None = None,
    retest_sensitivity: float | None = None,
    retest_specificity: float | None = None,
    positive: Labels = None,
    negative: Labels = None,
) -> MLFit:
    """Fit a regression of prevalence to pooled results by maximum likelihood, as PoolTestR's ``PoolReg`` does.

    Parameters
    ----------
    formula : str
        Such as ``"Result ~ Year + (1 | Village/Site)"``. Group terms use the Laplace approximation.
    data : pandas.DataFrame
        One row per pool, unless `n_pools` or `pool_id` is given.
    size : str or int
        Column with the number of specimens in each pool, or one number for all.
    n_pools : str, optional
        Column of pool counts, for rows that stand for several pools. The result then counts the positive ones.
    pool_id : str, optional
        Column naming the pool, for a table with one row per specimen. It replaces `size`.
    link : {"logit", "cloglog", "loglogit"}
    sensitivity, specificity : float or str
        Of the test on a pool: a number or a column.
    retest : str, optional
        With `pool_id`, a column of individual results for members of positive pools. Blank means not retested.
    retest_sensitivity, retest_specificity : float, optional
        By default those of the test on a pool.
    positive, negative : str or list of str, optional
        Further spellings of the result.

    Returns
    -------
    MLFit

    Warns
    -----
    ConvergenceWarning
        Once, naming any separation, singular variance or failure to converge.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> fit = ptb.pool_reg("Result ~ Region + Year + (1 | Village/Site)", ptb.example_survey(), size="NumInPool")
    >>> list(fit.summary().index[-2:])
    ['sd(Intercept|Village)', 'sd(Intercept|Site)']
    """
    parsed, chosen_link = parse_formula(formula), get_link(link)
    refuse_bayesian(parsed, sensitivity, specificity)
    roles = PoolColumns(parsed.response, size, n_pools, pool_id, retest, positive, negative)
    assay = Assay(sensitivity, specificity, retest_sensitivity, retest_specificity)
    pools = _with_places_and_times(check_pools(data, roles, assay, complete=parsed.columns), data)
    predictor = build_predictor(parsed, pools.frame, counts=pools.n_pools)
    cells = make_cells(predictor, pools)
    fixed = fit_fixed(
        cells.matrices.fixed, cells.matrices.offset, cells.outcomes, chosen_link, observed=pool_id is not None
    )
    mixed = None
    if predictor.levels:
        if fixed.unbounded.size and not fixed.spread.size:
            raise PoolTestError(Message("mle.complete_separation"))
        mixed = fit_mixed(Laplace(cells, Effects(predictor.levels, cells.matrices), chosen_link), fixed)
    fit = MLFit(predictor, pools, link, mixed.fixed if mixed else fixed, mixed)
    if fit.problems:
        warn(sentences(*fit.problems), ConvergenceWarning)
    return fit


def refuse_bayesian(formula: Formula, *accuracy: object) -> None:
    if formula.smooths:
        raise FormulaError(Message("mle.smooth_needs_bayes", term=formula.smooths[0].label))
    if any(hasattr(value, "distribution") for value in accuracy):
        raise PoolTestError(Message("mle.prior_needs_bayes"))


def _with_places_and_times(pools: Pools, data: pd.DataFrame) -> Pools:
    """The fit is held against the pools of each place and round, even if its formula names neither."""
    names = [name for name in (*pools.roles.places, *pools.roles.time) if name in data and name not in pools.frame]
    lost = [each.positions for each in pools.left_out if each.positions is not None]
    kept = np.delete(np.arange(len(data)), [row for rows in lost for row in rows])
    frame = pools.frame.copy()
    for name in names:
        frame[name] = data[name].array[kept]
    return replace(pools, frame=frame)
