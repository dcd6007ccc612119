"""A planned survey as a table, plots and a page."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ....core.files import write_text
from ....design import detection_errors
from ....messages import Message, PoolTestError
from .instructions import PlannedSurvey, survey_sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def survey_table(survey: PlannedSurvey) -> pd.DataFrame:
    """One row. With a random catch, the counts of pools and specimens are those expected."""
    design, sites = survey.design, survey.sites
    row = {
        "sites": sites,
        "pool_size": design.pool_size,
        "pools_per_site": design.pools,
        "periods": design.periods if design.catch else None,
        "n_pools": sites * design.pools,
        "n_specimens": sites * design.specimens,
        "cost": sites * survey.costs.per_site(design) if survey.costs else None,
        "power": None if survey.chance is None else float(survey.chance),
        "wrongly_below": getattr(survey.chance, "wrongly_below", None),
        "prob_detect": 1 - detection_errors(design, sites=sites, **survey.spread).type_ii,
    }
    return pd.DataFrame([{name: value for name, value in row.items() if value is not None}])


def survey_figure(survey: PlannedSurvey, name: str) -> "Figure":
    from ...plots.design import plot_cost, plot_power

    if survey.best and name == "cost":
        return plot_cost(survey.best)
    arguments = survey.spread | survey.test
    if survey.wanted is not None:
        arguments["power"] = survey.wanted
    if survey.test.get("method") == "simulate" and "rule" not in survey.test:
        arguments["level"] = 1 - 2 * survey.test["alpha"]
    return plot_power(survey.design, **arguments)


def write_survey_page(survey: PlannedSurvey, path: Path, title: str | None = None) -> Path:
    from ..html_parts import image
    from ..templates import fill

    figures, cautions = [], []
    for name in (name for name, source in (("cost", survey.best), ("power", survey.test)) if source):
        try:
            figures.append((image(survey_figure(survey, name)), Message(f"designreport.caption_{name}")))
        except PoolTestError as error:  # given sites have a power even where no number of them would be enough
            cautions.append(Message(f"designreport.no_plot_{name}", cause=error))
    title = Message("designreport.title") if title is None else title
    page = fill("design.html", title, sentences=survey_sentences(survey), figures=figures, cautions=cautions)
    return write_text(path, page)
