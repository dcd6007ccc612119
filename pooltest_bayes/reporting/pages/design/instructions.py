"""A survey's design and its pools, in sentences that a field team can act on."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ....core.tables import format_prevalence, format_probability
from ....decisions.stopping.rules import get_rule
from ....design.cost import Costs, Optimum
from ....design.detection import detection_errors, sites_to_detect
from ....design.pooling import Design, describe_design
from ....design.precision import design_effect, predictive_value, standard_error
from ....design.simulation import SimulatedPower
from ....design.size import power, sample_size
from ....messages import Message, option, sentences


@dataclass(frozen=True, eq=False)
class PlannedSurvey:
    """`spread` and `test` are arguments of `design.power`. `chance` is the power reached, if there is a test."""

    design: Design
    spread: dict[str, Any]
    test: dict[str, Any]
    sites: int
    chance: float | None
    wanted: float | None
    costs: Costs | None
    best: Optimum | None
    tolerance: float


def _describe_optimum(best: Optimum, tolerance: float) -> Message:
    spans = [
        Message(f"designreport.span_{name}", low=low, high=high) for name, (low, high) in best.near_optimal.items()
    ]
    nearby = Message("designreport.nearby", n=len(spans), tolerance=tolerance, spans=spans)
    return sentences(Message("designreport.cheapest"), nearby if spans else None)


def size_survey(
    design: Design, spread: dict[str, Any], test: dict[str, Any], sites: int | None, wanted: float | None
) -> tuple[int, float | None]:
    """The sites, given or needed, and their power. With no `test`, the aim is to detect infection."""
    aim: dict[str, Any] = {} if wanted is None else {"power": wanted}
    if not test:
        return sites_to_detect(design, **aim, **spread).sites if sites is None else sites, None
    if sites is None:
        sites = sample_size(design, **aim, **spread, **test).sites
    return sites, power(design, sites=sites, **spread, **test)


def survey_sentences(survey: PlannedSurvey) -> list[Message]:
    """What to collect, what it costs, and what the survey will be able to show."""
    design, spread, test, sites, chance = survey.design, survey.spread, survey.test, survey.sites, survey.chance
    lines, is_comparison = _describe_effort(design, spread, sites), "compared_with" in test
    if is_comparison:
        lines.append(Message("designreport.twice"))
    if survey.costs:
        code = "designreport.cost_each" if is_comparison else "designreport.cost"
        lines.append(Message(code, cost=sites * survey.costs.per_site(design)))
    other = get_rule(test["rule"]).threshold if "rule" in test else test.get("threshold") or test.get("compared_with")
    if other and chance is not None:
        side = test.get("alternative", "less").replace("-", "_")
        code = f"designreport.compared_{side}" if is_comparison else f"designreport.threshold_{side}"
        lines.append(Message(code, prevalence=spread["prevalence"], other=other, chance=format_probability(chance)))
        if isinstance(chance, SimulatedPower):
            lines += _describe_simulation(chance, design, spread, test)
    lines += _describe_precision(design, spread, sites)
    return lines + ([_describe_optimum(survey.best, survey.tolerance)] if survey.best else [])


def _describe_effort(design: Design, spread: dict[str, Any], sites: int) -> list[Message]:
    specimens = sites * design.specimens
    if spread.get("correlation") is None and not design.catch and design.pools == 1:
        return [Message("designreport.test_pools", n=sites, size=design.specimens, specimens=specimens)]
    code = "designreport.totals_expected" if design.catch else "designreport.totals"
    return [
        Message("designreport.sample_sites", n=sites, design=describe_design(design)),
        Message(code, tests=sites * design.pools, specimens=specimens),
    ]


def _describe_precision(design: Design, spread: dict[str, Any], sites: int) -> list[Message]:
    errors, prevalence = detection_errors(design, sites=sites, **spread), spread["prevalence"]
    lines = [Message("designreport.detection", prevalence=prevalence, chance=format_probability(1 - errors.type_ii))]
    if design.specificity < 1:
        chance, share = map(format_probability, (errors.type_i, predictive_value(design, **spread)))
        lines.append(Message("designreport.false_positives", chance=chance, prevalence=prevalence, share=share))
    if design.pools > 1 or not spread.get("correlation"):
        error = format_prevalence(standard_error(design, sites=sites, **spread))
        lines.append(Message("designreport.precision", error=error, effect=design_effect(design, **spread)))
    if not spread.get("correlation"):
        lines.append(Message("designreport.no_correlation"))
    return lines


def _describe_simulation(
    chance: SimulatedPower, design: Design, spread: dict[str, Any], test: dict[str, Any]
) -> list[Message]:
    """The chance of stopping wrongly, and the command whose analysis was simulated."""
    columns = "FILE --result COL --size COL"
    if "rule" in test:
        command = f"pooltest decide {columns} --rule {test['rule']}"
    else:
        command = f"pooltest prev {columns} --threshold {test['threshold']:g}"
        if spread.get("correlation") is not None:
            command += f" --hierarchy SITE --priors {test.get('priors', 'field')}"
    command += "".join(
        f" --{name} {value:g}" for name in ("sensitivity", "specificity") if (value := getattr(design, name)) < 1
    )
    return [
        Message("designreport.wrongly_below", chance=format_probability(chance.wrongly_below)),
        Message("designreport.simulated", first=100 * chance.mcse, second=100 * chance.wrongly_below_mcse),
        Message("designreport.hold_by_rule", command=command)
        if "rule" in test
        else Message("designreport.hold_by_chance", certainty=1 - test["alpha"], command=command),
    ]


def describe_assignment(pool: pd.Series, stratify: list[str] | None, similar_on: list[str] | None) -> list[Message]:
    """How to make the pools that `assign_pools` chose, and how to analyse them."""
    sizes = pool.value_counts()
    size = sizes.min() if sizes.min() == sizes.max() else Message("report.range", low=sizes.min(), high=sizes.max())
    return [
        Message("designreport.assign", specimens=len(pool), n=len(sizes), size=size, column=pool.name),
        *([Message("designreport.members_share", columns=stratify)] if stratify else []),
        Message("designreport.members_close", columns=similar_on)
        if similar_on
        else Message("designreport.members_random"),
        Message("designreport.record_results", option=option("pool_id", pool.name)),
    ]
