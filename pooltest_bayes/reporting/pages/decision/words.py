"""A table from `decide`, in sentences. The command and the report both take theirs from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from scipy.special import ndtri

from ....core.tables import format_label, three_figures
from ....data.record.labels import row_labels
from ....decisions.stopping.notes import INTERVAL_NAMES
from ....decisions.stopping.record import DecisionRecord, read_decision
from ....decisions.stopping.rules import ESTIMATE, Rule
from ....decisions.stopping.tipping import SDS
from ....decisions.verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR
from ..prevalence.answer import Wording

type Row = Mapping[Any, Any]

SHAPE = (
    "Pools say little about how infection is spread between sites, so the answer for the wider area rests on a "
    "logit-normal shape. Smaller pools, and more of them at each site, lean on it less."
)
_ONE_SAMPLE = "The rule takes the specimens as one sample, so its verdict is about the places where they were caught."
_OUTCOMES = {
    BELOW: "Below. The rule is met",
    ABOVE: "Above. The rule is not met",
    UNCLEAR: "Unclear. The rule is not met",
    NO_VERDICT: "No verdict",
}
_RARE = 0.01  # up to this threshold, ratios of odds and of prevalence agree to within 7%


@dataclass(frozen=True)
class Finding:
    """What is said of one stratum. `label` is its key in the record, and `name` is for readers."""

    label: str
    name: str
    verdict: str
    outcome: str
    evidence: str
    area: str
    note: str


def decision_text(table: pd.DataFrame, per: int = 100) -> str:
    """The whole answer as plain text."""
    record = read_decision(table)
    wording = Wording(record.rule.threshold, record.rule.level, per)
    paragraphs = [
        "\n  ".join(filter(None, [each.outcome, each.evidence, each.area, each.note and f"Note: {each.note}"]))
        for each in findings(table, record, wording)
    ]
    opening = [overall(table)[1]] * (len(table) > 1)
    closing = [rule_statement(record.rule, wording), provenance(record.rule), *assumptions(table, record)]
    return "\n\n".join([*opening, *paragraphs, "\n".join(filter(None, closing))])


def overall(table: pd.DataFrame) -> tuple[str, str]:
    """The verdict on the whole table, and a sentence or two on it."""
    counts, n = table["verdict"].value_counts(), len(table)
    met = counts.get(BELOW, 0)
    verdict = BELOW if met == n else ABOVE if ABOVE in counts else UNCLEAR
    if n == 1:
        sentence = f"{_OUTCOMES[table['verdict'].iloc[0]]}."
    else:
        phrases = {ABOVE: "above", UNCLEAR: "unclear", NO_VERDICT: "with no verdict"}
        rest = ", ".join(f"{counts[each]:,} {phrase}" for each, phrase in phrases.items() if each in counts)
        sentence = f"The rule is met in {met:,} of the {n:,} groups ({rest})." if rest else ""
        sentence = sentence or f"The rule is met in all {n:,} groups."
    if "area_verdict" in table and (open_ := ((table["verdict"] == BELOW) & (table["area_verdict"] != BELOW)).sum()):
        where = f"In {open_:,} of those that meet it, the" if n > 1 else "But the"
        sentence += f" {where} survey does not show that the wider area is below the threshold."
    return verdict, sentence


def rule_statement(rule: Rule, wording: Wording) -> str:
    name = f"The {rule.name} rule" if rule.name else "The rule"
    limit = f"the upper limit of the two-sided {100 * rule.level:g}% {INTERVAL_NAMES[rule.interval]} interval"
    text = f"{name}: {'the estimate of prevalence' if rule.on == ESTIMATE else limit} must be under {wording.limit}"
    text += f", in at least {rule.min_specimens:,} specimens." if rule.min_specimens else "."
    if rule.atp_limit is not None:
        text += f" With fewer, the upper limit of the annual transmission potential must be under {rule.atp_limit:g}."
    return text


def provenance(rule: Rule) -> str:
    source = f"Source: {rule.source}. " if rule.source else ""
    return f"{source}This is a calculation, and not a decision by WHO. Confirm the rule with your programme."


def assumptions(table: pd.DataFrame, record: DecisionRecord) -> list[str]:
    """What every verdict in the table depends on."""
    test = " and ".join(f"{name} {value}" for name, value in record.test.items())
    lines = [_ONE_SAMPLE, f"The test's {test}."]
    if "atp" in table and "atp" not in record.keys:
        lines.append("The transmission potential takes the biting rate and the larvae per fly as known.")
    return [*lines, SHAPE if record.hierarchy else "For the wider area, give the sites as a hierarchy."]


def findings(table: pd.DataFrame, record: DecisionRecord, wording: Wording) -> list[Finding]:
    found = []
    for label, row in zip(row_labels(table, record.keys), table.to_dict("records"), strict=True):
        name = ", ".join(f"{key} {format_label(row[key])}" for key in record.keys)
        outcome = f"{name}{': ' * bool(name)}{_OUTCOMES[row['verdict']]}."
        evidence = _evidence(row, wording) + _shortfall(row, record.pool_sizes[label]) if row["n_pools"] else ""
        area = _area(row, wording) if record.hierarchy and row["n_pools"] else ""
        found.append(Finding(label, name, row["verdict"], outcome, evidence, area, row["note"]))
    return found


def _evidence(row: Row, wording: Wording) -> str:
    specimens = f"{row['n_specimens']:,} specimen{'s' * (row['n_specimens'] != 1)}"
    text = f"Positive pools: {row['n_positive']:,} of {row['n_pools']:,}, from {specimens}."
    if row["upper"] == 1:
        return text
    text += f" Prevalence is estimated at {_limits(row['estimate'], row['upper'], wording)}."
    if not math.isnan(row.get("atp_upper", math.nan)):
        atp, upper = three_figures(row["atp"]), three_figures(row["atp_upper"])
        text += f" The annual transmission potential is {atp}, with an upper limit of {upper}."
    return text


def _limits(estimate: float, upper: float, wording: Wording) -> str:
    return f"{wording.rate(estimate) if estimate else 0}, with an upper limit of {wording.rate(upper)}"


def _shortfall(row: Row, size: float) -> str:
    """Where prevalence is above the threshold, a long run of negatives is no plan to offer."""
    if row["verdict"] != UNCLEAR or not row["more_specimens"] > 0:
        return ""
    return f" It would pass with {row['more_specimens']:,.0f} more specimens, in pools of {size:g}, all negative."


def _area(row: Row, wording: Wording) -> str:
    verdict, sd = row["area_verdict"], row["tipping_sd"]
    if verdict == NO_VERDICT:
        return "The wider area has no verdict."
    text = f"The wider area is {verdict}."
    if row["area_upper"] < 1:
        text += f" Its prevalence is estimated at {_limits(row['area_estimate'], row['area_upper'], wording)}."
    if math.isnan(sd) or sd == SDS[-1]:
        return text
    assert wording.threshold is not None
    measure = "prevalence" if wording.threshold <= _RARE else "odds of infection"
    ratio = math.exp(ndtri(0.975) * sd)
    times = f"{ratio:.1f}" if ratio < 10 else f"{float(f'{ratio:.2g}'):,.0f}"
    spread = f"{times} times the typical {measure} (an sd of {sd:.2f})"
    if verdict == BELOW:
        return f"{text} This holds unless one site in 40 has more than {spread}."
    return f"{text} Its limit would be under the threshold if at most one site in 40 were known to exceed {spread}."
