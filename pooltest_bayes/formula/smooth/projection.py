"""Longitude and latitude as kilometres, by an azimuthal equidistant projection about the survey."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...data.geo.globe import centre, flatten
from ...data.roles.names import names_axis
from ...messages.errors import FormulaError
from .terms import SmoothTerm


@dataclass(frozen=True, eq=False)
class Projection:
    """`longitude` is that input's position. `centre` is in degrees, east first."""

    term: SmoothTerm
    longitude: int
    centre: Floats

    def __call__(self, degrees: Floats) -> Floats:
        return flatten(_east_first(degrees, self.longitude, self.term), self.centre)


def make_projection(term: SmoothTerm, degrees: Floats) -> Projection | None:
    """A projection if the option says so or, without it, if the columns' names do."""
    names = [node.value * (node.kind == "name") for node in term.inputs]
    longitude = _longitude_position(names)
    if not (longitude is not None if term.lonlat is None else term.lonlat):
        return None
    if len(names) != 2:
        raise FormulaError(f"In {term.node}, lonlat needs two columns: longitude, then latitude.")
    return Projection(term, longitude or 0, centre(_east_first(np.unique(degrees, axis=0), longitude or 0, term)))


def _longitude_position(names: Sequence[str]) -> int | None:
    orders = (0, 1) if len(names) == 2 else ()
    return next((i for i in orders if names_axis(names[i], "lon") and names_axis(names[1 - i], "lat")), None)


def _east_first(degrees: Floats, longitude: int, term: SmoothTerm) -> Floats:
    east, north = degrees[:, longitude], degrees[:, 1 - longitude]
    if np.abs(north).max() > 90 or np.abs(east).max() > 360:
        raise FormulaError(
            f"In {term.node}, the values are not degrees of longitude and latitude. Check that the columns are not "
            "swapped, or add lonlat=FALSE if they are already distances."
        )
    return np.column_stack([east, north])
