"""Adding up each species' infected insects, and saying what could not be added."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.tables import format_label
from ..data.groups import group_rows, match_rows
from ..data.record.rows import CAUTION, Flags
from ..decisions.compare.joint import COUNTS, raise_limits, read_joint
from ..decisions.verdicts import verdicts
from ..messages import DataWarning, Message, warn
from ..prevalence.intervals import Summary, refuse_clashes
from .abundance import Abundance, catch_factors

NOTHING_CAUGHT = "flags.nothing_caught"


@dataclass(frozen=True)
class Asked:
    """The options for summarising the index. The threshold is not in `summary`, since an index may exceed 1."""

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


def sum_species(
    catch: Abundance, rates: pd.DataFrame | None, asked: Asked, rng: np.random.Generator
) -> tuple[pd.DataFrame, list[Flags], list[list[float]]]:
    """The index in each stratum, each row's flags, and each one-sided upper limit paired with its two-sided one."""
    (strata, stratum), abundance, present = group_rows(catch.parts, asked.by), catch.per_night, catch.present
    n, measured, rated = len(strata), ~np.isnan(abundance), np.zeros(len(stratum), dtype=bool)

    def has(marked: Bools) -> Bools:
        return np.bincount(stratum, marked, n) > 0

    cautions: list[Flags] = [()] * n
    draws, frequentist, least = np.zeros((2, n)), np.zeros(n), np.zeros(n)
    counts, rate = pd.DataFrame(0, range(n), COUNTS), np.zeros(len(stratum))
    if rates is not None:
        joint, row = read_joint(rates), match_rows(catch.parts, rates)
        rated[row[joint.known]] = True
        weight = np.where(joint.known, np.nan_to_num(abundance[row]), 0.0)
        draws, cautions = joint.sums(weight, stratum[row], n, rng)
        least = joint.least_limits(weight, stratum[row], n)
        frequentist = np.bincount(stratum[row], np.where(weight > 0, rates["freq_estimate"] * weight, 0), n)
        counts = joint.counts(stratum[row], n)
        # A species with no positive pool has an estimate of 0, yet its catch still moves the upper limit.
        rate[row] = np.where(weight > 0, np.fmax(rates["estimate"], rates["upper"] / 8), 0)
    untested, unmeasured = present & (abundance > 0) & ~rated, present & ~measured
    if (untested | unmeasured).any():
        warn(Message("index.incomplete"), DataWarning)
    for flag in dict.fromkeys(flag for row in cautions for flag in row if flag.code != CAUTION):
        warn(Message("index.caution", note=flag))
    gaps = {
        "flags.untested": untested,
        "flags.unmeasured": unmeasured,
        "index.adds_nothing": present & (abundance == 0),
    }

    total, included = (np.bincount(stratum, np.nan_to_num(abundance) * used, n) for used in (True, rated))
    no_nights, incomplete = ~has(measured), has(untested | unmeasured)
    blank, nights = no_nights | incomplete & (included == 0), _nights(catch, stratum)
    no_positive = counts["n_positive"].to_numpy() == 0
    numbers = pd.DataFrame(asked.summary.of_draws(draws, no_positive)).assign(freq_estimate=frequentist)
    one_night, no_catch = (asked.uncertain & ~blank & case for case in ((nights == 1) & (total > 0), total == 0))
    if asked.uncertain:
        draws = draws * catch_factors(catch, rate, stratum, nights, len(draws), rng)
        if rates is not None:  # a steady species can narrow the sum's factors, but not below what a part has alone
            alone = joint.sums(weight, row, len(stratum), rng)[0]
            alone *= catch_factors(catch, rate, np.arange(len(stratum)), nights[stratum], len(alone), rng)
            draws = np.sort(draws, axis=0)
            for part in row:
                draws[:, stratum[part]] = np.maximum(draws[:, stratum[part]], np.sort(alone[:, part]))
        limits = asked.summary.of_draws(draws, no_positive)
        numbers = numbers.assign(lower=limits["lower"], upper=np.where(no_catch, np.nan, limits["upper"]))
    numbers[blank] = np.nan
    one_sided = no_positive & numbers["upper"].notna().to_numpy()
    two_sided = asked.summary.of_draws(draws[:, one_sided])["upper"]
    if asked.threshold is not None:
        numbers.loc[one_sided, "upper"] = two_sided

    unknown = no_nights | (total == 0) & has(unmeasured)
    numbers = numbers.assign(abundance=np.where(unknown, np.nan, total)).join(counts)
    flags = list(cautions)
    _flag(flags, "index.no_trap_night", ~has(present) & no_nights)
    _flag(flags, NOTHING_CAUGHT, ~has(present) & ~no_nights)
    for code, gap in gaps.items():
        for i, names in catch.parts[asked.species][gap].groupby(stratum[gap]):
            flags[i] = (*flags[i], Message(code, species=map(format_label, names.tolist())))
    _flag(flags, "flags.one_night", one_night)
    _flag(flags, "index.no_upper_limit", no_catch)
    infection_rate = numbers["estimate"] / np.where(included > 0, included, np.nan)
    numbers = numbers.assign(note="", trap_nights=nights, infection_rate=infection_rate)
    if asked.threshold is not None:
        numbers = numbers.assign(prob_below=np.mean(draws < asked.threshold, axis=0))
    numbers = raise_limits(numbers, least, asked.threshold)
    if asked.threshold is not None:
        # With no catch the draws are all 0, whatever the infection, so they are no evidence of being below.
        judged = numbers.assign(upper=numbers["upper"].mask(total == 0))
        chance, too_low = numbers["prob_below"].to_numpy(copy=True), incomplete | np.array(list(map(bool, cautions)))
        chance[judged["upper"].isna().to_numpy() | one_night | too_low & (chance > 0.5)] = np.nan
        verdict = verdicts(judged.assign(prob_below=chance), asked.threshold, asked.summary.level, flags)
        numbers = numbers.assign(prob_below=chance, verdict=verdict)
    refuse_clashes(asked.by, numbers.columns)
    return strata.join(numbers), flags, np.column_stack([numbers["upper"][one_sided], two_sided]).tolist()


def _flag(flags: list[Flags], code: str, marked: Bools) -> None:
    for i in np.flatnonzero(marked):
        flags[i] = (*flags[i], Message(code))


def _nights(catch: Abundance, stratum: Ints) -> Floats:
    """Each stratum's trap-nights, or NaN where its species were given different numbers."""
    by_stratum = pd.Series(np.where(catch.nights > 0, catch.nights, np.nan)).groupby(stratum)
    least, most = by_stratum.min().fillna(0).to_numpy(), by_stratum.max().fillna(0).to_numpy()
    return np.where(np.isclose(least, most), most, np.nan)
