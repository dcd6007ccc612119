"""A table from `decide`, in sentences. The command and the report both take theirs from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from scipy.special import ndtri

from ....data.record.labels import row_labels
from ....data.record.results import cautions_among
from ....data.record.rows import Flags
from ....decisions.stopping.notes import interval_name
from ....decisions.stopping.record import DecisionRecord, read_decision
from ....decisions.stopping.rules import ESTIMATE, Rule, rule_source
from ....decisions.stopping.tipping import SDS
from ....decisions.verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR
from ....messages import Message, sentences, word
from ....strata.places import PLACES_ABOVE
from ...labels import named_value
from ..prevalence.answer import Wording

type Row = Mapping[Any, Any]

_RARE = 0.01  # up to this threshold, ratios of odds and of prevalence agree to within 7%


@dataclass(frozen=True)
class Finding:
    """What is said of one stratum. `label` is its key in the record, and `name` is for readers.

    `verdict` is None where a tag would hide a place that is above the threshold.
    """

    label: str
    name: str
    verdict: str | None
    outcome: Message
    evidence: Message | None
    area: Message | None
    note: Message


def decision_text(table: pd.DataFrame, per: int = 100) -> str:
    """The whole answer as plain text, in the current voice."""
    record = read_decision(table)
    wording = Wording(record.rule.threshold, record.rule.level, per)
    paragraphs = [word(overall(table, record)[1])] if len(table) > 1 else []
    for each in findings(table, record, wording):
        note = Message("rulereport.note", note=each.note) if each.note else None
        paragraphs.append("\n  ".join(word(line) for line in (each.outcome, each.evidence, each.area, note) if line))
    closing = [rule_statement(record.rule, wording), provenance(record.rule), *assumptions(table, record)]
    return "\n\n".join([*paragraphs, "\n".join(map(word, closing))])


def overall(table: pd.DataFrame, record: DecisionRecord) -> tuple[str, Message]:
    """Sum up the table's verdicts as one, with a few sentences. A place above the threshold rules out "below"."""
    counts, n = table["verdict"].value_counts(), len(table)
    met, rows = counts.get(BELOW, 0), list(zip(table.to_dict("records"), record.flags, strict=True))
    hidden = [_about(row, record, places) for row, flags in rows if (places := _hidden_places(row, flags))]
    verdict = BELOW if met == n and not hidden else ABOVE if ABOVE in counts else UNCLEAR
    if n == 1:
        sentence = _outcome(*rows[0])
    else:
        rest = [
            Message(f"rulereport.tally_{each or 'none'}", n=counts[each])
            for each in (ABOVE, UNCLEAR, NO_VERDICT)
            if each in counts
        ]
        sentence = Message("rulereport.met_in_some" if rest else "rulereport.met_in_all", met=met, n=n, rest=rest)
        if n_hanging := sum(_hangs_on_specificity(*each) for each in rows):
            sentence = sentences(sentence, Message("rulereport.groups_on_specificity", n=n_hanging))
        if hidden:
            sentence = sentences(Message("rulereport.groups_on_average", n=len(hidden)), *hidden, sentence)
    if "area_verdict" in table and (n_open := ((table["verdict"] == BELOW) & (table["area_verdict"] != BELOW)).sum()):
        sentence = sentences(sentence, Message("rulereport.areas_open" if n > 1 else "rulereport.open", n=n_open))
    return verdict, sentences(sentence, *cautions) if (cautions := cautions_among(record.flags)) else sentence


def rule_statement(rule: Rule, wording: Wording) -> Message:
    if rule.on == ESTIMATE:
        code = "rulereport.on_estimate_of" if rule.min_specimens else "rulereport.on_estimate"
    else:
        code = "rulereport.on_limit_of" if rule.min_specimens else "rulereport.on_limit"
    name = Message("rulereport.named_rule" if rule.name else "rulereport.rule", name=rule.name)
    values = {"level": rule.level, "interval": interval_name(rule.interval), "threshold": wording.limit}
    return sentences(
        Message(code, rule=name, n=rule.min_specimens, **values),
        None if rule.atp_limit is None else Message("rulereport.atp_rule", limit=rule.atp_limit),
    )


def provenance(rule: Rule) -> Message:
    source = Message("rulereport.source", source=rule_source(rule)) if rule.source else None
    return sentences(source, Message("rulereport.not_who"))


