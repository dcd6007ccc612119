"""What a report says, gathered in the same form from a regression or from a table of strata."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from ....bayes.checks.result import Checks
from ....bayes.fit import BayesFit
from ....bayes.model.prior_notes import reference_notes
from ....bayes.pymc_fit import PyMCFit
from ....core.arrays import Floats
from ....core.options import Columns
from ....data.pools.checked import describe_totals
from ....data.record.results import flagged, row_flags
from ....data.roles.roles import Roles
from ....decisions.other_priors import describe_priors
from ....decisions.verdicts import doubts
from ....formula.parameters import describe_data
from ....messages import Message, PoolTestError, encode, option, without_warnings
from ....mle.fit import MLFit
from ....prevalence.level_tables import POPULATION
from ....prevalence.predict import kept_covariates
from ....prevalence.saturation import ON_FULL_PLACES
from ....priors.widths import ON_LEVEL, ON_SDS
from ....strata.methods import PlainMethod
from ....strata.record import read_record
from ..html_parts import key_columns
from ..maps.sites import locate_sections
from .answer import Wording
from .effect_words import EffectsPart, effects_part
from .methods import bayesian_methods, likelihood_methods, stratified_methods
from .patterns import pattern_figures
from .sections import COMBINATIONS, PLACES, WHOLE, Section, regression_sections, section_by

_ON_PRIORS = (ON_SDS, ON_LEVEL, ON_FULL_PLACES)


@dataclass(frozen=True, eq=False)
class Contents:
    """Everything that a report on prevalence shows.

    `doubts` are reasons not to trust the results. `provisos` must be confirmed with the analyst, and are shown beside
    the answer. `cautions` matter less, and come after it.
    """

    wording: Wording
    sections: Sequence[Section]
    roles: Roles
    data: Sequence[str]
    left_out: Sequence[str]
    doubts: Sequence[str]
    cautions: Sequence[str]
    methods: Message
    figures: Mapping[Message, Figure] = field(default_factory=dict)
    checks: Checks | None = None
    summary: pd.DataFrame | None = None
    clustered: bool = False
    outlines: Sequence[Floats] = ()  # of any areas, as rings in degrees
    comparison: pd.DataFrame | None = None
    effects: EffectsPart | None = None
    provisos: Sequence[str] = ()
    priors: Message | None = None  # their name, and the verdicts that the other set would change


def of_regression(fit: BayesFit | MLFit, wording: Wording, by: Columns) -> Contents:
    kept = None if by is None else kept_covariates(fit.predictor.formula, by)
    checks = fit.check() if isinstance(fit, BayesFit) else None
    cautions = (
        [*fit._cautions, *reference_notes(fit._spec)]
        if isinstance(fit, BayesFit)
        else []
        if fit.predictor.levels
        else [Message("report.independent")]
    )
    provisos = fit._findings("caution") if isinstance(fit, PyMCFit) else []
    with without_warnings("prevalence.separation"):  # it is among the doubts
        sections, figures = regression_sections(fit, wording, kept), pattern_figures(fit, wording)

    def tables(each: BayesFit) -> list[pd.DataFrame]:
        return [section.table for section in (sections if each is fit else regression_sections(each, wording, kept))]

    priors = describe_priors(fit, threshold=wording.threshold, tables=tables)
    locate_sections(fit, sections)
    cautions += _on_priors(sections)
    return Contents(
        wording,
        sections,
        fit.pools.roles,
        [line for line in describe_data(fit.predictor, fit.pools) if not line.has("formula.left_out")],
        [each.message for each in fit.pools.left_out],
        doubts(fit),
        [caution for caution in cautions if encode(caution) not in encode(provisos)],
        bayesian_methods(fit, wording) if isinstance(fit, BayesFit) else likelihood_methods(fit, wording),
        figures,
        checks,
        fit.summary(level=wording.level),
        bool(fit.predictor.levels),
        effects=effects_part(fit, wording),
        provisos=provisos,
        priors=priors,
    )


def of_strata(
    result: pd.DataFrame | Mapping[str, pd.DataFrame],
    threshold: float | None,
    level: float | None,
    per: int,
    estimand: str | None,
) -> Contents:
    tables = {POPULATION: result} if isinstance(result, pd.DataFrame) else {k: v for k, v in result.items() if len(v)}
    table = tables[POPULATION]
    comparison = tables.pop("comparison") if "ratio" in tables.get("comparison", ()) else None
    record = read_record(table)
    method, summary = record.method, record.method.summary
    if level not in (None, summary.level):
        raise PoolTestError(
            Message("report.own_level", own=summary.level, level=option("level", level), function=option(method.name))
        )
    own = "mean" if isinstance(method, PlainMethod) else method.estimand
    if estimand not in (None, own):
        raise PoolTestError(Message("report.own_estimand", estimand=option("estimand", estimand)))
    data: list[str] = [describe_totals(table)]
    if method.by_pathogen:
        data = [
            Message("common.labelled", label=name, text=describe_totals(rows))
            for name, rows in table.groupby("result", sort=False)
        ]
    if len(table) < record.n_rows:
        data.append(Message("report.some_groups", n=len(table), total=record.n_rows))
    data += record.steps
    cautions = [Message("report.independent")] if isinstance(method, PlainMethod) else []
    sections = [_strata_section(name, each) for name, each in tables.items()]
    cautions += _on_priors(sections)
    if any(not flag.has(*_ON_PRIORS) for row in record.flags for flag in row):
        cautions.append(Message("report.see_notes"))
    wording = Wording(threshold or summary.threshold, summary.level, per, own)
    return Contents(
        wording,
        sections,
        record.roles,
        data,
        [*record.left_out],
        [*record.doubts],
        cautions,
        stratified_methods(record, wording.threshold is not None),
        comparison=comparison,
        priors=describe_priors(tables if len(tables) > 1 else table, threshold=wording.threshold),
        clustered=not isinstance(method, PlainMethod),
    )


def _on_priors(sections: Sequence[Section]) -> list[Message]:
    """One caution for each way in which limits rest on the prior, with the rows to which it applies."""
    cautions, flags = [], [row_flags(each.table) for each in sections]
    for code in _ON_PRIORS:
        noted = [flagged(each, code) for each in flags]
        places = [
            Message("report.rows_by", n=rows.sum(), total=len(rows), name=each.name)
            for each, rows in zip(sections, noted, strict=True)
            if rows.any()
        ]
        if noted[0].all():
            cautions.append(Message(code))
        elif places:
            cautions.append(Message("report.note_applies", places=places, note=Message(code)))
    return cautions


def _strata_section(name: str, table: pd.DataFrame) -> Section:
    if name == POPULATION:
        return section_by(key_columns(table), table, COMBINATIONS)
    if name == "average":
        return Section(Message("report.average"), Message("report.average_heading"), table, WHOLE)
    return section_by([name], table, PLACES)
