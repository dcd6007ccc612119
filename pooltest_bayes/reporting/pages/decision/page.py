"""The report on a table from `decide`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ....core.tables import format_prevalence
from ....core.versions import software
from ....data.record.results import flagged
from ....decisions.stopping.record import DecisionRecord, read_decision
from ....messages import Message, sentences, word
from ....strata.places import PLACES_ABOVE
from ...labels import per_heading
from ...plots.style import SERIES
from ...plots.tipping import draw_tipping
from ..html_parts import HtmlTable, html_table, image
from ..maps.sites import estimate_map, observed_map, site_cautions
from ..prevalence.answer import Wording
from ..prevalence.methods import list_priors
from ..templates import fill
from .words import Finding, assumptions, findings, overall, provenance, rule_statement

_COLUMNS = (
    "_verdict",
    "estimate",
    "upper",
    "n_pools",
    "n_positive",
    "n_specimens",
    "more_specimens",
    "area_verdict",
    "area_estimate",
    "area_upper",
    "tipping_sd",
    "atp",
    "atp_upper",
)
_PREVALENCES = ("estimate", "upper", "area_estimate", "area_upper")
_FEW = 6  # up to this many strata are described at the top of the page


def decision_page(table: pd.DataFrame, title: str, per: int) -> str:
    record = read_decision(table)
    wording = Wording(record.rule.threshold, record.rule.level, per)
    found = findings(table, record, wording)
    return fill(
        "decision.html",
        title,
        overall=overall(table, record),
        findings=found,
        map=estimate_map(table, record.keys, table["verdict"], wording, record.roles)
        or observed_map(table, record.roles),
        site_cautions=site_cautions([table]),
        few=len(found) <= _FEW,
        rule=rule_statement(record.rule, wording),
        provenance=provenance(record.rule),
        assumptions=assumptions(table, record),
        figures=_figures(table, record, found, per),
        numbers=_numbers(table, record, per),
        data=[*record.roles.describe(), *record.steps],
        left_out=record.left_out,
        methods=_methods(record, wording),
    )


def _figures(table: pd.DataFrame, record: DecisionRecord, found: Sequence[Finding], per: int) -> list[str]:
    if not record.hierarchy:
        return []
    pairs = zip(found, table["tipping_sd"], strict=True)
    curves = [(each.name, (record.limits[each.label], sd)) for each, sd in pairs if each.label in record.limits]
    parts = (dict(curves[start : start + len(SERIES)]) for start in range(0, len(curves), len(SERIES)))
    return [image(draw_tipping(part, record.rule.threshold, per)) for part in parts]


def _numbers(table: pd.DataFrame, record: DecisionRecord, per: int) -> HtmlTable:
    table = table.reset_index(drop=True).rename(columns={"verdict": "_verdict"})
    headings = {key: str(key) for key in record.keys} | {
        name: per_heading(Message(f"rulereport.heading_{name.lstrip('_')}"), per if name in _PREVALENCES else 100)
        for name in _COLUMNS
        if name in table and name not in record.keys
    }
    own, tags = [name for name in headings if name not in record.keys], ["_verdict", "area_verdict"]
    shown = table[list(headings)].copy()
    for name in own:
        if name in _PREVALENCES or name == "more_specimens":
            write = partial(format_prevalence, per=per) if name in _PREVALENCES else _count
            texts = shown[name].map(lambda value, write=write: word(write(value)), na_action="ignore")
            texts = texts.astype(object).where(texts.notna(), "")
            # A categorical keeps the order of the numbers, by which the page sorts.
            shown[name] = pd.Categorical(texts, list(dict.fromkeys(texts[shown[name].sort_values().index])))
    kinds = ["text"] * len(record.keys) + ["verdict" if name in tags else "number" for name in own]
    return replace(html_table(shown, list(headings.values()), record.keys, None, len(shown)), kinds=kinds)


def _count(value: float) -> Message:
    return Message("rulereport.count", n=value)


def _methods(record: DecisionRecord, wording: Wording) -> Message:
    parts = [Message("rulereport.methods_strata" if record.keys else "rulereport.methods", columns=record.keys)]
    parts += record.caution
    if flagged(record.flags, PLACES_ABOVE).any():
        parts.append(Message("rulereport.methods_places", error=round(1 - record.rule.level, 10)))
    if record.hierarchy:
        levels, priors = record.hierarchy, list_priors(record.priors)
        parts.append(Message("rulereport.methods_area", levels=levels, priors=priors, certainty=wording.certainty))
    return sentences(*parts, Message("methods.software", software=software("numpy", "scipy")))
