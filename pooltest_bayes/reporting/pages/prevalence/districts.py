"""What areas add to a regression's report: their section, their outlines on its maps, and any cautions."""

from dataclasses import replace

from ....areas.estimate import area_prevalence
from ....areas.reading import AreaSource
from ....areas.record import FAR, read_outlines
from ....bayes.fit import BayesFit
from ....data.record.results import read_result
from ....messages import Message, collecting_warnings, sentences
from .contents import Contents
from .sections import PLACES, section_by

_MOST_PLOTTED = 30


def area_estimand(estimand: str) -> str:
    """The estimand for areas. It is never "surveyed", since an area is more than the places sampled in it."""
    return "typical" if estimand == "typical" else "mean"


def with_areas(contents: Contents, fit: BayesFit, areas: AreaSource, name: str | None) -> Contents:
    wording, estimand = contents.wording, area_estimand(contents.wording.estimand)
    with collecting_warnings() as caught:
        table = area_prevalence(
            fit, areas, name=name, threshold=wording.threshold, level=wording.level, estimand=estimand
        )
    # These need GeoPandas, which is now known to be there.
    from ....areas.averaging import other_covariates
    from ....areas.ground import find_ground
    from ...plots.areas import add_outlines, plot_areas, rings_of

    ground, column = find_ground(fit, None), table.columns[0]
    about = [Message("report.areas_about")]
    record = read_result(table)
    assert record is not None
    used, placed = record.details["used"], record.details["placed"]
    if used:
        about.append(Message("territories.report_used", groups=used))
    if others := [name for name in other_covariates(ground) if name not in placed]:
        about.append(Message("report.areas_averaged", columns=others))
    if rest := [level.name for level in fit.predictor.levels if level.name not in record.details["kept"]]:
        code = "report.areas_mean" if estimand == "mean" else "report.areas_typical"
        about.append(Message(code, groups=rest))
    cautions = [each.message for each in caught]
    if n_far := int(table[FAR].sum()):
        cautions.append(Message("report.areas_far", n=n_far, total=len(table)))
    add_outlines([*contents.figures.values(), *(f for each in contents.sections for f in each.figures.values())], table)
    caption = Message("report.areas_map", column=column)
    section = section_by([column], table, PLACES, sentences(*about), len(table) <= _MOST_PLOTTED)
    section = replace(section, figures={caption: plot_areas(table, ground.sites, wording.per)})
    at = next((i for i, each in enumerate(contents.sections) if each.kind == PLACES), len(contents.sections))
    sections = [*contents.sections[:at], section, *contents.sections[at:]]
    outlines = rings_of(read_outlines(table))
    return replace(contents, outlines=outlines, sections=sections, cautions=[*contents.cautions, *cautions])
