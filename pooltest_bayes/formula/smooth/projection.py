"""Longitude and latitude as kilometres, by an azimuthal equidistant projection about the survey."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...data.geo.globe import centre, flatten
from ...messages import FormulaError, Message
from .terms import SmoothTerm


@dataclass(frozen=True, eq=False)
class Projection:
    """`longitude` is that input's position. `centre` is in degrees, east first."""

    term: SmoothTerm
    longitude: int
    centre: Floats

    def __call__(self, degrees: Floats) -> Floats:
        return flatten(_east_first(degrees, self.longitude, self.term), self.centre)


def make_projection(term: SmoothTerm, longitude: int, degrees: Floats) -> Projection:
    """Centre the projection on the distinct places among `degrees` (row, input)."""
    return Projection(term, longitude, centre(_east_first(np.unique(degrees, axis=0), longitude, term)))


def _east_first(degrees: Floats, longitude: int, term: SmoothTerm) -> Floats:
    east, north = degrees[:, longitude], degrees[:, 1 - longitude]
    if np.abs(north).max() > 90 or np.abs(east).max() > 360:
        raise FormulaError(Message("smooth.not_degrees", term=term.node))
    return np.column_stack([east, north])
