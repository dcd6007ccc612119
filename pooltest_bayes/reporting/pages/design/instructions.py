"""A survey's design and its pools, in sentences that a field team can act on."""

from typing import Any

import pandas as pd

from ....core.tables import format_prevalence, format_probability, format_threshold
from ....decisions.stopping.rules import get_rule
from ....design import (
    Costs,
    Design,
    Optimum,
    design_effect,
    detection_errors,
    power,
    predictive_value,
    sample_size,
    sites_to_detect,
    standard_error,
)
from ....design.simulation import SimulatedPower

_CHOICES = {"pool_size": "pool sizes", "pools_per_site": "pools per site", "periods": "trapping periods"}
_RELATIONS = {"less": "is below", "greater": "is above", "two-sided": "differs from"}


def describe_optimum(best: Optimum, tolerance: float) -> str:
    spans = [f"{_CHOICES[name]} from {low} to {high}" for name, (low, high) in best.near_optimal.items()]
    nearby = f" Others within {tolerance:.0%} of it have {'; '.join(spans)}" * bool(spans)
    ending = ", though not in every combination." if len(spans) > 1 else "." * bool(spans)
    return f"This is the cheapest design for a given precision.{nearby}{ending}"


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


def describe_survey(
    design: Design, spread: dict[str, Any], test: dict[str, Any], sites: int, chance: float | None, costs: Costs | None
) -> list[str]:
    prevalence, other = format_threshold(spread["prevalence"]), test.get("threshold") or test.get("compared_with")
    if "rule" in test:
        other = get_rule(test["rule"]).threshold
    about, is_simple = "about " * bool(design.catch), spread.get("correlation") is None and not design.catch
    if is_simple and design.pools == 1:
        lines = [f"Test {sites:,} pools of {design.specimens:,.0f}: {sites * design.specimens:,.0f} specimens in all."]
    else:
        lines = [
            f"Sample {sites:,} sites. At each, test {design}.",
            f"That is {about}{sites * design.pools:,.0f} tests of {about}{sites * design.specimens:,.0f} specimens.",
        ]
    if "compared_with" in test:
        lines.append("Do the same in each of the two surveys.")
    if costs:
        lines.append(
            f"It will cost about {sites * costs.per_site(design):,.0f}{' a survey' * ('compared_with' in test)}."
        )
    if other and chance is not None:
        relation = _RELATIONS[test.get("alternative", "less")]
        kind = "that in a survey where it is" if "compared_with" in test else "the threshold of"
        target = f"{kind} {format_threshold(other)}"
        lines.append(
            f"If prevalence is {prevalence}, the chance of showing that it {relation} {target} "
            f"is {format_probability(chance)}."
        )
        if isinstance(chance, SimulatedPower):
            lines += _describe_simulation(chance, design, spread, test)
    errors = detection_errors(design, sites=sites, **spread)
    lines.append(
        f"At a prevalence of {prevalence}, the chance of at least one positive pool "
        f"is {format_probability(1 - errors.type_ii)}."
    )
    if design.specificity < 1:
        lines.append(
            f"With no infection it is {format_probability(errors.type_i)}. At {prevalence}, "
            f"{format_probability(predictive_value(design, **spread))} of positive pools are true positives."
        )
    if design.pools > 1 or not spread.get("correlation"):
        error = format_prevalence(standard_error(design, sites=sites, **spread))
        lines.append(
            f"Prevalence will have a standard error of about {error}. "
            f"The design effect is {design_effect(design, **spread):.2f}."
        )
    if not spread.get("correlation"):
        lines.append("This assumes that prevalence is the same everywhere. If sites differ, give their correlation.")
    return lines


def _describe_simulation(
    chance: SimulatedPower, design: Design, spread: dict[str, Any], test: dict[str, Any]
) -> list[str]:
    """The chance of stopping wrongly, and the analysis of which both chances are true."""
    accuracy = "".join(
        f" --{name} {value:g}" for name in ("sensitivity", "specificity") if (value := getattr(design, name)) < 1
    )
    if "rule" in test:
        command, reading = f"decide FILE --result COL --size COL --rule {test['rule']}", "the rule's verdict is below"
    else:
        command = f"prev FILE --result COL --size COL --threshold {test['threshold']:g}"
        if spread.get("correlation") is not None:
            command += f" --hierarchy SITE --priors {test.get('priors', 'field')}"
        reading = f"the probability of being below is at least {format_threshold(1 - test['alpha'])}"
    return [
        f"If it is at the threshold, the chance of stopping wrongly is {format_probability(chance.wrongly_below)}.",
        f"These chances come from simulated surveys, with standard errors of {100 * chance.mcse:.1f} and "
        f"{100 * chance.wrongly_below_mcse:.1f} percentage points.",
        f"They hold if you stop when {reading}, in: pooltest {command}{accuracy}",
    ]


def describe_assignment(pool: pd.Series, stratify: list[str] | None, similar_on: list[str] | None) -> list[str]:
    sizes = pool.value_counts()
    span = f"{sizes.min()}" if sizes.min() == sizes.max() else f"{sizes.min()} to {sizes.max()}"
    return [
        f"Put the {len(pool):,} specimens into {len(sizes):,} pools of {span}, as the column {pool.name} says.",
        *([f"The members of a pool share their {' and '.join(stratify)}."] if stratify else []),
        f"Members are close in {' and '.join(similar_on)}." if similar_on else "Members were chosen at random.",
        f"Record each pool's result against all of its members, and analyse with --pool-id {pool.name}.",
    ]
