"""Prevalence in the districts that a regression's plan names."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..messages import Message, PoolTestError, collecting_warnings
from .option import among

AREAS = "area_prevalence"  # not "areas", since areas.geojson may well be the user's own file


def check_areas(options: Mapping[str, Any]) -> None:
    """Check the file of areas before the fit, which can take minutes."""
    from ..areas.reading import require_geopandas
    from ..formula.parse import parse_formula

    if not any(len(term.inputs) == 2 for term in parse_formula(options["formula"]).smooths):
        raise PoolTestError(Message("plans.areas_need_map"))
    require_geopandas()
    from ..areas.polygons import read_areas

    with collecting_warnings():  # the same warnings are given later, with the table
        read_areas(options["areas"], options.get("area_name"))


def area_table(fit: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    from ..areas.estimate import area_prevalence
    from ..reporting.pages.prevalence.districts import area_estimand

    estimand, summary = area_estimand(options.get("estimand", "mean")), among(options, ("threshold", "level"))
    return area_prevalence(fit, options["areas"], name=options.get("area_name"), estimand=estimand, **summary)
