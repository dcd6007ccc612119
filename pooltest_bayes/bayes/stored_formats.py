"""What a fit saved in an earlier format lacks, worked out as the release that wrote it would have done.

Format 1 trained transforms such as scale() on rows, whatever their `n_pools`, and had checksums for 100 rows only.
Formats 1 and 2 held sentences as text and no roles, and took periods and projections from the columns' names.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Floats, Ints
from ..data.roles.cycles import formerly_guessed_period
from ..data.roles.infer import roles_of
from ..data.roles.roles import Roles
from ..formula.columns import column_kind
from ..formula.parse import parse_formula
from ..formula.smooth.build import Settings
from ..formula.smooth.kinds import choose_settings
from ..formula.smooth.terms import SmoothTerm

CHECKSUM = "checksum"
_FORMAT_1_ROWS = 100


def stored_checksums(version: int, model: dict[str, Any], stored: xr.Dataset) -> tuple[Ints, Floats]:
    """The rows that have a checksum, and their checksums."""
    if version == 1:
        return np.linspace(0, stored.sizes["row"] - 1, _FORMAT_1_ROWS).astype(np.int64), np.array(model["witnesses"])
    return np.arange(stored.sizes["row"]), stored["witness" if version == 2 else CHECKSUM].to_numpy()


def upgraded(version: int, model: dict[str, Any], frame: pd.DataFrame) -> dict[str, Any]:
    """The description of a model with every key of the present format."""
    if version == 1:
        model = model | {"trained_on_rows": True}
    if version <= 2:
        roles = vars(roles_of(frame))
        model = {"steps": [], "coordinates": None} | model
        model["roles"] = roles | {"coordinates": model["coordinates"] or roles["coordinates"]}
        model["smooths"] = [_guessed_settings(term, frame) for term in parse_formula(model["formula"]).smooths]
    return model


def _guessed_settings(term: SmoothTerm, frame: pd.DataFrame) -> Settings:
    name = term.plain_columns[0]
    if term.options.get("cyclic") and "period" not in term.options and name and column_kind(frame[name]) != "date":
        return {"period": formerly_guessed_period(name)}
    return choose_settings([term], frame, Roles())[0]  # with no roles, the names decide on a projection
