"""Whether groups of rows are places, and where each one lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.tables import format_label
from ...messages import Message, first_few
from ..groups import group_rows
from ..roles.roles import Roles
from .coordinates import Coordinates, Flag, Screened
from .globe import km_between, to_degrees, to_vectors

_JITTER_KM = 0.1  # between readings of a GPS
_SITE, _AREA = 0.01, 0.15  # the largest radius of each, as a share of the survey's extent
_MOST_AREAS = 20  # with more groups than this, those that are spread out are more likely sites with wrong coordinates


@dataclass(frozen=True, eq=False)
class Places:
    """Where some groups of rows lie.

    Attributes
    ----------
    degrees
        Each group's longitude and latitude, or NaN if it has no one position.
    scattered
        Which groups are too spread out to be drawn as a point.
    are_places
        Whether most rows are in groups that can be drawn.
    are_areas
        Whether the groups are areas, such as districts, each drawn at the centre of its sites.
    """

    degrees: Floats
    scattered: Bools
    are_places: bool
    are_areas: bool


def locate(screened: Screened, index: Ints, n_groups: int, known: bool) -> Places:
    """Find each group's position. Groups that are not `known` to be places must nearly all be at one spot each."""
    sound, n_points = screened.index >= 0, max(len(screened.points), 1)
    group, point = np.divmod(pd.unique(index[sound] * n_points + screened.index[sound]), n_points)
    vectors, positions = to_vectors(screened.points)[point], np.bincount(group, minlength=n_groups)
    sums = np.column_stack([np.bincount(group, axis, n_groups) for axis in vectors.T])
    centres, radius = sums / np.linalg.norm(sums, axis=1, keepdims=True).clip(1e-12), np.zeros(n_groups)
    np.maximum.at(radius, group, km_between(vectors, centres[group]))
    rows = np.bincount(index[sound], minlength=n_groups)
    compact = radius <= max(_JITTER_KM, _SITE * screened.extent)
    are_areas = known and bool(rows[compact].sum() < 0.5 * rows.sum())
    if are_areas:
        compact |= radius <= _AREA * screened.extent
    degrees = np.where((compact & (positions > 0))[:, None], to_degrees(centres).round(7), np.nan)
    are_places = bool(rows[compact].sum() > (0.5 if known else 0.9) * rows.sum())
    return Places(degrees, ~compact, are_places, are_areas)


def place_keys(keys: Sequence[str], roles: Roles) -> list[str]:
    """Those of the columns that are places or coordinates."""
    return [key for key in keys if key in roles.coordinates or key in roles.places]


def describe_scattered(keys: pd.DataFrame, found: Places) -> Message:
    """Why some groups are not on the map. Areas are meant to be spread out, so their coordinates are not blamed."""
    names = [" / ".join(map(format_label, row)) for row in keys[found.scattered].astype(object).to_numpy()]
    code = "geo.wide_areas" if _are_few_areas(found) else "geo.scattered"
    return Message(code, n=len(names), total=len(keys), columns=list(keys), names=first_few(names))


def _are_few_areas(found: Places) -> bool:
    return found.are_areas and len(found.scattered) < _MOST_AREAS


def scattered_sites(table: pd.DataFrame, columns: Sequence[str], coordinates: Coordinates) -> list[Flag]:
    """A flag if any of the sites that these columns name has several positions, far apart."""
    if not columns:
        return []
    labelled = np.flatnonzero(table[list(columns)].notna().all(axis=1))
    keys, index = group_rows(table[list(columns)].iloc[labelled], columns)
    whole = coordinates.screened
    found = locate(Screened(whole.points, whole.index[labelled], ()), index, len(keys), known=True)
    if not found.scattered.any() or _are_few_areas(found):
        return []
    return [Flag(describe_scattered(keys, found), labelled[found.scattered[index]])]
