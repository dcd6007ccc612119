"""The report on a table from `decide`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ....core.tables import format_prevalence
from ....core.versions import software
from ....decisions.stopping.record import DecisionRecord, read_decision
from ....decisions.verdicts import NO_VERDICT
from ...plots.style import SERIES
from ...plots.tipping import draw_tipping
from ..html_parts import HtmlTable, html_table, image
from ..maps.sites import estimate_map, observed_map, site_cautions
from ..prevalence.answer import Wording
from ..templates import fill
from .words import Finding, assumptions, findings, overall, provenance, rule_statement

_HEADINGS = {
    "_verdict": "Verdict",
    "estimate": "Prevalence",
    "upper": "Upper limit",
    "n_pools": "Pools",
    "n_positive": "Positive",
    "n_specimens": "Specimens",
    "more_specimens": "More specimens",
    "area_verdict": "Wider area",
    "area_estimate": "Its prevalence",
    "area_upper": "Its upper limit",
    "tipping_sd": "Tipping sd",
    "atp": "ATP",
    "atp_upper": "ATP's upper limit",
}
_PREVALENCES = ("estimate", "upper", "area_estimate", "area_upper")
_FEW = 6  # strata that can be told one by one before the rule


def decision_page(table: pd.DataFrame, title: str, per: int) -> str:
    record = read_decision(table)
    wording = Wording(record.rule.threshold, record.rule.level, per)
    found = findings(table, record, wording)
    return fill(
        "decision.html",
        title,
        overall=overall(table),
        findings=found,
        map=estimate_map(table, record.keys, table["verdict"], wording) or observed_map(table),
        site_cautions=site_cautions([table]),
        few=len(found) <= _FEW,
        rule=rule_statement(record.rule, wording),
        provenance=provenance(record.rule),
        assumptions=assumptions(table, record),
        figures=_figures(table, record, found, per),
        numbers=_numbers(table, record, per),
        steps=record.steps,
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
        name: heading + f" per {per:,}" * (per != 100 and name in _PREVALENCES)
        for name, heading in _HEADINGS.items()
        if name in table and name not in record.keys
    }
    own, tags = [name for name in headings if name not in record.keys], ["_verdict", "area_verdict"]
    shown = table[list(headings)].copy()
    for name in own:
        if name in tags:
            shown[name] = shown[name].replace(NO_VERDICT, "no verdict").str.capitalize()
        elif name in _PREVALENCES or name == "more_specimens":
            write = partial(format_prevalence, per=per) if name in _PREVALENCES else "{:,.0f}".format
            texts = shown[name].map(write, na_action="ignore").fillna("")
            # A categorical keeps the order of the numbers, by which the page sorts.
            shown[name] = pd.Categorical(texts, list(dict.fromkeys(texts[shown[name].sort_values().index])))
    kinds = ["text"] * len(record.keys) + ["verdict" if name in tags else "number" for name in own]
    return replace(html_table(shown, list(headings.values()), record.keys, None, len(shown)), kinds=kinds)


def _methods(record: DecisionRecord, wording: Wording) -> str:
    where = f", separately for each {' and '.join(record.keys)}" if record.keys else ""
    text = f"For the rule, we estimated prevalence from the pooled results by maximum likelihood{where}. "
    if record.hierarchy:
        priors = "; ".join(f"{prior} for {name}" for name, prior in record.priors.items())
        text += (
            f"For the wider area, the logit of prevalence had a normal effect for each {' and '.join(record.hierarchy)}"
            f", and the priors were: {priors}. We report the posterior median of the mean over all possible clusters, "
            f"or 0 where no pool was positive, and its {wording.certainty} quantile. The tipping sd is the total sd, "
            "held fixed, at which that quantile first reaches the threshold. "
        )
    return f"{text}We used {software('numpy', 'scipy')}."
