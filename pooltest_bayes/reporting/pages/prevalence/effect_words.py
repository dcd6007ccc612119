"""The report's account of each covariate's effect. It claims no cause, and no difference that is in doubt."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ....decisions.compare.effects import A_YEAR, LEVELS, MOST_LEVELS, PEAK, Effect, covariate_effects
from ....formula.parameters import Fit
from ...plots.effects import plot_effects
from .answer import Wording, listed


@dataclass(frozen=True, eq=False)
class EffectsPart:
    sentences: dict[str, list[str]]  # by covariate
    figure: Figure | None


def effects_part(fit: Fit, wording: Wording) -> EffectsPart | None:
    if not (effects := covariate_effects(fit, wording.level)):
        return None
    return EffectsPart({effect.name: describe_effect(effect, wording) for effect in effects}, plot_effects(effects))


def describe_effect(effect: Effect, wording: Wording) -> list[str]:
    if effect.empty_reference:
        return [f"No pool was positive for the reference, {effect.reference}, so no ratio to it can be estimated."]
    table = effect.table
    sentences = [_sentence(effect, row, wording) for row in table[~table["no_positive"]].itertuples()]
    if empty := table["value"][table["no_positive"]].tolist():
        sentences.append(
            f"No pool was positive for {listed(empty)}. The data give no ratio there, and do not show that "
            "infection is absent."
        )
    return sentences + _cautions(effect)


def format_ratio(ratio: float) -> str:
    """Two figures, or as many more as keep it from reading as exactly 1."""
    if not 0.001 <= ratio <= 1000:
        return "under 0.001" if ratio < 1 else "over 1,000"
    figures = next((n for n in range(2, 6) if float(f"{ratio:.{n}g}") != 1), 2)
    rounded = float(f"{ratio:.{figures}g}")
    return f"{rounded:,.{max(0, figures - 1 - math.floor(math.log10(rounded)))}f}"


def _sentence(effect: Effect, row: Any, wording: Wording) -> str:
    name = f"{effect.name} " * bool(re.fullmatch(r"-?[\d.]+(e.\d+)?|True|False", row.value))  # a bare value says little
    here, there = f"{name}{row.value}", f"{name}{effect.reference}"
    if effect.kind == LEVELS:
        subject = f"For {here} against {there}"
    elif effect.kind == A_YEAR:
        subject = f"A year later ({here} against {effect.reference})"
    elif effect.kind == PEAK:
        subject = f"At its highest in the usual range ({here}) against its lowest ({there})"
    else:
        subject = f"Across the usual range ({here} against {effect.reference})"
    if not np.isfinite([row.ratio, row.lower, row.upper]).all():
        return f"{subject}, the data set no limit on the ratio."
    ratio, interval = format_ratio(row.ratio), f"{format_ratio(row.lower)} to {format_ratio(row.upper)}"
    if row.lower <= 1 <= row.upper:
        return f"{subject}, the data show no clear difference: ratio {ratio} ({wording.interval} {interval})."
    direction = "higher" if row.lower > 1 else "lower"
    return f"{subject}, prevalence is {direction}: {ratio} times as high ({wording.interval} {interval})."


def _cautions(effect: Effect) -> list[str]:
    found = []
    if effect.n_left_out:
        found.append(
            f"Only the {MOST_LEVELS} other values with most specimens are compared; {effect.n_left_out:,} more are not."
        )
    if effect.partners:
        found.append(f"The model lets this vary with {listed(effect.partners)}, so each ratio is an average.")
    if effect.names_groups:
        found.append(f"{effect.name} also names groups, and each ratio includes those groups' own effects.")
    if effect.tied_to:
        found.append(f"{effect.name} follows from {listed(effect.tied_to)}, so their effects are hard to tell apart.")
    return found
