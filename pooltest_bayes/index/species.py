"""Adding up each species' infected insects, and saying what could not be added."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.tables import format_label
from ..data.groups import group_rows, match_rows
from ..decisions.compare.joint import COUNTS, read_joint
from ..decisions.verdicts import verdicts
from ..messages.errors import DataWarning, warn
from ..prevalence.basis import Basis, attach_basis
from ..prevalence.intervals import Summary, refuse_clashes
from .abundance import Abundance
from .catch_spread import catch_factors

LEFT_OUT, NOTHING_CAUGHT = "so left out", "nothing was caught"
ONE_NIGHT = "one trap-night cannot show how catches vary, so the interval takes the catch as known"
_NO_CATCH = "with no catch, nothing sets an upper limit"


@dataclass(frozen=True)
class Asked:
    """What is wanted of the sum. The threshold is not in `summary`, since an index may pass 1."""

    by: list[str]
    species: str
    summary: Summary
    threshold: float | None
    uncertain: bool


def species_parts(abundance: Abundance, rates: pd.DataFrame | None) -> pd.DataFrame:
    """Each part's abundance, infection rate and counts. `rates` is from `pool_prev`, for those that were tested."""
    parts = pd.DataFrame(0, range(len(abundance.parts)), COUNTS).assign(infection_rate=np.nan)
    if rates is not None:
        found = rates[[*COUNTS, "estimate"]].set_axis(match_rows(abundance.parts, rates)).reindex(parts.index)
        parts = found[COUNTS].fillna(0).astype(np.int64).assign(infection_rate=found["estimate"])
    return parts.assign(abundance=abundance.per_night)


def sum_species(catch: Abundance, rates: pd.DataFrame | None, asked: Asked, rng: np.random.Generator) -> pd.DataFrame:
    """The index in each stratum."""
    (strata, stratum), abundance, present = group_rows(catch.parts, asked.by), catch.per_night, catch.present
    n, measured, rated = len(strata), ~np.isnan(abundance), np.zeros(len(stratum), dtype=bool)

    def has(marked: Bools) -> Bools:
        return np.bincount(stratum, marked, n) > 0

    draws, cautions, frequentist = np.zeros((2, n)), [""] * n, np.zeros(n)
    counts, rate = pd.DataFrame(0, range(n), COUNTS), np.zeros(len(stratum))
    if rates is not None:
        joint, row = read_joint(rates), match_rows(catch.parts, rates)
        rated[row[joint.known]] = True
        weight = np.where(joint.known, np.nan_to_num(abundance[row]), 0.0)
        draws, flags = joint.sums(weight, stratum[row], n, rng)
        cautions = ["; ".join(each) for each in flags]
        frequentist = np.bincount(stratum[row], np.where(weight > 0, rates["freq_estimate"] * weight, 0), n)
        counts = joint.counts(stratum[row], n)
        # A species with no positive pool has an estimate of 0, yet its catch still moves the upper limit.
        rate[row] = np.where(weight > 0, np.fmax(rates["estimate"], rates["upper"] / 8), 0)
    untested, unmeasured = present & (abundance > 0) & ~rated, present & ~measured
    gaps = {f"not tested, {LEFT_OUT}": untested, f"no catch measures the abundance, {LEFT_OUT}": unmeasured}
    _warn(bool((untested | unmeasured).any()), cautions)
    gaps["none in the catches that measure abundance, so adds 0"] = present & (abundance == 0)

    total, included = (np.bincount(stratum, np.nan_to_num(abundance) * used, n) for used in (True, rated))
    no_nights, incomplete = ~has(measured), has(untested | unmeasured)
    blank, nights = no_nights | incomplete & (included == 0), _nights(catch, stratum)
    no_positive = counts["n_positive"].to_numpy() == 0
    numbers = pd.DataFrame(asked.summary.of_draws(draws, no_positive)).assign(freq_estimate=frequentist)
    one_night, no_catch = (asked.uncertain & ~blank & case for case in ((nights == 1) & (total > 0), total == 0))
    if asked.uncertain:
        draws = draws * catch_factors(catch, rate, stratum, nights, len(draws), rng)
        limits = asked.summary.of_draws(draws, no_positive)
        numbers = numbers.assign(lower=limits["lower"], upper=np.where(no_catch, np.nan, limits["upper"]))
    numbers[blank] = np.nan
    one_sided = no_positive & numbers["upper"].notna().to_numpy()
    two_sided = asked.summary.of_draws(draws[:, one_sided])["upper"]
    if asked.threshold is not None:
        numbers.loc[one_sided, "upper"] = two_sided

    unknown = no_nights | (total == 0) & has(unmeasured)
    numbers = numbers.assign(abundance=np.where(unknown, np.nan, total)).join(counts)
    notes = [
        cautions,
        np.where(has(present), "", np.where(no_nights, "no trap-night", NOTHING_CAUGHT)),
        *(_name_species(reason, catch.parts[asked.species][gap], stratum[gap], n) for reason, gap in gaps.items()),
        np.select([one_night, no_catch], [ONE_NIGHT, _NO_CATCH], ""),
    ]
    numbers = numbers.assign(
        note=["; ".join(filter(None, row)) for row in zip(*notes, strict=True)],
        trap_nights=nights,
        infection_rate=numbers["estimate"] / np.where(included > 0, included, np.nan),
    )
    if asked.threshold is not None:
        too_low = incomplete | (np.array(cautions) != "")
        # With no catch the draws are all 0, whatever the infection, so they are no evidence of being below.
        judged = numbers.assign(upper=numbers["upper"].mask(total == 0))
        numbers = numbers.join(_against(judged, draws, asked.threshold, asked.summary.level, too_low, one_night))
    refuse_clashes(asked.by, numbers.columns)
    pairs = np.column_stack([numbers["upper"][one_sided], two_sided]).tolist()
    return attach_basis(strata.join(numbers), Basis(asked.summary.level, asked.threshold, two_sided=pairs))


