"""Prevalence by stratum when pools come from clusters."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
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
from ...data.record.labels import row_labels
from ...data.spelling import Labels
from ...messages.errors import ConvergenceWarning, PoolTestError, warn
from ...prevalence.basis import attach_basis, merge_bases, read_basis
from ...prevalence.intervals import Summary, refuse_clashes
from ...prevalence.level_tables import POPULATION
from ...prevalence.predict import ESTIMANDS
from ...priors.prior import Prior
from ...priors.sets import Priors
from ..methods import NestedMethod, column_options
from ..plain.counts import count_kinds
from ..plain.frequentist import frequentist_estimates
from ..record import Record, attach_record
from ..split import Strata, make_strata, result_columns
from .posteriors import centres
from .priors import nested_priors
from .stratum import MOST_LEVELS, Analysis, StratumResult, analyse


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
        As in `pool_prev`.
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
    >>> table = ptb.hier_pool_prev(pools, result="Result", size="NumInPool", hierarchy=["Village", "Site"], by="Region")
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
    task = partial(analyse, analysis=analysis)
    with progress_bar("Strata", len(strata.keys), progress) as update:
        results = map_tasks(task, map(strata.pools, range(len(strata))), executor, update)
    if doubtful := [outcome.note for outcome in results if outcome.doubtful]:
        count = f"{len(doubtful)} of {len(results)} strata have no trustworthy estimate"
        warn(f"{count}; the note column says why. The first: {doubtful[0]}", ConvergenceWarning)
    table = _population_table(strata, results, analysis, column_options(roles))
    return {POPULATION: table} | _group_tables(strata, results, levels) if all_levels else table


def _check_hierarchy(hierarchy: Columns, by: Columns) -> tuple[str, ...]:
    levels = as_columns(hierarchy)
    if not levels:
        raise PoolTestError("hierarchy needs at least one column. Without clusters, use pool_prev.")
    if len({*levels, *as_columns(by)}) < len(levels) + len(set(as_columns(by))):
        raise PoolTestError(
            "A column appears twice in hierarchy and by. Each is either a stratum or a level of clusters."
        )
    return levels


def _choose_method(method: str, depth: int, assay: Assay, all_levels: bool, estimand: str) -> str:
    check_choice("method", method, ("auto", "quadrature", "sampler"))
    needs = {
        f"more than {MOST_LEVELS} levels": depth > MOST_LEVELS,
        "a prior on the test": bool(assay.priors),
        "all_levels": all_levels,
        "the estimand 'surveyed'": estimand == "surveyed",
    }
    reasons = [reason for reason, applies in needs.items() if applies]
    if reasons and method == "quadrature":
        raise PoolTestError(f"Quadrature cannot handle {reasons[0]}. Use method='auto'.")
    return "sampler" if reasons else method


def _number_columns(analysis: Analysis) -> list[str]:
    correlations = [f"icc_{level}{end}" for level in analysis.hierarchy for end in ("", "_lower", "_upper")]
    return ["estimate", "lower", "upper", *["prob_below"] * (analysis.summary.threshold is not None), *correlations]


def _population_table(
    strata: Strata, results: Sequence[StratumResult], analysis: Analysis, columns: Mapping[str, Any]
) -> pd.DataFrame:
    numbers = pd.DataFrame([outcome.row for outcome in results], columns=_number_columns(analysis), dtype=float)
    counts = count_kinds(strata.rows, strata.index, analysis.assay)
    plain = frequentist_estimates(counts, estimator="mle", interval="lrt", level=analysis.summary.level)["note"]
    table = strata.table(numbers, [" ".join(filter(None, (r.note, n))) for r, n in zip(results, plain, strict=True)])
    keys = tuple(strata.keys.columns)
    method = NestedMethod(
        **columns,
        assay=analysis.assay,
        summary=analysis.summary,
        doubtful=[outcome.note for outcome in results if outcome.doubtful],
        hierarchy=analysis.hierarchy,
        estimand=analysis.estimand,
        priors=analysis.priors.describe(analysis.hierarchy),
        sampler=analysis.sampler if any(outcome.sampled for outcome in results) else None,
    )
    quantiles = [None if r.quantiles is None else logit(np.clip(r.quantiles, 1e-300, 1 - 1e-16)) for r in results]
    labels = row_labels(strata.keys, keys)
    kept = dict(zip(labels, quantiles, strict=True))
    unbiased = dict(zip(labels, centres(strata, analysis.hierarchy, analysis.assay), strict=True))
    attach_sites(table, strata.sites())
    return attach_record(
        table,
        Record(
            method,
            keys,
            strata.left_out,
            kept,
            {} if analysis.estimand == "typical" else unbiased,
            steps=strata.rows.steps,
        ),
    )


def _group_tables(strata: Strata, results: Sequence[StratumResult], levels: Sequence[str]) -> dict[str, pd.DataFrame]:
    tables = {}
    for depth, level in enumerate(levels, start=1):
        parts = [strata.keys.iloc[[i]].merge(r.groups[level], how="cross") for i, r in enumerate(results) if r.groups]
        bases = [read_basis(r.groups[level]) for r in results if r.groups]
        tables[level] = (
            attach_basis(pd.concat(parts, ignore_index=True), merge_bases(bases)) if parts else pd.DataFrame()
        )
        attach_sites(tables[level], strata.sites(levels[:depth]))
    return tables