def assumptions(table: pd.DataFrame, record: DecisionRecord) -> list[Message]:
    """What every verdict in the table depends on."""
    lines = [Message("rulereport.one_sample"), *record.accuracy]
    if "atp" in table and "atp" not in record.keys:
        lines.append(Message("rulereport.atp_known"))
    return [*lines, Message("rulereport.shape" if record.hierarchy else "rulereport.give_hierarchy")]


def findings(table: pd.DataFrame, record: DecisionRecord, wording: Wording) -> list[Finding]:
    found, labels = [], row_labels(table, record.keys)
    for label, row, flags in zip(labels, table.to_dict("records"), record.flags, strict=True):
        hidden, outcome = _hidden_places(row, flags), _about(row, record, _outcome(row, flags))
        evidence = _evidence(row, record.pool_sizes[label], wording) if row["n_pools"] else None
        area = _area(row, record.prior_set, wording) if record.hierarchy and row["n_pools"] else None
        (note,) = record.notes([[flag for flag in flags if flag is not hidden]])
        verdict = None if hidden else row["verdict"]
        found.append(Finding(label, _name(row, record), verdict, outcome, evidence, area, note))
    return found


def _name(row: Row, record: DecisionRecord) -> Message:
    return Message("rulereport.stratum", values=[named_value(key, row[key]) for key in record.keys])


def _about(row: Row, record: DecisionRecord, text: Message) -> Message:
    return Message("common.labelled", label=_name(row, record), text=text) if record.keys else text


def _hidden_places(row: Row, flags: Flags) -> Message | None:
    """The places that are above the threshold in a stratum that meets the rule."""
    return next((flag for flag in flags if flag.code == PLACES_ABOVE and row["verdict"] == BELOW), None)


def _hangs_on_specificity(row: Row, flags: Flags) -> bool:
    return row["verdict"] == BELOW and any(flag.code == "stopping.hangs_on_specificity" for flag in flags)


def _outcome(row: Row, flags: Flags) -> Message:
    if places := _hidden_places(row, flags):
        return sentences(Message("rulereport.outcome_on_average"), places)
    outcome = Message(f"rulereport.outcome_{row['verdict'] or 'none'}")
    return sentences(outcome, Message("rulereport.on_specificity")) if _hangs_on_specificity(row, flags) else outcome


def _evidence(row: Row, pool_size: float, wording: Wording) -> Message:
    parts = [Message("rulereport.counts", positive=row["n_positive"], pools=row["n_pools"], n=row["n_specimens"])]
    if row["upper"] != 1:
        parts.append(Message("rulereport.estimate", **_limits(row["estimate"], row["upper"], wording)))
        if not math.isnan(row.get("atp_upper", math.nan)):
            parts.append(Message("rulereport.atp", atp=row["atp"], upper=row["atp_upper"]))
    # Tables stored by releases up to 0.2.0 have a number even where the estimate is above the threshold.
    if row["verdict"] == UNCLEAR and row["more_specimens"] > 0 and row["estimate"] < wording.threshold:
        parts.append(Message("rulereport.shortfall", n=row["more_specimens"], size=pool_size))
    return sentences(*parts)


def _limits(estimate: float, upper: float, wording: Wording) -> dict[str, object]:
    return {"estimate": wording.rate(estimate) if estimate else 0, "upper": wording.rate(upper)}


def _area(row: Row, priors: Message | None, wording: Wording) -> Message:
    verdict, sd = row["area_verdict"], row["tipping_sd"]
    parts = [Message(f"rulereport.area_{verdict or 'none'}")]
    if verdict != NO_VERDICT and row["area_upper"] < 1:
        parts.append(Message("rulereport.its_estimate", **_limits(row["area_estimate"], row["area_upper"], wording)))
    if verdict != NO_VERDICT and not math.isnan(sd) and sd != SDS[-1]:
        parts.append(_tipping(verdict, sd, wording))
    return sentences(*parts, priors)


def _tipping(verdict: str, sd: float, wording: Wording) -> Message:
    """How much sites would have to differ for the wider area's verdict to change."""
    assert wording.threshold is not None
    measure = "prevalence" if wording.threshold <= _RARE else "odds"
    ratio = math.exp(ndtri(0.975) * sd)
    rounded, decimals = (ratio, 1) if ratio < 10 else (float(f"{ratio:.2g}"), 0)
    code = f"rulereport.holds_{measure}" if verdict == BELOW else f"rulereport.would_hold_{measure}"
    return Message(code, times=Message(f"patterns.decimals_{decimals}", value=rounded), sd=sd)
