"""Prevalence by stratum when pools come from clusters."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from ...bayes.sampler.settings import Running, check_sampler
from ...core.options import Columns, as_columns, check_choice
from ...core.parallel import map_tasks
from ...core.progress_bar import progress_bar
from ...data.geo.sites import attach_sites
from ...data.pools.columns import Assay
from ...data.record.results import attach_result
from ...data.record.rows import Flags
from ...data.spelling import Labels
from ...messages import ConvergenceWarning, Message, PoolTestError, sentences, warn
from ...prevalence.intervals import Summary, refuse_clashes
from ...prevalence.level_tables import POPULATION
from ...prevalence.predict import ESTIMANDS
from ...priors.prior import Prior
from ...priors.sets import FIELD, POOLTESTR, SET, Priors, split_priors
from ..assumptions import Limits, assumption_flags
from ..methods import NestedMethod, column_options
from ..plain.counts import count_kinds
from ..plain.frequentist import frequentist_estimates
from ..record import strata_record
from ..split import Strata, make_strata, result_columns
from .alternatives import Alternatives, analyse_with
from .posteriors import centres
from .priors import nested_priors
from .stratum import MOST_LEVELS, Analysis, StratumResult


def hier_pool_prev(
    data: pd.DataFrame,
    *,
    result: str | Sequence[str],
    size: str | int,
    hierarchy: str | Sequence[str],
    n_pools: str | None = None,
    by: Columns = None,
    sensitivity: float | str | Prior = 1.0,
    specificity: float | str | Prior = 1.0,
    priors: Priors = None,
    estimand: str = "mean",
    level: float = 0.95,
    point: str = "median",
    all_negative: str = "zero",
    threshold: float | None = None,
    all_levels: bool = False,
    method: str = "auto",
    positive: Labels = None,
    negative: Labels = None,
    draws: int = 1000,
    tune: int = 500,
    chains: int = 4,
    cores: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Any:
    """Estimate prevalence in each stratum of a cluster survey, as PoolTestR's ``HierPoolPrev`` does.

    Each stratum has its own model: a normal effect on the logit of prevalence for each group at each level.

    Parameters
    ----------
    data : pandas.DataFrame
    result : str or list of str
        The result column, or one for each pathogen.
    size, n_pools : str
        Columns: specimens in the pool and, for rows that stand for several pools, how many. `size` may be a number.
    hierarchy : str or list of str
        Cluster columns, from largest to smallest. An id need only be unique within its parent.
    by : str or list of str, optional
        Columns that define the strata.
    sensitivity, specificity : float, str or Prior
        Of the test on a pool: a number, a column or a prior.
    priors : {"pooltestr", "field"} or dict, optional
        A named set. The default is PoolTestR's; "field" suits sparse surveys far better. A dict replaces priors of the
        set named under its key ``"set"``, or else of the default: ``"Intercept"``, and either ``"total_sd"``, whose
        variance is split by a flat Dirichlet, or each level's own, ``"sd"`` for all or ``"sd(Site)"`` for one.
    estimand : {"mean", "typical", "surveyed"}
        The prevalence of the wider area, of its median cluster, or of the clusters sampled. The last uses the sampler.
    level, point, all_negative, threshold
        As in `pool_prev`. With a threshold, the strata are also analysed with the other set of priors, and the
        ``note`` says where that changes the verdict. Strata that need the sampler are compared only with "field".
    all_levels : bool
        Also estimate each group's prevalence. This uses the sampler.
    method : {"auto", "quadrature", "sampler"}
        By default the posterior is integrated directly. The sampler takes over for more than three levels, for
        priors on the test and for `all_levels`.
    positive, negative : str or list of str, optional
        Further spellings of the result.
    draws, tune, chains, cores, seed
        For the sampler, as in `pool_reg_bayes`. Quadrature involves no randomness.
    progress : bool, optional
        By default long work shows a progress bar on a terminal and in a notebook.
    executor : concurrent.futures.Executor, optional
        Spreads the strata over processes or a cluster. It does not affect the result.

    Returns
    -------
    pandas.DataFrame
        A row for each stratum: prevalence, each level's intracluster correlation (``icc_<level>``), the counts and
        a ``note``. With `all_levels`, a dict of that table (``"population"``) and one for each level.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> pools = ptb.example_survey().query("Year == 0")
    >>> columns = dict(result="Result", size="NumInPool", hierarchy=["Village", "Site"])
    >>> table = ptb.hier_pool_prev(pools, **columns, by="Region", priors="field")
    >>> table["estimate"].is_monotonic_increasing
    True
    """
    levels, assay = _check_hierarchy(hierarchy, by), Assay(sensitivity, specificity)
    analysis = Analysis(
        hierarchy=levels,
        priors=nested_priors(priors, levels),
        assay=assay,
        summary=Summary(level, point, all_negative, threshold),
        method=_choose_method(method, len(levels), assay, all_levels, estimand),
        estimand=check_choice("estimand", estimand, ESTIMANDS),
        all_levels=all_levels,
        sampler=check_sampler(draws, tune, chains, seed, None),
        running=Running(cores, progress=False),
    )
    roles = result_columns(result, size, n_pools, positive, negative)
    strata = make_strata(data, roles, assay, by, complete=levels)
    refuse_clashes([*strata.keys, *levels], [*_number_columns(analysis), *strata.counts, "note"])
    task = partial(analyse_with, analysis=analysis, alternatives=_alternatives(analysis, priors, method))
    with progress_bar(Message("strata.progress"), len(strata), progress) as update:
        results, limits = zip(*map_tasks(task, map(strata.pools, range(len(strata))), executor, update), strict=True)
    if doubts := _doubts(results):
        warn(Message("strata.untrustworthy", n=len(doubts), total=len(results), first=doubts[0]), ConvergenceWarning)
    table = _population_table(strata, results, limits, analysis, column_options(roles), priors)
    return {POPULATION: table} | _group_tables(strata, results, levels) if all_levels else table


def _check_hierarchy(hierarchy: Columns, by: Columns) -> tuple[str, ...]:
    levels = as_columns(hierarchy)
    if not levels:
        raise PoolTestError(Message("strata.no_hierarchy"))
    if len({*levels, *as_columns(by)}) < len(levels) + len(set(as_columns(by))):
        raise PoolTestError(Message("strata.column_twice"))
    return levels


def _choose_method(method: str, depth: int, assay: Assay, all_levels: bool, estimand: str) -> str:
    check_choice("method", method, ("auto", "quadrature", "sampler"))
    needs = {
        "strata.quadrature_levels": depth > MOST_LEVELS,
        "strata.quadrature_test_prior": bool(assay.priors),
        "strata.quadrature_all_levels": all_levels,
        "strata.quadrature_surveyed": estimand == "surveyed",
    }
    reasons = [reason for reason, applies in needs.items() if applies]
    if reasons and method == "quadrature":
        raise PoolTestError(Message(reasons[0], n=MOST_LEVELS))
    return "sampler" if reasons else method


def _alternatives(analysis: Analysis, priors: Priors, method: str) -> Alternatives:
    """The other set keeps any priors that the user gave. It is compared only if there is a threshold."""
    name, own = split_priors(priors)
    other, levels = POOLTESTR if name == FIELD else FIELD, analysis.hierarchy
    compared = None if analysis.summary.threshold is None else nested_priors({SET: other, **own}, levels)
    perfect = replace(analysis.assay, specificity=1.0)
    return Alternatives(other, compared, _choose_method(method, len(levels), perfect, False, analysis.estimand))


def _number_columns(analysis: Analysis) -> list[str]:
    correlations = [f"icc_{level}{end}" for level in analysis.hierarchy for end in ("", "_lower", "_upper")]
    return ["estimate", "lower", "upper", *["prob_below"] * (analysis.summary.threshold is not None), *correlations]


def _population_table(
    strata: Strata,
    results: Sequence[StratumResult],
    limits: Sequence[Limits],
    analysis: Analysis,
    columns: Mapping[str, Any],
    priors: Priors,
) -> pd.DataFrame:
    numbers = pd.DataFrame([outcome.row for outcome in results], columns=_number_columns(analysis), dtype=float)
    counts = count_kinds(strata.rows, strata.index, analysis.assay)
    plain = frequentist_estimates(counts, estimator="mle", interval="lrt", level=analysis.summary.level)["flags"]
    assumed = [assumption_flags(each, analysis.summary.threshold) for each in limits]
    flags = [_stratum_flags(*parts) for parts in zip(results, assumed, plain, strict=True)]
    prior_set, own_priors = split_priors(priors)
    method = NestedMethod(
        **columns,
        assay=analysis.assay,
        summary=analysis.summary,
        hierarchy=analysis.hierarchy,
        estimand=analysis.estimand,
        priors=analysis.priors.describe(analysis.hierarchy),
        prior_set=prior_set,
        own_priors=list(own_priors),
        sampler=analysis.sampler if any(outcome.sampled for outcome in results) else None,
    )
    quantiles = [None if r.quantiles is None else logit(np.clip(r.quantiles, 1e-300, 1 - 1e-16)) for r in results]
    unbiased = (
        None
        if analysis.estimand == "typical"
        else centres(strata, analysis.hierarchy, analysis.assay, analysis.estimand)
    )
    return strata.table(numbers, flags, strata_record(strata, method, quantiles, _doubts(results), unbiased, limits))


def _stratum_flags(outcome: StratumResult, assumed: Flags, of_likelihood: Flags) -> Flags:
    own = [Message("flags.doubt", reason=sentences(*outcome.flags))] if outcome.doubtful else outcome.flags
    return [*own, *assumed, Message("common.clauses", items=of_likelihood)] if of_likelihood else [*own, *assumed]


def _doubts(results: Sequence[StratumResult]) -> list[Message]:
    return [sentences(*outcome.flags) for outcome in results if outcome.doubtful]


def _group_tables(strata: Strata, results: Sequence[StratumResult], levels: Sequence[str]) -> dict[str, pd.DataFrame]:
    """For each level, one table of the groups of all the strata."""
    tables = {level: pd.DataFrame() for level in levels}
    answered = {stratum: outcome.groups for stratum, outcome in enumerate(results) if outcome.groups}
    for depth, level in enumerate(levels if answered else (), start=1):
        parts = [strata.keys.iloc[[i]].merge(groups[level][0], how="cross") for i, groups in answered.items()]
        records = [groups[level][1] for groups in answered.values()]
        record = replace(
            records[0],
            keys=[*strata.keys, *levels[:depth]],
            roles=strata.rows.roles,
            doubts=[doubt for each in records for doubt in each.doubts],
            sites=None,
            details={"two_sided": [pair for each in records for pair in each.details["two_sided"]]},
        )
        flags = [(*row, *strata.cautions[i]) for i, each in zip(answered, records, strict=True) for row in each.flags]
        table = attach_result(pd.concat(parts, ignore_index=True), record, flags)
        tables[level] = attach_sites(table, strata.sites(levels[:depth]))
    return tables