def _against(
    numbers: pd.DataFrame, draws: Floats, threshold: float, level: float, too_low: Bools, too_narrow: Bools
) -> pd.DataFrame:
    """The chance and the verdict. An index that may be too low can be shown to be above, but never below."""
    chance = np.mean(draws < threshold, axis=0)
    chance[numbers["upper"].isna().to_numpy() | too_narrow | too_low & (chance > 0.5)] = np.nan
    upper = numbers["upper"].mask((too_low | too_narrow) & numbers["upper"].notna(), np.inf)
    judged = pd.DataFrame({"prob_below": chance, "lower": numbers["lower"].mask(too_narrow, 0.0), "upper": upper})
    return judged[["prob_below"]].assign(verdict=verdicts(judged, threshold, level))


def _nights(catch: Abundance, stratum: Ints) -> Floats:
    """Each stratum's trap-nights, or NaN where its species were given different numbers."""
    by_stratum = pd.Series(np.where(catch.nights > 0, catch.nights, np.nan)).groupby(stratum)
    least, most = by_stratum.min().fillna(0).to_numpy(), by_stratum.max().fillna(0).to_numpy()
    return np.where(np.isclose(least, most), most, np.nan)


def _warn(incomplete: bool, cautions: list[str]) -> None:
    if incomplete:
        warn(
            "Some species were caught but never tested, or have no abundance. The index leaves them out, and is "
            "blank where none is left. See the notes.",
            DataWarning,
        )
    if distinct := set(cautions) - {""}:
        warn(f"In the rows with a note to that effect, {distinct.pop()}.")


def _name_species(reason: str, names: pd.Series, stratum: Ints, n_strata: int) -> list[str]:
    lists = names.astype(object).map(format_label).groupby(stratum).agg(", ".join).to_dict()
    return [f"{reason}: {lists[i]}" if i in lists else "" for i in range(n_strata)]
