"""Geometry on the sphere. Positions are handled as unit vectors, which know nothing of the date line."""

import numpy as np

from ...core.arrays import Floats

EARTH_KM = 6371.0088


def to_vectors(degrees: Floats) -> Floats:
    """From a row of longitude and latitude for each position."""
    east, north = np.radians(degrees).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def to_degrees(vectors: Floats) -> Floats:
    x, y, z = vectors.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def km_between(vectors: Floats, others: Floats) -> Floats:
    return 2 * EARTH_KM * np.arcsin(np.minimum(np.linalg.norm(vectors - others, axis=-1) / 2, 1))


def centre(degrees: Floats) -> Floats:
    return to_degrees(to_vectors(degrees).mean(axis=0, keepdims=True))[0]


def flatten(degrees: Floats, about: Floats) -> Floats:
    """Kilometres east and north of a position, by the azimuthal equidistant projection."""
    up, turn = to_vectors(about[None])[0], np.radians(about[0])
    east = np.array([-np.sin(turn), np.cos(turn), 0])
    x, y, z = np.array([east, np.cross(up, east), up]) @ to_vectors(degrees).T
    return EARTH_KM * np.column_stack([x, y]) / np.sinc(np.arctan2(np.hypot(x, y), z) / np.pi)[:, None]
