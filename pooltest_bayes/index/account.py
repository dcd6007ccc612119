"""The record of a vector index: each species' part, and in words what was counted and how."""

from typing import Any

import pandas as pd

from ..core.tables import format_label
from ..data.groups import group_rows
from ..data.record.labels import row_labels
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


def counting_lines(rows: CatchRows, trapping: Trapping, separate: bool, catch: str) -> list[str]:
    source = "the table of catches" if separate else "the table of pools"
    where = f", those where {' and '.join(trapping.where)}" if trapping.where else ""
    if trapping.where and trapping.trap_night:
        where += " (a row that fails only a condition on the catch stays, as an empty trap)"
    kept = "" if catch == "all" else f" Only {catch} insects count."
    if trapping.trap_night:
        nights = (
            f"A trap-night is one combination of {' and '.join(map(str, trapping.trap_night))}. Each counts once, and "
            "for every species. A trap that caught nothing counts only if it has a row."
        )
    elif isinstance(trapping.trap_nights, str):
        nights = f"Trap-nights are the sum of {trapping.trap_nights} over each species' rows."
    else:
        nights = f"Every stratum was taken to have {trapping.trap_nights:g} trap-nights."
    return [
        f"Abundance comes from {rows.chosen.sum():,} of the {len(rows.chosen):,} rows of {source}{where}.{kept}",
        nights,
        "Infection comes from every pool that has a result.",
    ]


def methods_text(asked: Asked, sensitivity: Accuracy, specificity: Accuracy) -> str:
    catch = "also allows for how catches vary between trap-nights" if asked.uncertain else "takes the catch as known"
    zero = ", or 0 where no pool was positive" * (asked.summary.all_negative == "zero")
    one_sided = " With no positive pool it is one-sided." * (bool(zero) and asked.threshold is None)
    return (
        "The vector index is the sum over species of the catch per trap-night times the share of insects infected. "
        f"We report its posterior {asked.summary.point}{zero}. The species share one Jeffreys prior, and pools are "
        f"taken as independent. The {100 * asked.summary.level:g}% interval allows for the uncertainty in infection, "
        f"and {catch}.{one_sided} The test's sensitivity was {_accuracy(sensitivity)}, and its specificity was "
        f"{_accuracy(specificity)}."
    )


def _accuracy(value: Accuracy) -> str:
    if isinstance(value, str):
        return f"read from the column {value}"
    return f"taken as {100 * value:g}%" if isinstance(value, int | float) else f"given as {value}"
