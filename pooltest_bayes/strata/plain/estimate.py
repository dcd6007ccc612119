"""Prevalence by stratum, where specimens are sampled independently."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...core.options import Columns, as_columns
from ...core.parallel import map_tasks
from ...core.progress_bar import progress_bar
from ...core.tables import format_prevalence
from ...data.pools.checked import NUMBERS
from ...data.pools.columns import Assay
from ...data.record.results import flagged
from ...data.record.rows import Flags
from ...data.spelling import Labels
from ...messages import ConvergenceWarning, Message, warn
from ...prevalence.intervals import Summary
from ...priors.prior import Accuracy, Prior
from ..assumptions import Limits, assumption_flags
from ..methods import PlainMethod, column_options
from ..places import place_flags
from ..record import strata_record
from ..split import Strata, make_strata, result_columns
from .counts import Counts, count_kinds
from .frequentist import frequentist_estimates
from .model import PlainPriors, check_priors, integrate_strata, posterior_columns, two_sided_table
from .posterior import take_strata

_UNSETTLED = "flags.unsettled"


def pool_prev(
    data: pd.DataFrame,
    *,
    result: Columns,
    size: str | int,
    n_pools: str | None = None,
    by: Columns = None,
    sensitivity: Accuracy = 1.0,
    specificity: Accuracy = 1.0,
    prior: Prior | None = None,
    prior_absent: float = 0.0,
    level: float = 0.95,
    point: str = "median",
    all_negative: str = "zero",
    threshold: float | None = None,
    estimator: str = "mle",
    interval: str = "lrt",
    positive: Labels = None,
    negative: Labels = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Estimate prevalence in each stratum. For clustered samples, use `hier_pool_prev`.

    Parameters
    ----------
    data : DataFrame
        One row for each pool or, with `n_pools`, for each set of like pools.
    result, size, n_pools : str
        Columns. With `n_pools`, the result counts the positive pools. `result` may list one for each pathogen.
        `size` may be a number, if all pools have that size.
    by : str or list of str, optional
        The columns that define the strata.
    sensitivity, specificity : float, str or Prior
        Of the test on a pool. A prior is integrated over where the two add up to more than 1, and each stratum
        updates it on its own. The Jeffreys prior and the frequentist columns then use its median. A stratum that
        is under the threshold only thanks to a prior on specificity is not judged below it, as its ``note`` says.
    prior : Prior, optional
        A Beta prior on prevalence. The default is the Jeffreys prior for the stratum's pool sizes and test.
    prior_absent : float
        Prior probability that prevalence is exactly 0. The posterior mass there counts towards the estimate,
        the interval and ``prob_below``, so a limit is 0 if ``prob_absent`` exceeds its quantile. Where the upper
        limit is 0, the note gives the limit if present.
    level : float
        Of both intervals. The credible one is equal-tailed, but runs up to 1 if every pool is positive.
    point : {"median", "mean"}
        The posterior summary in ``estimate``.
    all_negative : {"zero", "consistent"}
        With no positive pool, "zero" gives 0 and a one-sided interval; "consistent" makes no exception.
    threshold : float, optional
        Adds ``prob_below``, the posterior probability that prevalence is under it.
    estimator : {"mle", "firth", "gart", "mir"}
        The frequentist estimate.
    interval : {"lrt", "score", "skew-score", "wald", "poolscreen"}
        The confidence interval.
    positive, negative : str or list of str, optional
        Further spellings of the result.
    progress : bool, optional
        Show a progress bar. By default, only on long work in a terminal or notebook.
    executor : concurrent.futures.Executor, optional
        Spreads the strata over processes or a cluster. It does not affect the result.

    Returns
    -------
    DataFrame
        The strata; the Bayesian ``estimate``, ``lower``, ``upper`` and ``prob_absent`` (NaN without
        `prior_absent`); ``freq_estimate``, ``freq_lower``, ``freq_upper``; ``n_pools``, ``n_positive``,
        ``n_specimens``; and a ``note`` where a number is missing or needs care.

    Examples
    --------
    >>> pools = pd.DataFrame({"Result": [1, 0, 0, 0], "Size": 10})
    >>> round(float(pool_prev(pools, result="Result", size="Size").freq_estimate[0]), 4)
    0.0284
    """
    summary = Summary(level, point, all_negative, threshold)
    roles, assay = result_columns(result, size, n_pools, positive, negative), Assay(sensitivity, specificity)
    priors = check_priors(prior, prior_absent, assay)
    strata = make_strata(data, roles, assay, by)
    counts = count_kinds(strata.rows, strata.index, assay)
    frequentist = pd.DataFrame(frequentist_estimates(counts, estimator=estimator, interval=interval, level=level))
    task = partial(_bayesian_rows, priors=priors, summary=summary)
    batches = priors.batches(counts)
    with progress_bar(Message("strata.progress"), len(batches), progress) as update:
        parts = map_tasks(task, (take_strata(counts, rows) for rows in batches), executor, update)
    bayesian = pd.concat(parts, ignore_index=True)
    flags = [(*one, *other) for one, other in zip(bayesian.pop("flags"), frequentist.pop("flags"), strict=True)]
    limits = _with_perfect_specificity(strata, assay, priors, level, bayesian["upper"])
    flags = [(*row, *assumption_flags(each, threshold)) for row, each in zip(flags, limits, strict=True)]
    if threshold is not None and (under := bayesian["upper"] < threshold).any():
        places = place_flags(
            strata,
            lambda more: make_strata(data, roles, assay, (*as_columns(by), *more)),
            lambda sites: count_kinds(sites.rows, sites.index, assay),
            threshold,
            level,
        )
        flags = [(*found, *row) if is_under else row for found, row, is_under in zip(places, flags, under, strict=True)]
    doubts = []
    if flagged(flags, _UNSETTLED).any():
        warn(Message("strata.unsettled_warning"), ConvergenceWarning)
        doubts.append(Message("strata.unsettled"))
    method = PlainMethod(
        **column_options(roles),
        assay=assay,
        summary=summary,
        prior=prior,
        prior_absent=priors.absent,
        estimator=estimator,
        interval=interval,
    )
    kinds = np.column_stack([getattr(counts, name) for name in NUMBERS])
    payloads = np.split(kinds, np.flatnonzero(np.diff(counts.stratum)) + 1)
    record = strata_record(strata, method, payloads, doubts, limits=limits)
    return strata.table(bayesian.join(frequentist), flags, record)


