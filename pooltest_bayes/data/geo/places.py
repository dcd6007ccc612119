"""Whether groups of rows are places, and where each one lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.tables import format_label
from ...messages.common import first_few
from ..groups import group_rows
from ..roles.names import PLACE
from .coordinates import Coordinates, Flag, Screened
from .globe import km_between, to_degrees, to_vectors

_JITTER_KM = 0.1  # between readings of a GPS
_SITE, _AREA = 0.01, 0.15  # the largest radius of each, as a share of the survey's extent


@dataclass(frozen=True, eq=False)
class Places:
    """`degrees` has a row for each group, blank if it has no position. `are_areas` if these are centres of sites."""

    degrees: Floats
    scattered: Bools
    are_places: bool
    are_areas: bool


def locate(screened: Screened, index: Ints, n_groups: int, named: bool) -> Places:
    """Groups `named` as places need only be compact. Others, such as species, must nearly all be at one spot."""
    sound, n_points = screened.index >= 0, max(len(screened.points), 1)
    group, point = np.divmod(pd.unique(index[sound] * n_points + screened.index[sound]), n_points)
    vectors, positions = to_vectors(screened.points)[point], np.bincount(group, minlength=n_groups)
    sums = np.column_stack([np.bincount(group, axis, n_groups) for axis in vectors.T])
    centres, radius = sums / np.linalg.norm(sums, axis=1, keepdims=True).clip(1e-12), np.zeros(n_groups)
    np.maximum.at(radius, group, km_between(vectors, centres[group]))
    rows = np.bincount(index[sound], minlength=n_groups)
    compact = radius <= max(_JITTER_KM, _SITE * screened.extent)
    are_areas = named and bool(rows[compact].sum() < 0.5 * rows.sum())
    if are_areas:
        compact |= radius <= _AREA * screened.extent
    degrees = np.where((compact & (positions > 0))[:, None], to_degrees(centres).round(7), np.nan)
    are_places = bool(rows[compact].sum() > (0.5 if named else 0.9) * rows.sum())
    return Places(degrees, ~compact, are_places, are_areas)


def place_keys(keys: Sequence[str], coordinates: Coordinates) -> list[str]:
    return [key for key in keys if key in coordinates.names or PLACE.search(str(key))]


def describe_scattered(keys: pd.DataFrame, scattered: Bools) -> str:
    names = [" / ".join(map(format_label, row)) for row in keys[scattered].astype(object).to_numpy()]
    return (
        f"Several positions, far apart, are given for {len(names):,} of the {len(keys):,} values of "
        f"{' / '.join(map(str, keys))} ({first_few(names)}), so no estimate is mapped for them. "
        "Correct the coordinates, or give a site that moved a new name."
    )


def scattered_sites(table: pd.DataFrame, columns: Sequence[str], coordinates: Coordinates) -> list[Flag]:
    """The flag, if any, for the sites that these columns name together."""
    if not columns:
        return []
    labelled = np.flatnonzero(table[list(columns)].notna().all(axis=1))
    keys, index = group_rows(table[list(columns)].iloc[labelled], columns)
    whole = coordinates.screened
    found = locate(Screened(whole.points, whole.index[labelled], ()), index, len(keys), named=True)
    # Districts are meant to be spread out.
    if not found.scattered.any() or (found.are_areas and len(keys) < 20):
        return []
    return [Flag(describe_scattered(keys, found.scattered), labelled[found.scattered[index]])]
