"""A plan's areas."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..messages.errors import PoolTestError, collecting_warnings
from .keys import among

AREAS = "area_prevalence"  # not "areas", since areas.geojson may well be the user's own file


def check_areas(options: Mapping[str, Any]) -> None:
    """So that a mistake does not wait for the end of the fit."""
    from ..areas.reading import require_geopandas
    from ..formula.parse import parse_formula

    if not any(len(term.inputs) == 2 for term in parse_formula(options["formula"]).smooths):
        raise PoolTestError("Areas need a fit with a map. Add gp(Longitude, Latitude) to the formula.")
    require_geopandas()
    from ..areas.polygons import read_areas

    with collecting_warnings():  # they come with the table
        read_areas(options["areas"], options.get("area_name"))


def area_table(fit: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    from ..areas.estimate import area_prevalence
    from ..reporting.pages.prevalence.districts import area_estimand

    estimand, summary = area_estimand(options.get("estimand", "mean")), among(options, ("threshold", "level"))
    return area_prevalence(fit, options["areas"], name=options.get("area_name"), estimand=estimand, **summary)
