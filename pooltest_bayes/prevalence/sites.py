"""Where the rows of a regression's tables lie."""

from collections.abc import Sequence

from ..data.geo.places import place_keys
from ..data.geo.sites import Sites, find_sites
from ..formula.levels import Level
from ..formula.parameters import Fit


def level_sites(fit: Fit, level: Level | None, keys: Sequence[str]) -> Sites | None:
    """The sites of a table with these key columns. A covariate locates a row only if its role is a place."""
    if fit.pools.coordinates is None:
        return None
    named = [key for key in place_keys(keys, fit.pools.roles) if key in fit.pools.frame]
    columns = list(dict.fromkeys([*named, *(level.columns if level else ())]))
    return find_sites(fit.pools, columns, clusters=level is not None)
