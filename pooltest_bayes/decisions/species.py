"""Adding up each species' infected insects, and saying what could not be added."""

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import DataWarning, warn
from ..core.tables import format_label
from ..data.groups import group_rows, match_rows
from ..prevalence.basis import Basis, attach_basis
from ..prevalence.intervals import Summary, refuse_clashes
from .joint import COUNTS, read_joint


def sum_species(
    parts: pd.DataFrame,
    abundance: Floats,
    present: Bools,
    rates: pd.DataFrame | None,
    by: list[str],
    species: str,
    summary: Summary,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The index in each stratum.

    `parts` has a row for each stratum and species, with its `abundance`, which may be unknown, and whether any was
    `present` in a trap. `rates` is the table from `pool_prev` for those that were tested.
    """
    strata, stratum = group_rows(parts, by)
    n, measured, rated = len(strata), ~np.isnan(abundance), np.zeros(len(parts), dtype=bool)
    draws, notes, frequentist = np.zeros((2, n)), [""] * n, np.zeros(n)
    counts = pd.DataFrame(0, range(n), COUNTS)
    if rates is not None:
        joint, row = read_joint(rates), match_rows(parts, rates)
        rated[row[joint.known]] = True
        weight = np.where(joint.known, np.nan_to_num(abundance[row]), 0.0)
        draws, notes = joint.sums(weight, stratum[row], n, rng)
        frequentist = np.bincount(stratum[row], np.where(weight > 0, rates["freq_estimate"] * weight, 0), n)
        counts = joint.counts(stratum[row], n)
    gaps = {
        "not tested, so left out": present & measured & ~rated,
        "no catch measures the abundance, so left out": present & ~measured,
    }
    if any(gap.any() for gap in gaps.values()):
        warn(
            "Some species were caught but never tested, or have no abundance. The index leaves them out, and is "
            "blank where none is left. See the notes.",
            DataWarning,
        )
    if cautions := set(notes) - {""}:
        warn(f"In the rows with a note to that effect, {cautions.pop()}.")
    no_nights = np.bincount(stratum, measured, n) == 0
    blank = no_nights | (np.bincount(stratum, present, n) > 0) & (np.bincount(stratum, rated & measured, n) == 0)
    total = np.bincount(stratum, np.nan_to_num(abundance), n)

    no_positive = counts["n_positive"].to_numpy() == 0
    numbers = pd.DataFrame(summary.of_draws(draws, no_positive)).assign(freq_estimate=frequentist)
    numbers[blank] = np.nan
    two_sided = np.column_stack([numbers["upper"], summary.of_draws(draws)["upper"]])[no_positive & ~blank]
    unknown = no_nights | (total == 0) & (np.bincount(stratum, present & ~measured, n) > 0)
    numbers = numbers.assign(abundance=np.where(unknown, np.nan, total)).join(counts)
    refuse_clashes(by, [*numbers.columns, "note"])
    empty = np.where(
        np.bincount(stratum, present, n) > 0, "", np.where(no_nights, "no trap-night", "nothing was caught")
    )
    listed = [_name_species(reason, parts[species][gap], stratum[gap], n) for reason, gap in gaps.items()]
    table = strata.join(numbers).assign(
        note=["; ".join(filter(None, row)) for row in zip(notes, empty, *listed, strict=True)]
    )
    return attach_basis(table, Basis(summary.level, summary.threshold, two_sided=two_sided.tolist()))


def _name_species(reason: str, names: pd.Series, stratum: Ints, n_strata: int) -> list[str]:
    lists = names.astype(object).map(format_label).groupby(stratum).agg(", ".join)
    return [f"{reason}: {lists[i]}" if i in lists.index else "" for i in range(n_strata)]