def _with_perfect_specificity(
    strata: Strata, assay: Assay, priors: PlainPriors, level: float, upper: pd.Series
) -> list[Limits]:
    """Each upper limit beside the one with a specificity of 1, where a prior on it could explain positives away."""
    if "specificity" not in assay.priors:
        return [{}] * len(strata)
    counts = count_kinds(strata.rows, strata.index, replace(assay, specificity=1.0))
    accuracy = {name: prior for name, prior in priors.accuracy.items() if name != "specificity"}
    perfect = two_sided_table(counts, replace(priors, accuracy=accuracy), Summary(level))["upper"]
    rows = zip(upper, perfect, strata.counts["n_positive"], strict=True)
    return [{"upper": own, "perfect": limit} if n_positive else {} for own, limit, n_positive in rows]


def _bayesian_rows(counts: Counts, priors: PlainPriors, summary: Summary) -> pd.DataFrame:
    fit, settled = integrate_strata(counts, priors)
    rows = pd.DataFrame(posterior_columns(fit, priors, summary, counts))
    flags: list[Flags] = [() if settled else (Message(_UNSETTLED),)] * len(rows)
    if len(collapsed := np.flatnonzero(rows["upper"] == 0)):
        if_present = posterior_columns(fit, replace(priors, absent=0.0), summary, counts)["upper"]
        for row in collapsed:
            flags[row] = (*flags[row], Message("flags.absent", limit=format_prevalence(if_present[row])))
    return rows.assign(flags=pd.Series(flags))
