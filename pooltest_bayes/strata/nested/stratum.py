"""One stratum of a clustered survey, from its pools to its rows of the result."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from ...bayes.model.prior_table import PriorTable
from ...bayes.model.specification import Specification
from ...bayes.sampler.settings import Running, Sampler
from ...core.arrays import Floats, Ints
from ...core.integrals import mean_prevalence
from ...core.links import get_link
from ...data.groups import first_rows
from ...data.pools.checked import Pools
from ...data.pools.columns import Assay
from ...data.record.results import Record, read_result
from ...data.record.rows import Flags
from ...formula.levels import sd_names
from ...formula.parse import parse_formula
from ...formula.predictor import build_predictor
from ...messages import Message, PoolTestError, as_message
from ...prevalence.intervals import Summary
from ...prevalence.predict import get_prevalence
from ...prevalence.saturation import ON_FULL_PLACES, leans_on_full_places
from ...priors.prior import Prior, bound_prior
from ...priors.widths import ON_LEVEL, ON_SDS, prior_flags
from .correlation import intracluster_correlations
from .grid import MOST_NODES
from .intercept import SCORES
from .priors import TOTAL, NestedPriors
from .quadrature import quadrature_draws
from .tree import choose_grid, group_indices, make_tree

MOST_LEVELS = 3  # for quadrature
_CORRELATION_DRAWS = 4096


@dataclass(frozen=True)
class Analysis:
    """What is the same for every stratum."""

    hierarchy: tuple[str, ...]
    priors: NestedPriors
    assay: Assay
    summary: Summary
    method: str
    estimand: str
    all_levels: bool
    sampler: Sampler
    running: Running


@dataclass(frozen=True, eq=False)
class StratumResult:
    """One stratum's figures. Where there is no answer, it has only its `flags`."""

    flags: Flags
    row: dict[str, float] = field(default_factory=dict)
    quantiles: Floats | None = None  # of prevalence, at the normal `SCORES`
    groups: dict[str, tuple[pd.DataFrame, Record]] = field(default_factory=dict)  # by level
    sampled: bool = False
    doubtful: bool = False


def analyse(pools: Pools, analysis: Analysis) -> StratumResult:
    """Integrate the posterior where that is possible and allowed, and sample it otherwise."""
    indices = group_indices(pools, analysis.hierarchy)
    grid, flags = choose_grid(pools, indices), _thin_levels(indices, analysis.hierarchy)
    if analysis.method == "sampler" or (analysis.method == "auto" and grid.size > MOST_NODES):
        return _sample(pools, indices, analysis, flags)
    if grid.size > MOST_NODES:
        return StratumResult([Message("strata.too_many_positives")], doubtful=True)
    with threadpool_limits(1):
        intercept, sds, accurate = quadrature_draws(make_tree(pools, indices, grid), analysis.priors)
    if not accurate:
        flags.append(Message("strata.inaccurate"))
    row, quantiles, on_prior = _summarise(pools, analysis, intercept, sds)
    return StratumResult([*flags, *on_prior], row, quantiles, doubtful=not accurate)


def _thin_levels(indices: list[Ints], hierarchy: tuple[str, ...]) -> list[Message]:
    """Say where the design gives no information on a level's variation."""
    counts, flags = [1, *(index.max() + 1 for index in indices)], []
    for depth, level in enumerate(hierarchy):
        if counts[depth + 1] == counts[depth]:
            code = "strata.one_group_in_each" if depth else "strata.one_group"
            flags.append(Message(code, column=level, parent=hierarchy[depth - 1] if depth else None))
    return flags


