"""Places whose own pools put them above the threshold, which a stratum's average can hide."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..core.arrays import Bools, Ints
from ..core.tables import format_label
from ..data.groups import first_rows, group_rows, match_rows
from ..data.record.rows import Flags
from ..messages import Message, collecting_warnings
from .plain.counts import Counts
from .split import Strata

PLACES_ABOVE = "stopping.places_above"
_MOST_NAMED = 5
_FEWEST_POSITIVE = 2  # one positive pool may be a stray, however small it is


def place_flags(
    strata: Strata,
    split: Callable[[list[str]], Strata],
    count: Callable[[Strata], Counts],
    threshold: float,
    level: float,
    hierarchy: Sequence[str] = (),
) -> list[Flags]:
    """For each stratum, a flag that names its places above the threshold, if it has any.

    The places are those of the hierarchy or, without one, of the table's roles. `split` makes the same strata again,
    divided by some more columns. A larger place is named only if none within it is.
    """
    keys = strata.keys
    if not (levels := [name for name in hierarchy or strata.rows.roles.places if name not in keys]):
        return [()] * len(strata)
    with collecting_warnings():  # the same table has been checked already
        sites = split(levels)
    stratum, totals = match_rows(keys, sites.keys), _totals(count(sites), threshold)
    found: list[list[tuple[float, Message]]] = [[] for _ in range(len(keys))]
    is_named = np.zeros(len(sites), dtype=bool)
    for depth in range(len(levels), 0, -1):
        place = group_rows(sites.keys, [*keys, *levels[:depth]])[1]
        first, places = first_rows(place), totals.groupby(place).sum()
        labels, within = sites.keys.iloc[first], stratum[first]
        above = _is_above(places, within, level) & labels[levels[depth - 1]].notna().to_numpy()
        is_unique = group_rows(labels, [*keys, levels[depth - 1]])[1].max() + 1 == len(labels)
        for i in np.flatnonzero(above & (np.bincount(place, is_named) == 0)):
            n, positive, expected = places.iloc[i]
            name = _name(labels.iloc[[i]], levels[depth - 1 if is_unique else 0 : depth])
            found[within[i]].append((expected - positive, Message("stopping.place", name=name, positive=positive, n=n)))
        is_named |= above[place]
    return [
        (_listed([place for _, place in sorted(each, key=lambda pair: pair[0])]),) if each else () for each in found
    ]


def _totals(counts: Counts, threshold: float) -> pd.DataFrame:
    """Each site's pools, its positive pools, and how many would be positive on average at the threshold."""
    clear = (1 - threshold) ** counts.size
    chance = counts.sensitivity * (1 - clear) + (1 - counts.specificity) * clear
    columns = {"n": counts.n_pools, "positive": counts.n_positive, "expected": counts.n_pools * chance}
    return pd.DataFrame({name: counts.total(values) for name, values in columns.items()})


def _is_above(places: pd.DataFrame, stratum: Ints, level: float) -> Bools:
    """An exact test of each place, with the error shared among the places of its stratum (Bonferroni).

    With pools of several sizes, the binomial tail is a bound on the true one (Hoeffding 1956).
    """
    n, positive, expected = places.to_numpy().T
    chance, n_places = bdtrc(positive - 1, n.astype(int), expected / n), np.bincount(stratum)[stratum]
    return (chance * n_places < 1 - level) & (positive >= _FEWEST_POSITIVE) & (n_places > 1)


def _name(row: pd.DataFrame, columns: Sequence[str]) -> list[Message]:
    return [Message("report.named_value", column=name, value=format_label(row[name].iloc[0])) for name in columns]


def _listed(places: list[Message]) -> Message:
    rest = [Message("stopping.more_places", n=len(places) - _MOST_NAMED)] if len(places) > _MOST_NAMED else []
    return Message(PLACES_ABOVE, n=len(places), places=[*places[:_MOST_NAMED], *rest])
