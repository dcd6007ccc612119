"""The report's account of each covariate's effect. It claims no cause, and no difference that is in doubt."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ....decisions.compare.effects import LEVELS, MOST_LEVELS, PEAK, Effect, covariate_effects
from ....formula.parameters import Fit
from ....messages import Message
from ...labels import named_value
from ...plots.effects import plot_effects
from .answer import Wording


@dataclass(frozen=True, eq=False)
class EffectsPart:
    sentences: dict[str, list[Message]]  # by covariate
    figure: Figure | None
    found: dict[str, Effect]


def effects_part(fit: Fit, wording: Wording) -> EffectsPart | None:
    if not (effects := covariate_effects(fit, wording.level)):
        return None
    found = {effect.name: effect for effect in effects}
    return EffectsPart(
        {name: describe_effect(each, wording) for name, each in found.items()}, plot_effects(effects), found
    )


def describe_effect(effect: Effect, wording: Wording) -> list[Message]:
    if effect.empty_reference:
        return [Message("patterns.empty_reference", reference=effect.reference)]
    table = effect.table
    found = [_sentence(effect, row, wording) for row in table[~table["no_positive"]].itertuples()]
    if empty := table["value"][table["no_positive"]].tolist():
        found.append(Message("patterns.empty_values", values=empty))
    return found + _cautions(effect)


def format_ratio(ratio: float) -> Message:
    """Two figures, or as many more as keep it from reading as exactly 1."""
    if not 0.001 <= ratio <= 1000:
        return Message("patterns.under", limit=0.001) if ratio < 1 else Message("patterns.over", limit=1000)
    figures = next((n for n in range(2, 6) if float(f"{ratio:.{n}g}") != 1), 2)
    rounded = float(f"{ratio:.{figures}g}")
    return Message(f"patterns.decimals_{max(0, figures - 1 - math.floor(math.log10(rounded)))}", value=rounded)


def _sentence(effect: Effect, row: Any, wording: Wording) -> Message:
    value, reference = row.value, effect.reference
    if re.fullmatch(r"-?[\d.]+(e.\d+)?|True|False", value):  # a bare number says little without its column's name
        value = named_value(effect.name, value)
        reference = named_value(effect.name, reference) if effect.kind in (LEVELS, PEAK) else reference
    numbers = {"ratio": row.ratio, "lower": row.lower, "upper": row.upper}
    if not np.isfinite(list(numbers.values())).all():
        return Message(f"patterns.effect_{effect.kind}_unbounded", value=value, reference=reference)
    finding = "higher" if row.lower > 1 else "lower" if row.upper < 1 else "unclear"
    if effect.kind == LEVELS and finding != "unclear" and not row.clear:
        finding = "chance"
    ratios = {name: format_ratio(number) for name, number in numbers.items()}
    return Message(
        f"patterns.effect_{effect.kind}_{finding}", value=value, reference=reference, level=wording.level, **ratios
    )


def _cautions(effect: Effect) -> list[Message]:
    found = []
    if effect.n_left_out:
        found.append(Message("patterns.not_compared", most=MOST_LEVELS, n=effect.n_left_out))
    if effect.partners:
        found.append(Message("patterns.varies_with", columns=effect.partners))
    if effect.names_groups:
        found.append(Message("patterns.names_groups", column=effect.name))
    if effect.tied_to:
        found.append(Message("patterns.tied", column=effect.name, columns=effect.tied_to))
    return found
