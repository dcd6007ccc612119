"""Finding the column that makes a model matrix rank deficient."""

from collections.abc import Iterable

import numpy as np

from ..core.arrays import Floats

# With columns of unit length, exact dependence leaves about 1e-15 and an uncentred year cubed about 1e-11.
_TOLERANCE = 1e-12


def first_dependent_column(blocks: Iterable[Floats], width: int) -> int | None:
    """The first column that the earlier ones determine, whatever their units, given blocks of rows."""
    triangle = np.zeros((width, width))
    for block in blocks:
        triangle = np.linalg.qr(np.vstack([block, triangle]), mode="r")
    largest = np.abs(triangle).max(axis=0)
    triangle = triangle / np.where(largest > 0, largest, 1)
    small = np.flatnonzero(np.abs(np.diag(triangle)) < _TOLERANCE)
    if small.size:
        return int(small[0])
    # Cancellation between large columns can hide from the diagonal, but not from the inverse,
    # whose column k depends only on columns 0 to k.
    with np.errstate(all="ignore"):
        unstable = np.flatnonzero(~(np.abs(np.linalg.inv(triangle)).max(axis=0) < 1 / _TOLERANCE))
    return int(unstable[0]) if unstable.size else None
