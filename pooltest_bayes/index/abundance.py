"""The catch per trap-night of each species in each stratum, and how far the true abundance may be from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import stdtrit

from ..core.arrays import Bools, Floats, Ints
from ..data.cells import is_blank
from ..data.groups import group_rows, match_rows
from ..messages import DataError, Message
from .catch_rows import CatchRows, Trapping

# A few nights often look alike by chance. So the spread starts from two nights' worth of an sd equal to the mean.
_PRIOR_NIGHTS = 2


@dataclass(frozen=True, eq=False)
class Abundance:
    """`parts` has a row for each stratum and species. The arrays have an entry for each of those rows."""

    parts: pd.DataFrame
    per_night: Floats  # NaN where nothing measures it
    nights: Floats
    present: Bools  # in any trap or pool
    nightly: csr_array  # (trap-night, part): the insects


def measure_abundance(
    pools: pd.DataFrame,
    pooled: Floats,
    catches: pd.DataFrame | None,
    rows: CatchRows,
    trapping: Trapping,
) -> Abundance:
    """Divide each species' catch in each stratum by its trap-nights.

    `pooled` is the number of insects in each row of `pools`. `rows` describes `catches` or, without them, `pools`.
    """
    by, species, keys = trapping.by, trapping.species, trapping.keys
    places = [name for name in by if name != species]
    labels = pools[keys] if catches is None else _stack(pools[keys], catches[keys])
    insects = pooled if catches is None else np.concatenate([pooled, rows.insects])
    parts = group_rows(labels, keys)[0]
    empty = is_blank(labels[species])[-len(rows.insects) :] & (rows.insects == 0)
    if species in by and (trapping.trap_night or (isinstance(trapping.trap_nights, str) and empty.any())):
        parts = _every_species(parts, labels[insects > 0], places, species)
    own, (place_keys, place) = labels.iloc[-len(rows.insects) :], group_rows(parts, places)
    part, row_place, n = match_rows(parts, own), match_rows(place_keys, own), len(parts)

    def total(values: Floats | Bools) -> Floats:
        return np.bincount(part[part >= 0], values[part >= 0], n)

    pairs, night = np.unique(rows.night * len(place_keys) + row_place, return_inverse=True)
    n_nights = np.bincount(pairs[np.unique(night[rows.chosen])] % len(place_keys), minlength=len(place_keys))[place]
    if isinstance(trapping.trap_nights, str):
        # A catch with 0 nights shares those of another row. Then that species' nights all count, even in unused rows.
        shared = total((rows.nights == 0) & (rows.insects > 0) & rows.chosen) > 0
        nights: Floats = total(rows.nights * (rows.used | shared[part]) * ~empty)
        # An empty trap with no species was set for all of them. It gets its own row only if nothing was caught.
        named = ~is_blank(parts[species]) | (total(rows.insects) > 0)
        idle = np.bincount(row_place, rows.nights * (rows.chosen & empty), len(place_keys))
        nights = nights + idle[place] * (named | (np.bincount(place, named)[place] == 0))
    else:
        nights = n_nights.astype(np.float64) * float(trapping.trap_nights or 1)
    caught = total(rows.insects * rows.used)
    if np.any((nights == 0) & (caught > 0)):
        raise DataError(Message("index.no_nights", column=trapping.trap_nights))
    # A species that the traps caught, but only in rows that do not count, has no abundance. Nor has one with no night.
    unmeasured = (nights == 0) | ((caught == 0) & (total(rows.insects * rows.chosen) > 0))
    present = np.bincount(match_rows(parts, labels[insects > 0]), minlength=n) > 0
    if catches is not None:  # a species that they never list may be spelled another way, so it is not taken as 0
        unmeasured |= present & (match_rows(group_rows(own, species)[0], parts) < 0)
    filled = rows.used & (rows.insects > 0)
    nightly = csr_array((rows.insects[filled], (night[filled], part[filled])), (len(pairs), n))
    return Abundance(
        parts, np.where(unmeasured, np.nan, caught / np.where(nights > 0, nights, 1)), nights, present, nightly
    )


def catch_factors(
    abundance: Abundance, rate: Floats, stratum: Ints, nights: Floats, n_draws: int, rng: np.random.Generator
) -> Floats:
    """Draw factors (draw, stratum) by which to multiply the index. They are 1 with a single night, or no catch.

    Each night's catches are weighted by their infection `rate` and added, which allows for species that vary together.
    """
    n, per_night = len(nights), np.nan_to_num(abundance.per_night)
    infected = abundance.nightly @ csr_array((rate, (np.arange(len(rate)), stratum)), (len(rate), n))
    mean = np.bincount(stratum, rate * per_night, n)
    shown = np.flatnonzero((nights > 1) & (mean > 0))
    k, mean = nights[shown], mean[shown]
    squares = infected.multiply(infected).sum(axis=0)[shown] - k * mean**2
    poisson = np.bincount(stratum, rate**2 * per_night, n)[shown]
    freedom = k - 1 + _PRIOR_NIGHTS
    variance = np.maximum((squares / mean**2 + _PRIOR_NIGHTS) / freedom, poisson / mean**2)
    distinct, which = np.unique(freedom, return_inverse=True)
    t = stdtrit(distinct[:, None], (np.arange(n_draws) + 0.5) / n_draws)
    factors = np.ones((n, n_draws))
    t, error = rng.permuted(t, axis=1)[which], np.sqrt(variance / k)[:, None]
    # Catches are skewed: nights that miss the rare large one understate the mean and the spread together.
    factors[shown] = np.exp(t * error * (1 + error * (t > 0)))
    return factors.T


def _stack(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Both tables' labels, with one spelling of any that is a number in one and text in the other."""
    return pd.DataFrame({name: _stack_column(first[[name]], second[[name]]) for name in first})


def _stack_column(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
    known = group_rows(first, list(first))[0]
    found = match_rows(known, second)
    new = found < 0
    values = pd.concat([first, known, second[new]] if new.any() else [first, known]).iloc[:, 0]
    position: Ints = len(first) + np.where(new, len(known) + np.cumsum(new) - 1, found)
    return values.iloc[np.concatenate([np.arange(len(first)), position])].reset_index(drop=True)


def _every_species(parts: pd.DataFrame, caught: pd.DataFrame, places: list[str], species: str) -> pd.DataFrame:
    """A row for each species in each place, since a night counts for those that it did not catch too."""
    if caught.empty:
        return parts
    grid = group_rows(parts, places)[0].merge(group_rows(caught, species)[0], how="cross")
    return group_rows(grid, list(parts))[0]
