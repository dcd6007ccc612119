"""Carrying out a plan that designs a survey."""

from ..design import Catch, Costs, Design, optimise
from ..reporting.pages.design.instructions import PlannedSurvey, size_survey
from .option import Options, among
from .survey_options import LIMITS, POOLS, SPREAD, TOLERANCE, comparison, is_chosen, prices


def plan_survey(options: Options) -> PlannedSurvey:
    spread, test, wanted = among(options, SPREAD), comparison(options), options.get("power")
    costs = Costs(**prices(options)) if prices(options) else None
    pools = among(options, POOLS)
    pools["catch"] = Catch(options["catch_mean"], options.get("catch_variance")) if "catch_mean" in options else None
    best = None
    if costs and is_chosen(options):
        best = optimise(costs=costs, tolerance=TOLERANCE, **spread, **pools, **among(options, LIMITS))
    design = best.design if best else Design(**among(options, ("pool_size", "periods")), **pools)
    sites, chance = size_survey(design, spread, test, options.get("sites"), wanted)
    return PlannedSurvey(design, spread, test, sites, chance, wanted, costs, best, TOLERANCE)
