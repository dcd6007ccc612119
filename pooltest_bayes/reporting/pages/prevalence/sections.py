"""The tables of a regression that a person can read: the whole survey, each covariate, and each group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from babel.dates import get_month_names
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ....core.tables import format_label
from ....formula.columns import as_dates, column_kind
from ....formula.parameters import Fit
from ....messages import Message, current_voice, sentences, word
from ....prevalence.intervals import Summary
from ....prevalence.predict import margin_tables, summarise_rows
from ....prevalence.scales import factors, subjects
from ....prevalence.table_rows import margin_rows
from .answer import LIMITS, SURVEYED, Wording

WHOLE, COMBINATIONS, COVARIATE, PLACES = "whole", "combinations", "covariate", "places"
PEAKS = "peaks"  # only the highest rows, so their verdicts are not counted
_FEW_COMBINATIONS, _FEW_VALUES, _RANGES, _PEAKS = 24, 30, 10, 10


@dataclass(frozen=True, eq=False)
class Section:
    """One table of the report. `about` says what its figures are averaged over."""

    name: str
    heading: str
    table: pd.DataFrame
    kind: str
    about: str = ""
    plotted: bool = True
    figures: Mapping[str, Figure] = field(default_factory=dict)  # by caption


def section_by(
    columns: Sequence[str], table: pd.DataFrame, kind: str, about: str = "", plotted: bool = True
) -> Section:
    """The section on prevalence by these columns, or on the whole survey if there are none."""
    if not columns:
        return Section(Message("report.overall"), Message("report.overall_heading"), table, WHOLE, about, plotted)
    name = columns[0] if len(columns) == 1 else Message("common.listed", items=columns)
    return Section(name, Message("report.prevalence_by", columns=columns), table, kind, about, plotted)


def regression_sections(fit: Fit, wording: Wording, by: Sequence[str] | None) -> list[Section]:
    """The sections, from the whole survey to the smallest groups. With `by`, the tables keep just those covariates."""
    frame, draws = fit.pools.frame, fit.parameter_draws()
    summary = Summary(wording.level, all_negative="consistent", threshold=wording.threshold)
    # An average over pathogens would be the prevalence of none of them.
    apart = [name for name in factors(fit) if name in fit.pools.roles.pathogen]
    combined = _few_combinations(fit) if by is None else list(dict.fromkeys([*apart, *by]))
    combined = [] if set(combined) == set(apart) else combined
    singles = [name for name in subjects(fit) if by is None and name not in apart and {name, *apart} != set(combined)]
    mapped = _map_columns(fit) if by is None and not fit.predictor.levels else []
    own = frame.reset_index(drop=True)
    labels = [own[apart], own[combined]] if combined else [own[apart]]
    labels += [own[apart].join(_coarsened(fit, name)) for name in singles]
    if mapped:
        labels.append(own[[*apart, *mapped]])
    tables = margin_tables(fit, draws, labels, summary, wording.estimand)
    if fit.predictor.levels and wording.estimand != "surveyed":
        surveyed = margin_tables(fit, draws, labels[: 1 + bool(combined)], summary, "surveyed")
        for table, beside in zip(tables, surveyed, strict=False):
            table[[SURVEYED + name for name in LIMITS]] = beside[list(LIMITS)]
    whole, *rest = tables
    sections = [section_by([], whole, WHOLE, _averaged_over(fit, apart), plotted=bool(apart))]
    if combined:
        sections.append(section_by(combined, rest.pop(0), COMBINATIONS, _averaged_over(fit, combined)))
    if mapped:
        highest = rest.pop().nlargest(_PEAKS, "estimate").reset_index(drop=True).round(dict.fromkeys(mapped, 4))
        about = sentences(Message("report.peaks_about"), _averaged_over(fit, [*apart, *mapped]))
        position = Message("report.path", parts=mapped)
        sections.append(Section(position, Message("report.peaks"), highest, PEAKS, about, plotted=False))
    for name, table in zip(singles, rest, strict=True):
        about = _averaged_over(fit, [*apart, name])
        sections.append(section_by([name], table, COVARIATE, about, plotted=name in factors(fit)))
    kept = list(dict.fromkeys([*apart, *(by or ())]))
    for level in fit.predictor.levels:
        table = summarise_rows(fit, margin_rows(fit, level, wording.estimand, kept), draws, summary)
        about = _averaged_over(fit, [*kept, *level.columns])
        sections.append(section_by([level.name], table, PLACES, about))
    return sections


def _map_columns(fit: Fit) -> list[str]:
    terms = [term for term in fit.predictor.formula.smooths if len(term.inputs) > 1]
    return list(dict.fromkeys(name for term in terms[:1] for node in term.inputs for name in node.columns()))


def _few_combinations(fit: Fit) -> list[str]:
    names = subjects(fit)
    return names if names and len(fit.pools.frame[names].drop_duplicates()) <= _FEW_COMBINATIONS else []


def _coarsened(fit: Fit, name: str) -> pd.DataFrame:
    """A covariate's values or, where they are many, the months, years or ranges that hold them."""
    cells = fit.pools.frame[name].reset_index(drop=True)
    is_cyclic = any(
        smooth.period and "period" not in smooth.term.options and name in smooth.term.node.columns()
        for smooth in fit.predictor.smooths
    )
    is_date = column_kind(cells) == "date"
    if name in factors(fit) or (cells.nunique() <= _FEW_VALUES and not (is_date and is_cyclic)):
        return cells.to_frame()
    if is_date:
        dates = cells if isinstance(cells.dtype, pd.DatetimeTZDtype) else as_dates(cells, name)
        dates = dates.dt.tz_localize(None)
        if is_cyclic:  # the model knows nothing of years
            names = list(get_month_names(context="stand-alone", locale=current_voice().locale).values())
            return pd.DataFrame({name: pd.Categorical.from_codes(dates.dt.month - 1, names)})
        months = dates.dt.to_period("M")
        return (months if months.nunique() <= _FEW_VALUES else dates.dt.year).astype(str).to_frame(name)
    values = cells.to_numpy(float)
    locator = MaxNLocator(_RANGES, integer=bool((values % 1 == 0).all()))
    edges = np.asarray(locator.tick_values(values.min(), values.max()))
    index = np.searchsorted(edges, values, side="right").clip(1)
    spans = pd.Series(values).groupby(index).agg(["min", "max"])
    ends = [tuple(map(format_label, span)) for span in spans.to_numpy().tolist()]
    names = [low if low == high else word(Message("report.range", low=low, high=high)) for low, high in ends]
    return pd.DataFrame({name: pd.Categorical.from_codes(spans.index.get_indexer(index), names)})


def _averaged_over(fit: Fit, kept: Sequence[str]) -> Message:
    if not (others := [name for name in fit.predictor.covariates if name not in kept]):
        return sentences()
    caveat = Message("report.rows_differ") if kept else None
    return sentences(Message("report.averaged_over", columns=others), caveat)
