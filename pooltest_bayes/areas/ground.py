"""A fit's map: which columns it uses, where its sites are, and how far their information reaches."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyproj
from scipy.spatial import KDTree

from ..bayes.fit import BayesFit
from ..bayes.model.variables import scalar_name
from ..core.arrays import Floats, Ints
from ..formula.smooth.build import Smooth
from ..messages import Message, PoolTestError
from .reading import DEGREES


@dataclass(frozen=True, eq=False)
class Ground:
    """A fit's map. Points are (east, north), as in `columns`. Lengths are in km for degrees, else in their units."""

    fit: BayesFit
    surface: Smooth
    columns: list[str]
    crs: Any
    sites: Floats
    site: Ints  # of each row of the pools
    length: float  # the posterior median of the length scale
    detail: float  # the shortest length over which the map changes much

    def project(self, points: Floats) -> Floats:
        return self.surface.inputs.read(self.fit.predictor.from_origins(pd.DataFrame(points, columns=self.columns)))

    def is_far(self, points: Floats) -> np.ndarray:
        return KDTree(self.project(self.sites)).query(self.project(points))[0] > self.length

    def area_scale(self, points: Floats) -> Floats:
        """The true area of a unit square at each point, up to a constant."""
        if self.crs.is_geographic:
            return np.cos(np.radians(points[:, 1]))
        projection = pyproj.Proj(self.crs)
        return 1 / np.asarray(projection.get_factors(*projection(points[:, 0], points[:, 1], inverse=True)).areal_scale)


def find_ground(fit: BayesFit, crs: object) -> Ground:
    if not hasattr(fit, "parameter_draws"):
        raise PoolTestError(Message("polygons.not_a_fit", kind=type(fit).__name__))
    maps = [smooth for smooth in fit.predictor.smooths if smooth.map_columns]
    if not maps:
        raise PoolTestError(Message("polygons.no_map"))
    surface = next((smooth for smooth in maps if smooth.inputs.projection), maps[0])
    columns = surface.map_columns
    maps = [smooth for smooth in maps if smooth.term is surface.term]
    length = min(_length(fit, smooth) for smooth in maps)
    detail = min(smooth.shortest_length for smooth in maps)
    sites, site = np.unique(fit.pools.frame[columns].to_numpy(float), axis=0, return_inverse=True)
    return Ground(fit, surface, columns, _crs(surface, crs), sites, site, length, min(detail, length))


def _length(fit: BayesFit, smooth: Smooth) -> float:
    return float(np.median(fit.idata.posterior[scalar_name(smooth.scalar_names[1])]))


def _crs(surface: Smooth, given: object) -> Any:
    in_degrees = surface.inputs.projection is not None and all(node.kind == "name" for node in surface.term.inputs)
    if given is None and not in_degrees:
        raise PoolTestError(Message("polygons.map_not_degrees", term=str(surface.term.node)))
    try:
        crs = pyproj.CRS.from_user_input(DEGREES if given is None else given)
    except pyproj.exceptions.CRSError:
        raise PoolTestError(Message("polygons.unknown_system", system=given)) from None
    if in_degrees and not crs.is_geographic:
        raise PoolTestError(Message("polygons.needless_system"))
    return crs
