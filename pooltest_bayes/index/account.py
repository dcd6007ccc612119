"""What the weekly report needs besides the figures: each species' part, what was counted, and the methods."""

from typing import Any

import pandas as pd

from ..core.tables import format_label
from ..data.groups import group_rows
from ..data.problems import count_rows
from ..data.record.labels import row_labels
from ..messages import Message, sentences
from ..priors.prior import Accuracy
from .abundance import Abundance
from .catch_rows import CatchRows, Trapping
from .record import PART_COLUMNS
from .species import Asked, species_parts


def parts_by_stratum(catch: Abundance, rates: pd.DataFrame | None, asked: Asked) -> dict[str, list[list[Any]]]:
    strata, stratum = group_rows(catch.parts, asked.by)
    labels = row_labels(strata, asked.by)
    parts = species_parts(catch, rates).assign(species=[*map(format_label, catch.parts[asked.species].tolist())])
    found: dict[str, list[list[Any]]] = {label: [] for label in labels}
    for i, row in zip(stratum[catch.present], parts[PART_COLUMNS][catch.present].to_numpy().tolist(), strict=True):
        found[labels[i]].append(row)
    return found


def counting_lines(
    rows: CatchRows, trapping: Trapping, has_catches: bool, catch: str, has_clock: bool
) -> list[Message]:
    """Say which rows gave the abundance, the trap-nights and the infection."""
    code = "index.from_catches" if has_catches else "index.from_pools"
    abundance = sentences(
        Message(code, chosen=rows.chosen.sum(), rows=count_rows(len(rows.chosen))),
        Message("index.chosen_where", conditions=trapping.where) if trapping.where else None,
        Message("index.stays_empty") if trapping.where and trapping.trap_night else None,
        None if catch == "all" else Message(f"index.only_{catch}"),
    )
    if trapping.trap_night:
        nights = Message("index.nights_named", columns=trapping.trap_night)
        nights = sentences(nights, Message("index.clock_ignored")) if has_clock else nights
    elif isinstance(trapping.trap_nights, str):
        nights = Message("index.nights_summed", column=trapping.trap_nights)
    else:
        nights = Message("index.nights_given", n=trapping.trap_nights)
    return [abundance, nights, Message("index.infection")]


def methods_text(asked: Asked, sensitivity: Accuracy, specificity: Accuracy) -> Message:
    point, is_zero = asked.summary.point, asked.summary.all_negative == "zero"
    return sentences(
        Message("index.definition"),
        Message(f"index.point_or_zero_{point}" if is_zero else f"index.point_{point}"),
        Message("index.prior"),
        Message("index.interval_uncertain" if asked.uncertain else "index.interval_known", level=asked.summary.level),
        Message("index.one_sided") if is_zero and asked.threshold is None else None,
        Message(f"index.sensitivity_{_kind(sensitivity)}", value=sensitivity),
        Message(f"index.specificity_{_kind(specificity)}", value=specificity),
    )


def _kind(accuracy: Accuracy) -> str:
    return "column" if isinstance(accuracy, str) else "fixed" if isinstance(accuracy, int | float) else "prior"
