"""Whether two columns are a longitude and a latitude."""

from collections.abc import Sequence

from .names import names_axis
from .roles import Roles


def longitude_position(columns: Sequence[str], roles: Roles) -> int | None:
    """Which of two columns is the longitude, or None if they are not known to be degrees.

    A table may have a second pair of coordinates, so the names decide unless the user has declared the pair.
    """
    if len(columns) != 2:
        return None
    if set(columns) == set(roles.coordinates):
        return columns.index(roles.coordinates[0])
    if "coordinates" in roles.declared:
        return None
    return next((i for i in (0, 1) if names_axis(columns[i], "lon") and names_axis(columns[1 - i], "lat")), None)
