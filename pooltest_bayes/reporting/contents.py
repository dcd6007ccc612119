"""What a report says, gathered in the same form from a regression or from a table of strata."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from ..bayes.checks.result import Checks
from ..bayes.fit import BayesFit
from ..core.errors import PoolTestError, PoolTestWarning
from ..data.groups import group_rows
from ..data.pools import describe_totals
from ..decisions.verdicts import doubts
from ..formula.describe import describe_data
from ..mle.fit import MLFit
from ..prevalence.level_tables import POPULATION
from ..prevalence.predict import get_prevalence
from ..prevalence.saturation import ON_FULL_PLACES
from ..priors.widths import ON_LEVEL, ON_SDS
from ..strata.methods import PlainMethod
from ..strata.record import read_record
from .answer import SURVEYED, Wording
from .grids import factors
from .methods import bayesian_methods, likelihood_methods, stratified_methods
from .plot_surfaces import find_surface, plot_map, plot_trend
from .style import SERIES

_MOST_TRENDS = 4
_INDEPENDENT = (
    "This analysis treats the pools as independent. If they came from a sample of sites or villages, "
    "the intervals are too narrow for the wider area."
)


@dataclass(frozen=True, eq=False)
class Contents:
    """`doubts` are reasons not to trust the results, and `cautions` are lesser matters."""

    wording: Wording
    tables: Mapping[str, pd.DataFrame]
    data: list[str]
    left_out: list[str]
    doubts: list[str]
    cautions: list[str]
    methods: str
    figures: Mapping[str, Figure] = field(default_factory=dict)
    checks: Checks | None = None
    summary: pd.DataFrame | None = None
    clustered: bool = False
    comparison: pd.DataFrame | None = None


def of_regression(fit: BayesFit | MLFit, wording: Wording) -> Contents:
    checks = fit.check() if isinstance(fit, BayesFit) else None
    cautions = [*fit.notes] if isinstance(fit, BayesFit) else [_INDEPENDENT] * (not fit.predictor.levels)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Separation leaves", PoolTestWarning)  # it is among the doubts
        tables = dict(get_prevalence(fit, level=wording.level, threshold=wording.threshold, estimand=wording.estimand))
        if fit.predictor.levels and wording.estimand != "surveyed":
            for name, column in _surveyed(fit, wording.level).items():
                tables[POPULATION][SURVEYED + str(name)] = column
        figures = _figures(fit, tables[POPULATION], wording)
    return Contents(
        wording,
        tables,
        [line for line in describe_data(fit.predictor, fit.pools) if not line.startswith("Rows left out")],
        list(map(str, fit.pools.left_out)),
        doubts(fit),
        cautions,
        bayesian_methods(fit, wording) if isinstance(fit, BayesFit) else likelihood_methods(fit, wording),
        figures,
        checks,
        fit.summary(level=wording.level),
        bool(fit.predictor.levels),
    )


def _surveyed(fit: BayesFit | MLFit, level: float) -> pd.DataFrame:
    rows = group_rows(fit.pools.frame, fit.predictor.covariates)[0]
    return get_prevalence(fit, newdata=rows, level=level, estimand="surveyed")[POPULATION][
        ["estimate", "lower", "upper"]
    ]


def of_strata(
    result: pd.DataFrame | Mapping[str, pd.DataFrame],
    threshold: float | None,
    level: float | None,
    per: int,
    estimand: str | None,
) -> Contents:
    tables = {POPULATION: result} if isinstance(result, pd.DataFrame) else {k: v for k, v in result.items() if len(v)}
    table, comparison = (
        tables[POPULATION],
        tables.pop("comparison") if "ratio" in tables.get("comparison", ()) else None,
    )
    record = read_record(table)
    record.payloads(table)  # refuses a table that was edited
    method, summary = record.method, record.method.summary
    if level not in (None, summary.level):
        raise PoolTestError(f"The table has {summary.level:g} intervals. Pass level={level} to {method.name} instead.")
    own = "mean" if isinstance(method, PlainMethod) else method.estimand
    if estimand not in (None, own):
        raise PoolTestError(
            f"The table cannot change its estimand. Pass estimand={estimand!r} to hier_pool_prev instead."
        )
    parts = table.groupby("result", sort=False) if method.by_pathogen else [("", table)]
    data = [f"{name}{': ' * bool(name)}{describe_totals(rows)}" for name, rows in parts]
    if len(table) < len(record.totals):
        data.append(f"Only {len(table):,} of the {len(record.totals):,} groups analysed are shown.")
    data += record.steps
    cautions = [_INDEPENDENT] * isinstance(method, PlainMethod)
    for note in (ON_SDS, ON_LEVEL, ON_FULL_PLACES):
        if "note" in table and (n := table["note"].str.contains(note, regex=False).sum()):
            cautions.append(
                note if n == len(table) else f"In {n:,} of the {len(table):,} rows, {note[0].lower()}{note[1:]}"
            )
    if "note" in table and not table["note"].isin(["", ON_SDS, ON_LEVEL, ON_FULL_PLACES]).all():
        cautions.append("Some rows of the table carry a note. Read it before using their figures.")
    wording = Wording(threshold or summary.threshold, summary.level, per, own)
    return Contents(
        wording,
        tables,
        data,
        [*record.left_out],
        [*method.doubtful],
        cautions,
        stratified_methods(record, wording.threshold is not None),
        comparison=comparison,
        clustered=not isinstance(method, PlainMethod),
    )


def _figures(fit: BayesFit | MLFit, population: pd.DataFrame, wording: Wording) -> dict[str, Figure]:
    predictor, surface, threshold, per = fit.predictor, find_surface(fit), wording.threshold, wording.per
    mapped = [name for node in surface.term.inputs for name in node.columns()] if surface else []
    offsets = [name for node in predictor.formula.offsets for name in node.columns()]
    by = next((name for name in factors(fit) if fit.pools.frame[name].nunique() <= len(SERIES)), None)
    trends = [name for name in predictor.covariates if name not in (*factors(fit), *mapped, *offsets)][:_MOST_TRENDS]
    figures = {
        f"Prevalence by {x}, with its {wording.interval}": plot_trend(
            fit, x=x, by=by, level=wording.level, threshold=threshold, per=per
        )
        for x in trends
    }
    if surface:
        # A map of an ordinary week would hide the risk in the worst one.
        worst = {
            name: population[name][population["estimate"].idxmax()]
            for name in predictor.covariates
            if name not in mapped
        }
        when = f", at the {' and '.join(worst)} of highest prevalence" * bool(worst)
        figures[f"Map of prevalence{when}"] = plot_map(fit, where=worst, per=per)
        if threshold is not None and not doubts(fit):
            caption = f"Map of the chance of exceeding the threshold{when}"
            figures[caption] = plot_map(fit, where=worst, threshold=threshold, per=per)
    return figures
