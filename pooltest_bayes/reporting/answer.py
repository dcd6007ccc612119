"""The answer in plain words, and the decision against a threshold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.tables import format_label, format_prevalence, format_threshold

BELOW, UNCLEAR, ABOVE, NO_ESTIMATE = "Below", "Unclear", "Above", "No estimate"
_FEW_ROWS = 30


@dataclass(frozen=True)
class Wording:
    """The options that decide how results are put."""

    threshold: float | None
    level: float
    per: int

    def rate(self, proportion: float) -> str:
        return format_prevalence(proportion, self.per) + f" per {self.per:,}" * (self.per != 100)

    @property
    def limit(self) -> str:
        assert self.threshold is not None
        return format_threshold(self.threshold, self.per)

    @property
    def interval(self) -> str:
        return f"{100 * self.level:g}% interval"


def verdicts(table: pd.DataFrame, threshold: float) -> pd.Series:
    """A row is below or above the threshold only if its whole interval is."""
    cases = [table["upper"].isna(), table["upper"] < threshold, table["lower"] > threshold]
    return pd.Series(np.select(cases, [NO_ESTIMATE, BELOW, ABOVE], UNCLEAR), table.index)


def headline(table: pd.DataFrame, keys: tuple[str, ...], wording: Wording) -> str:
    known = table.dropna(subset="estimate").reset_index(drop=True)
    if known.empty:
        return "These data give no estimate of prevalence."
    if table["n_positive"].sum() == 0:
        subject = "prevalence" if len(known) == 1 else "prevalence in each group"
        return f"No pool was positive. The data put {subject} at no more than {wording.rate(known['upper'].max())}."
    if len(table) == 1:
        estimate, lower, upper = (wording.rate(known[name][0]) for name in ("estimate", "lower", "upper"))
        return f"Prevalence is about {estimate}, and is likely to lie between {lower} and {upper} ({wording.interval})."
    low, high = (
        f"{wording.rate(known['estimate'][i])} ({', '.join(f'{key} {format_label(known[key][i])}' for key in keys)})"
        for i in (known["estimate"].idxmin(), known["estimate"].idxmax())
    )
    return (
        f"Prevalence varies, and is highest at {high}."
        if len(table) > _FEW_ROWS
        else f"Prevalence ranges from {low} to {high}."
    )


def decision(table: pd.DataFrame, wording: Wording) -> tuple[str, str]:
    """The verdict on the whole table, and a sentence on it."""
    assert wording.threshold is not None
    counts, limit = (
        verdicts(table, wording.threshold).value_counts(),
        f"the threshold of {wording.limit}",
    )
    everywhere = f" in all {len(table):,} groups" * (len(table) > 1)
    for verdict in (BELOW, ABOVE):
        if counts.get(verdict) == len(table):
            return verdict, f"Prevalence is {verdict.lower()} {limit}{everywhere}."
    if BELOW not in counts and ABOVE not in counts:
        return UNCLEAR, f"The survey cannot tell whether prevalence is below {limit}. More pools are needed."
    phrases = {BELOW: "below in", ABOVE: "above in", UNCLEAR: "unclear in", NO_ESTIMATE: "not estimated in"}
    parts = [f"{phrase} {counts[verdict]:,}" for verdict, phrase in phrases.items() if verdict in counts]
    listed = f"{', '.join(parts[:-1])} and {parts[-1]}"
    verdict = ABOVE if ABOVE in counts else UNCLEAR
    return verdict, f"Against {limit}, prevalence is {listed} of the {len(table):,} groups."
