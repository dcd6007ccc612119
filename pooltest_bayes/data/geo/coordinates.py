"""Longitudes and latitudes, and which of them cannot be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...messages import Message
from ..problems import count_rows
from ..roles.roles import Roles
from .degrees import as_degrees
from .globe import centre, flatten, km_between, to_vectors

_LIMITS = (360, 90)  # of a longitude and a latitude
_INHABITED = (-60, 72)  # latitudes
_NEAR_KM = 50  # nothing this close to the middle of a survey is a stray


@dataclass(frozen=True, eq=False)
class Flag:
    """A doubt about some coordinates, and the positions of the rows that have them."""

    message: Message
    rows: Ints


@dataclass(frozen=True, eq=False)
class Screened:
    """The distinct positions that can be drawn, and each row's place among them, or -1 if it is flagged."""

    points: Floats
    index: Ints
    flags: tuple[Flag, ...]

    @cached_property
    def extent(self) -> float:
        """The diagonal of the survey, in kilometres."""
        return float(np.hypot(*np.ptp(flatten(self.points, centre(self.points)), axis=0))) if len(self.points) else 0.0


@dataclass(frozen=True, eq=False)
class Coordinates:
    """The names of the columns, and each row's longitude and latitude as they were given."""

    names: tuple[str, str]
    degrees: Floats

    def take(self, rows: Ints | Bools) -> "Coordinates":
        return Coordinates(self.names, self.degrees[rows])

    @cached_property
    def screened(self) -> Screened:
        """Each distinct position is judged once, so a much-visited site with a slip cannot outvote the others."""
        (east, easts), (north, norths) = (pd.factorize(each, use_na_sentinel=False) for each in self.degrees.T)
        index, pairs = pd.factorize(east * len(norths) + north)
        points = np.column_stack([easts[pairs // len(norths)], norths[pairs % len(norths)]])
        sound, flags = np.ones(len(points), dtype=bool), []
        for fault, found in _faults(points).items():
            if (found := found & sound).any():
                sound &= ~found
                rows, (lon, lat) = np.flatnonzero(found[index]), points[found][0]
                example = Message("geo.position", east=self.names[0], lon=lon, north=self.names[1], lat=lat)
                flags.append(Flag(_left_off(fault, len(rows), example if np.isfinite(lon + lat) else None), rows))
        points = points[sound]
        points[:, 0] -= 360 * np.round(points[:, 0] / 360)  # longitudes may run from 0 to 360
        return Screened(points, np.where(sound, np.cumsum(sound) - 1, -1)[index], tuple(flags))


def read_coordinates(table: pd.DataFrame, roles: Roles) -> Coordinates | None:
    """The table's coordinates, or None if no columns have that role."""
    if not (names := roles.coordinates):
        return None
    return Coordinates((names[0], names[1]), np.column_stack([as_degrees(table[name]) for name in names]))


def _left_off(fault: str, n_rows: int, example: Message | None) -> Message:
    about = {"fault": Message(f"geo.fault_{fault}"), "remedy": Message(f"geo.remedy_{fault}")}
    if example:
        return Message("geo.left_off_with_example", rows=count_rows(n_rows), example=example, **about)
    return Message("geo.left_off", rows=count_rows(n_rows), **about)


def _faults(points: Floats) -> dict[str, Bools]:
    """The points that have each fault, by its name. A point is reported under the first that applies."""
    blank, zero = np.isnan(points).any(axis=1), (points == 0).all(axis=1)
    given, possible = ~blank & ~zero, _is_possible(points)
    faults = {"blank": blank, "zero": zero}
    if given.any() and np.mean(_is_inhabited(points[given, ::-1]) & ~_is_inhabited(points[given])) > 0.5:
        return faults | {"columns_swapped": given}
    swapped, sign, far = _strays(points, given & possible)
    return faults | {"swapped": swapped, "impossible": ~possible, "sign": sign, "far": far}


def _is_possible(points: Floats) -> Bools:
    return np.asarray((np.abs(points) <= _LIMITS).all(axis=1))


def _is_inhabited(points: Floats) -> Bools:
    return _is_possible(points) & (points[:, 1] >= _INHABITED[0]) & (points[:, 1] <= _INHABITED[1])


def _strays(points: Floats, usable: Bools) -> tuple[Bools, Bools, Bools]:
    """Of the points far from the survey: those that a swap would put in it, those that a sign would, and the rest."""
    swapped, sign, far = np.zeros((3, len(points)), dtype=bool)
    if usable.sum() < 3:
        return swapped, sign, far
    vectors, km = to_vectors(points[usable]), np.full(len(points), np.inf)
    middle = np.median(vectors, axis=0)
    middle /= np.linalg.norm(middle) or 1
    km[usable] = km_between(vectors, middle)
    near = km <= max(6 * np.median(km[usable]), _NEAR_KM)
    reach, suspects = 2 * km[near].max() + 10, np.flatnonzero(~near & np.isfinite(points).all(axis=1))

    def is_in_survey(repaired: Floats) -> Bools:
        after = km_between(to_vectors(repaired), middle)
        return _is_possible(repaired) & (after <= reach) & (after < km[suspects] / 4)

    swapped[suspects] = is_in_survey(points[suspects, ::-1])
    sign[suspects] = np.any([is_in_survey(points[suspects] * signs) for signs in ([-1, 1], [1, -1], [-1, -1])], axis=0)
    # If a tenth of the positions are far away, they are a second region and not mistakes.
    rest = usable & ~swapped & ~sign
    return swapped, sign, rest & (km > max(6 * np.quantile(km[rest], 0.9, method="lower"), _NEAR_KM))
