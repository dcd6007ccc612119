"""Bayesian regression of pooled results."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from ..data.pools.columns import Assay, PoolColumns
from ..data.spelling import Labels
from ..formula.parse import parse_formula
from ..messages import ConvergenceWarning, Message, warn
from ..priors.prior import Accuracy
from ..priors.sets import Priors
from .checks.run import fit_notes
from .fit import BayesFit, fit_specification
from .model.specification import specify
from .pymc_fit import fit_of_model
from .sampler.settings import Running, check_sampler

if TYPE_CHECKING:
    import pymc


def pool_reg_bayes(
    formula: str,
    data: pd.DataFrame,
    *,
    size: str | int | None = None,
    n_pools: str | None = None,
    pool_id: str | None = None,
    link: str = "logit",
    sensitivity: Accuracy = 1.0,
    specificity: Accuracy = 1.0,
    retest: str | None = None,
    retest_sensitivity: float | None = None,
    retest_specificity: float | None = None,
    priors: Priors = None,
    positive: Labels = None,
    negative: Labels = None,
    draws: int = 1000,
    tune: int = 500,
    chains: int = 4,
    cores: int | None = None,
    seed: int | None = None,
    target_accept: float | None = None,
    progress: bool | None = None,
    compress: bool = True,
    standardise: bool = True,
) -> BayesFit:
    """Fit a Bayesian regression of prevalence to pooled results, as PoolTestR's ``PoolRegBayes`` does.

    Parameters
    ----------
    formula : str
        Such as ``"Result ~ Year + (1 | Region/Village/Site)"``. The left side is the result column.
    data : pandas.DataFrame
        One row per pool, unless `n_pools` or `pool_id` is given.
    size : str or int
        Column with the number of specimens in each pool, or one number for all.
    n_pools : str, optional
        Column of pool counts, for rows that stand for several pools. The result then counts the positive ones.
    pool_id, retest, retest_sensitivity, retest_specificity : optional
        For a table with one row per specimen, as in `pool_reg`.
    link : {"logit", "cloglog", "loglogit"}
    sensitivity, specificity : float, str or Prior
        Of the test on a pool: a number, a column, or a prior such as one from `accuracy_prior`.
    priors : {"pooltestr", "field"} or dict, optional
        A named set. The default is PoolTestR's; "field" suits rare infection and sparse surveys far better, and
        treats a factor's levels alike whichever comes first. A dict replaces single priors of the set named under
        its key ``"set"``, or else of the default.
        It gives a `Prior` for a row of the summary (``"Region[B]"``), a term (``"Region"``, ``"sd(Site)"``) or a class
        (``"Intercept"``, ``"b"``, ``"sd"``, ``"cor"``, ``"length"``). The most specific wins. The intercept's
        applies at the mean of the predictors.
    positive, negative : str or list of str, optional
        Further spellings of the result.
    draws, tune, chains : int
        Draws kept and warm-up steps in each chain, and the number of chains.
    cores : int, optional
        Chains to run at once. It does not affect the result.
    seed : int, optional
        Fixes the result. One is chosen and recorded if none is given.
    target_accept : float, optional
        Nearer 1 means smaller steps. By default it starts at 0.8 (higher for sparse data), and a run that
        diverges or mixes slowly is repeated with smaller steps or longer, thinned chains. Giving a value turns those
        repeats off.
    progress : bool, optional
        By default there is a progress bar on a terminal and in a notebook.
    compress, standardise : bool
        Merge like rows, and standardise the group effects. Both leave the posterior as it is and save time.

    Returns
    -------
    BayesFit

    Warns
    -----
    ConvergenceWarning
        Once, with the remedy, after poor R-hat, too few effective draws or divergences.
    PoolTestWarning
        If the test's accuracy rests on its prior, or a map needs a larger basis.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> pools = ptb.example_survey()
    >>> fit = ptb.pool_reg_bayes("Result ~ Region + Year + (1 | Village)", pools, size="NumInPool", seed=1)
    >>> list(fit.summary().index)
    ['Intercept', 'Region[B]', 'Region[C]', 'Year', 'sd(Intercept|Village)']
    """
    sampler = check_sampler(draws, tune, chains, seed, target_accept)
    parsed = parse_formula(formula)
    columns = PoolColumns(parsed.response, size, n_pools, pool_id, retest, positive, negative)
    assay = Assay(sensitivity, specificity, retest_sensitivity, retest_specificity)
    spec = specify(parsed, data, columns, assay, link, priors)
    fit = fit_specification(spec, sampler, Running(cores, progress, compress, standardise))
    if fit.problems:
        warn(Message("fit.untrustworthy", problems=fit.problems), ConvergenceWarning)
    for note in fit_notes(spec, fit._posterior):
        warn(note)
    return fit


def build_model(
    formula: str,
    data: pd.DataFrame,
    *,
    size: str | int | None = None,
    n_pools: str | None = None,
    pool_id: str | None = None,
    link: str = "logit",
    sensitivity: Accuracy = 1.0,
    specificity: Accuracy = 1.0,
    retest: str | None = None,
    retest_sensitivity: float | None = None,
    retest_specificity: float | None = None,
    priors: Priors = None,
    positive: Labels = None,
    negative: Labels = None,
    observe: bool = True,
) -> "pymc.Model":
    """Build the regression as a plain PyMC model, to sample or extend yourself.

    The other arguments are those of `pool_reg_bayes`, which samples the same posterior far faster.

    Parameters
    ----------
    observe : bool
        With False the model has no likelihood. Write your own from ``model["prevalence"]``, which has a value for
        each row of `data`, and give the draws to `from_pymc`.

    Returns
    -------
    pymc.Model
        With non-centred group effects and, by default, one observed `PooledBernoulli` for each pool.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> model = ptb.build_model("Result ~ Year + (1 | Site)", ptb.example_survey(), size="NumInPool")
    >>> model.free_RVs
    [centred_intercept, slopes, sd(Intercept|Site), z_Site]
    """
    from .model.plain import plain_model

    parsed = parse_formula(formula)
    columns = PoolColumns(parsed.response, size, n_pools, pool_id, retest, positive, negative)
    assay = Assay(sensitivity, specificity, retest_sensitivity, retest_specificity)
    spec = specify(parsed, data, columns, assay, link, priors)
    return plain_model(spec, observe=observe)


def from_pymc(model: "pymc.Model", idata: xr.DataTree) -> BayesFit:
    """Turn a model that you extended and sampled in PyMC into a fit, for `get_prevalence`, plots and `report`.

    The tables give the prevalence that the formula describes, and leave out any term that you add to it.

    Parameters
    ----------
    model : pymc.Model
        From `build_model`, with your additions.
    idata : xarray.DataTree
        What ``pm.sample`` returned for that model.

    Returns
    -------
    BayesFit
        Its summary has your scalar variables too. `loo` and `idata_with` use your likelihood, `check` does not test
        the fit to the data, and `save` refuses.

    Warns
    -----
    ConvergenceWarning
        After poor R-hat, too few effective draws or divergences, in your variables or the formula's.
    PoolTestWarning
        If the model is seen to change prevalence before it reaches the pools, or to observe their results twice.

    Examples
    --------
    >>> import pymc as pm, pooltest_bayes as ptb
    >>> pools = ptb.example_survey()
    >>> with ptb.build_model("Result ~ Region", pools, size="NumInPool", observe=False) as model:
    ...     test = dict(pool_size=pools["NumInPool"], sensitivity=pm.Beta("se", 90, 10))
    ...     result = ptb.PooledBernoulli("Result", p=model["prevalence"], **test, observed=pools["Result"])
    >>> fit = ptb.from_pymc(model, pm.sample(model=model))  # doctest: +SKIP
    """
    fit = fit_of_model(model, idata)
    if fit._convergence_problems:
        warn(Message("fit.untrustworthy", problems=fit._convergence_problems), ConvergenceWarning)
    for note in (*fit._findings("fail"), *fit_notes(fit._spec, fit._posterior)):
        warn(note)
    return fit
