"""The answer in plain words, and the decision against a threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ....core.tables import format_label, format_prevalence, format_threshold
from ....decisions.verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR, certainty

SURVEYED = "surveyed_"  # starts the names of columns for the places sampled
_FEW_ROWS = 30


@dataclass(frozen=True)
class Wording:
    """The options that decide how results are put."""

    threshold: float | None
    level: float
    per: int
    estimand: str = "mean"

    def rate(self, proportion: float) -> str:
        return format_prevalence(proportion, self.per) + f" per {self.per:,}" * (self.per != 100)

    @property
    def limit(self) -> str:
        assert self.threshold is not None
        return format_threshold(self.threshold, self.per)

    @property
    def certainty(self) -> str:
        return f"{100 * certainty(self.level):g}%"

    @property
    def interval(self) -> str:
        return f"{100 * self.level:g}% interval"


def listed(names: Sequence[object]) -> str:
    *first, last = map(str, names)
    return f"{', '.join(first)} and {last}" if first else last


def scope(table: pd.DataFrame, wording: Wording, clustered: bool) -> str:
    """Which prevalence the page gives and, where the table has it, that of the places sampled."""
    if not clustered:
        return ""
    sentence = {
        "mean": "The figures are for the wider area: the mean over all the places that could have been sampled.",
        "typical": "The figures are for the typical place. The mean over the area is higher.",
        "surveyed": "The figures are for the places that were sampled, and not for the wider area.",
    }[wording.estimand]
    if f"{SURVEYED}estimate" not in table or table[f"{SURVEYED}estimate"].isna().all():
        return sentence
    if len(table) > 1:
        return f"{sentence} The first table gives the places that were sampled beside them."
    estimate, lower, upper = (wording.rate(table[SURVEYED + name].iloc[0]) for name in ("estimate", "lower", "upper"))
    return f"{sentence} In the places that were sampled, prevalence is about {estimate} ({lower} to {upper})."


def headline(table: pd.DataFrame, keys: tuple[str, ...], wording: Wording) -> str:
    known = table.dropna(subset="estimate").reset_index(drop=True)
    if known.empty:
        return "These data give no estimate of prevalence."
    if table["n_positive"].sum() == 0:
        subject = (
            "prevalence"
            if len(table) == 1
            else "prevalence in each group" + " that was tested" * (len(known) < len(table))
        )
        if known["upper"].max() == 0:
            return "No pool was positive. Given the prior chance of absence, infection is probably absent."
        return f"No pool was positive. The data put {subject} at no more than {wording.rate(known['upper'].max())}."
    if len(table) == 1:
        estimate, lower, upper = (wording.rate(known[name][0]) for name in ("estimate", "lower", "upper"))
        return f"Prevalence is about {estimate}, and is likely to lie between {lower} and {upper} ({wording.interval})."
    low, high = (
        f"{wording.rate(known['estimate'][i])} ({', '.join(f'{key} {format_label(known[key][i])}' for key in keys)})"
        for i in (known["estimate"].idxmin(), known["estimate"].idxmax())
    )
    # An estimate of 0 from a few negative pools is not a finding.
    if n_negative := int((known["n_positive"] == 0).sum()):
        most = known["upper"][known["n_positive"] == 0].max()
        doubt = f", where prevalence may still be up to {wording.rate(most)}" if most > 0 else ""
        return (
            f"The highest estimate is {high}. No pool was positive in {n_negative:,} of {len(known):,} groups{doubt}."
        )
    return (
        f"Prevalence varies, and is highest at {high}."
        if len(table) > _FEW_ROWS
        else f"Prevalence ranges from {low} to {high}."
    )


def decision(verdicts: pd.Series, wording: Wording, keys: Sequence[str], has_parts: bool) -> tuple[str, str]:
    """The verdict on a whole table, and a sentence on it."""
    counts, limit = verdicts.value_counts(), f"the threshold of {wording.limit}"
    if counts.get(NO_VERDICT) == len(verdicts):
        return UNCLEAR, f"There is no estimate to hold against {limit}."
    rows = f"{len(verdicts):,} groups by {listed(keys)}" if keys else ""
    everywhere = f" in all {rows}" if len(verdicts) > 1 else ", on average over the survey" * has_parts
    for verdict in (BELOW, ABOVE):
        if counts.get(verdict) == len(verdicts):
            return verdict, f"Prevalence is {verdict} {limit}{everywhere}."
    if BELOW not in counts and ABOVE not in counts:
        return UNCLEAR, f"The survey cannot tell whether prevalence is below {limit}. More data are needed."
    phrases = {BELOW: "below in", ABOVE: "above in", UNCLEAR: "unclear in", NO_VERDICT: "not estimated in"}
    parts = [f"{phrase} {counts[verdict]:,}" for verdict, phrase in phrases.items() if verdict in counts]
    verdict = ABOVE if ABOVE in counts else UNCLEAR
    return verdict, f"Against {limit}, prevalence is {listed(parts)} of the {rows}."
