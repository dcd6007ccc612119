"""Longitude and latitude as kilometres, by an azimuthal equidistant projection about the survey."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.errors import FormulaError
from ...data.coordinates import names_axis
from ...data.globe import EARTH_KM
from .terms import SmoothTerm


@dataclass(frozen=True, eq=False)
class Projection:
    """`longitude` is that input's position. `axes` point east, north and up at the centre."""

    term: SmoothTerm
    longitude: int
    axes: Floats

    def __call__(self, degrees: Floats) -> Floats:
        east, north, up = self.axes @ _unit_vectors(degrees, self.longitude, self.term)
        angle = np.arctan2(np.hypot(east, north), up)
        return EARTH_KM * np.column_stack([east, north]) / np.sinc(angle / np.pi)[:, None]


def make_projection(term: SmoothTerm, degrees: Floats) -> Projection | None:
    """A projection if the option says so or, without it, if the columns' names do."""
    names = [node.value * (node.kind == "name") for node in term.inputs]
    longitude = _longitude_position(names)
    if not (longitude is not None if term.lonlat is None else term.lonlat):
        return None
    if len(names) != 2:
        raise FormulaError(f"In {term.node}, lonlat needs two columns: longitude, then latitude.")
    # A mean of vectors is safe across the date line, where a mean of longitudes is not.
    x, y, z = _unit_vectors(np.unique(degrees, axis=0), longitude or 0, term).mean(axis=1)
    turn, up = np.arctan2(y, x), np.array([x, y, z]) / np.sqrt(x**2 + y**2 + z**2)
    east = np.array([-np.sin(turn), np.cos(turn), 0])
    return Projection(term, longitude or 0, np.array([east, np.cross(up, east), up]))


def _longitude_position(names: Sequence[str]) -> int | None:
    orders = (0, 1) if len(names) == 2 else ()
    return next((i for i in orders if names_axis(names[i], "lon") and names_axis(names[1 - i], "lat")), None)


def _unit_vectors(degrees: Floats, longitude: int, term: SmoothTerm) -> Floats:
    east, north = degrees[:, longitude], degrees[:, 1 - longitude]
    if np.abs(north).max() > 90 or np.abs(east).max() > 360:
        raise FormulaError(
            f"In {term.node}, the values are not degrees of longitude and latitude. Check that the columns are not "
            "swapped, or add lonlat=FALSE if they are already distances."
        )
    east, north = np.radians(east), np.radians(north)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
