"""A survey's design and its pools, in sentences that a field team can act on."""

from typing import Any

import pandas as pd

from ..core.tables import format_prevalence, format_probability, format_threshold
from ..design import (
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

_CHOICES = {"pool_size": "pool sizes", "pools_per_site": "pools per site", "periods": "trapping periods"}
_RELATIONS = {"less": "is below", "greater": "is above", "two-sided": "differs from"}


def describe_optimum(best: Optimum, tolerance: float) -> str:
    spans = [f"{_CHOICES[name]} from {low} to {high}" for name, (low, high) in best.near_optimal.items()]
    nearby = f" Others within {tolerance:.0%} of it have {'; '.join(spans)}" * bool(spans)
    ending = ", though not in every combination." if len(spans) > 1 else "." * bool(spans)
    return f"This is the cheapest design for a given precision.{nearby}{ending}"


def describe_survey(
    design: Design,
    spread: dict[str, Any],
    test: dict[str, Any],
    sites: int | None,
    wanted: float | None,
    costs: Costs | None,
) -> list[str]:
    """With no threshold or second survey in `test`, the aim is to detect infection."""
    prevalence, other = format_threshold(spread["prevalence"]), test.get("threshold") or test.get("compared_with")
    aim: dict[str, Any] = {} if wanted is None else {"power": wanted}
    if sites is None:
        sites = (
            sample_size(design, **aim, **spread, **test) if other else sites_to_detect(design, **aim, **spread)
        ).sites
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
    if other:
        chance, relation = power(design, sites=sites, **spread, **test), _RELATIONS[test.get("alternative", "less")]
        target = (
            f"{'the threshold of' if 'threshold' in test else 'that in a survey where it is'} {format_threshold(other)}"
        )
        lines.append(
            f"If prevalence is {prevalence}, the chance of showing that it {relation} {target} "
            f"is {format_probability(chance)}."
        )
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


def describe_assignment(pool: pd.Series, stratify: list[str] | None, similar_on: list[str] | None) -> list[str]:
    sizes = pool.value_counts()
    span = f"{sizes.min()}" if sizes.min() == sizes.max() else f"{sizes.min()} to {sizes.max()}"
    return [
        f"Put the {len(pool):,} specimens into {len(sizes):,} pools of {span}, as the column {pool.name} says.",
        *([f"The members of a pool share their {' and '.join(stratify)}."] if stratify else []),
        f"Members are close in {' and '.join(similar_on)}." if similar_on else "Members were chosen at random.",
        f"Record each pool's result against all of its members, and analyse with --pool-id {pool.name}.",
    ]