def _sample(pools: Pools, indices: list[Ints], analysis: Analysis, flags: list[Message]) -> StratumResult:
    from ...bayes.fit import fit_specification

    if not indices[0].any():
        if analysis.estimand == "surveyed" and not analysis.all_levels:
            return _sample_within(pools, indices, analysis)
        return StratumResult([Message("strata.sampler_needs_two", column=analysis.hierarchy[0])], doubtful=True)
    spec = nested_specification(pools, indices, analysis.priors, analysis.assay)
    try:
        fit = fit_specification(spec, analysis.sampler, analysis.running)
    except PoolTestError as error:
        return StratumResult([error.message], doubtful=True)
    draws = fit.parameter_draws()
    sds = np.sqrt(np.column_stack([covariance[:, 0, 0] for covariance in draws.covariance.values()]))
    surveyed, groups = None, {}
    if analysis.all_levels or analysis.estimand == "surveyed":
        levels = get_prevalence(fit, estimand=analysis.estimand, **vars(analysis.summary))
        surveyed = levels.draws().to_numpy().ravel() if analysis.estimand == "surveyed" else None
    row, quantiles, on_prior = _summarise(pools, analysis, draws.fixed[:, 0], sds, surveyed)
    if analysis.all_levels:
        tables = list(levels.values())[1:]
        for depth, (index, table) in enumerate(zip(indices, tables, strict=True), start=1):
            keys = pools.frame[list(analysis.hierarchy[:depth])].iloc[first_rows(index)].reset_index(drop=True)
            record = read_result(table)
            assert record is not None
            groups[analysis.hierarchy[depth - 1]] = keys.join(table.iloc[:, depth:]), record
    flags = [*flags, *on_prior, *map(as_message, fit.problems)]
    return StratumResult(flags, row, quantiles, groups, sampled=True, doubtful=bool(fit.problems))


def _sample_within(pools: Pools, indices: list[Ints], analysis: Analysis) -> StratumResult:
    """Fit the model without its top level, which has only one group. The intercept then stands for that group."""
    if len(indices) == 1:
        return StratumResult([Message("strata.one_place", column=analysis.hierarchy[0])])
    priors = replace(analysis.priors, sds=analysis.priors.sds[1:], shared=analysis.priors.shared and len(indices) > 2)
    return _sample(pools, indices[1:], replace(analysis, hierarchy=analysis.hierarchy[1:], priors=priors), [])


def _summarise(
    pools: Pools, analysis: Analysis, intercept: Floats, sds: Floats, prevalence: Floats | None = None
) -> tuple[dict[str, float], Floats, Flags]:
    """The row, the quantiles and any flag on the prior. `prevalence` is given where it needs the clusters' effects."""
    if prevalence is None:
        spread = np.linalg.norm(sds, axis=1) * (analysis.estimand == "mean")
        prevalence = mean_prevalence(get_link("logit"), intercept, spread)
    on_sds = ON_LEVEL if analysis.estimand == "surveyed" else ON_SDS
    (flags,) = prior_flags(prevalence[:, None], analysis.priors.width_scores(intercept, sds), on_sds)
    columns = analysis.summary.of_draws(prevalence[:, None], not pools.n_positive.any())
    row = {name: float(values[0]) for name, values in columns.items()}
    # A Sobol sequence's first part is itself well spread.
    used = slice(None, None if len(sds) % _CORRELATION_DRAWS else _CORRELATION_DRAWS)
    correlations = analysis.summary.of_draws(intracluster_correlations(intercept[used], sds[used]))
    for depth, level in enumerate(analysis.hierarchy):
        for name, suffix in (("estimate", ""), ("lower", "_lower"), ("upper", "_upper")):
            row[f"icc_{level}{suffix}"] = float(correlations[name][depth])
    places = group_indices(pools, analysis.hierarchy)[-1]
    if leans_on_full_places(pools, places, 0 * places)[0] and (pools.n_positive < pools.n_pools).any():
        flags = (Message(ON_FULL_PLACES),)
    return row, np.quantile(prevalence, ndtr(SCORES)), flags


def nested_specification(pools: Pools, indices: Sequence[Ints], priors: NestedPriors, assay: Assay) -> Specification:
    """The regression of an intercept with nested effects. Its levels' groups are numbered as in `indices`."""
    frame = pd.DataFrame({f"level{depth}": index for depth, index in enumerate(indices)})
    predictor = build_predictor(parse_formula(f"result ~ (1 | {'/'.join(frame.columns)})"), frame)
    if priors.shared:
        # Stick-breaking: these betas make the shares of the variance a flat Dirichlet.
        later = range(len(indices) - 1, 0, -1)
        sds = {TOTAL: priors.sds[0]} | {f"share{n}": bound_prior("", Prior("Beta", alpha=1, beta=n)) for n in later}
    else:
        sds = {sd_names(level)[0]: prior for level, prior in zip(predictor.levels, priors.sds, strict=True)}
    table = PriorTable({"Intercept": priors.intercept} | sds, {}, {}, split=tuple(sds) if priors.shared else ())
    return Specification(predictor, replace(pools, frame=frame), get_link("logit"), table.with_accuracy(pools, assay))
