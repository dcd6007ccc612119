"""Stored group effects, matched by label to the groups of a rebuilt model."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..data.cells import as_number
from .model.specification import Specification
from .model.variables import level_variables


def with_storable_labels(draws: xr.Dataset) -> xr.Dataset:
    text = {name: index for name, index in draws.indexes.items() if index.inferred_type == "string"}
    return draws.assign_coords({name: list(map(_storable, index)) for name, index in text.items()})


def aligned(spec: Specification, posterior: xr.Dataset) -> xr.Dataset | None:
    """The draws with each level's groups in the model's order, or None if the groups are not the same."""
    for names in level_variables(spec).values():
        dim, labels = names.dims[0], list(names.level.labels)
        order = _order(posterior[dim].to_numpy().tolist(), list(map(_storable, labels)))
        if order is None:
            return None
        if order != sorted(order):  # otherwise spare a copy of the draws
            posterior = posterior.isel({dim: order})
        posterior = posterior.assign_coords({dim: labels})
    return posterior


def _order(stored: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    for key in (str, _by_value):
        position, sought = {key(label): i for i, label in enumerate(stored)}, list(map(key, wanted))
        if len(stored) == len(wanted) == len(position) and set(sought) == set(position):
            return [position[each] for each in sought]
    return None


def _by_value(label: str) -> str:
    """Format 1 kept decimals as floats, so that the group 1.50 comes back as 1.5."""
    return ":".join(str(number) if np.isfinite(number := as_number(part)) else part for part in label.split(":"))


def _storable(label: str) -> str:
    """netCDF's text is UTF-8 that ends at the first NUL."""
    return label.replace("\0", r"\x00").encode(errors="backslashreplace").decode()
