"""What areas add to a regression's report: their section, their outlines on its maps, and any cautions."""

from dataclasses import replace

from ....areas.estimate import area_prevalence
from ....areas.reading import AreaSource
from ....areas.record import FAR, read_outlines
from ....bayes.fit import BayesFit
from ....messages.errors import collecting_warnings
from .answer import listed
from .contents import Contents
from .sections import PLACES, Section

_MOST_PLOTTED = 30


def area_estimand(estimand: str) -> str:
    """An area is more than the places that were sampled in it."""
    return "typical" if estimand == "typical" else "mean"


def with_areas(contents: Contents, fit: BayesFit, areas: AreaSource, name: str | None) -> Contents:
    wording, estimand = contents.wording, area_estimand(contents.wording.estimand)
    with collecting_warnings() as caught:
        table = area_prevalence(
            fit, areas, name=name, threshold=wording.threshold, level=wording.level, estimand=estimand
        )
    # These need GeoPandas, which is now known to be there.
    import shapely

    from ....areas.averaging import other_covariates
    from ....areas.ground import find_ground
    from ...plots.areas import add_outlines, plot_areas

    ground, column = find_ground(fit, None), table.columns[0]
    about = ["The map's mean over each area, in which all ground counts alike."]
    if others := other_covariates(ground):
        about.append(f"Averaged over {listed(others)} as the whole survey sampled them, the same for every area.")
    if fit.predictor.levels:
        about.append(
            f"The effects of {listed([level.name for level in fit.predictor.levels])} are "
            f"{'averaged over' if estimand == 'mean' else 'set to zero'}, so an area can differ from its own sites."
        )
    cautions = list(map(str, caught))
    if n_far := int(table[FAR].sum()):
        cautions.append(f"Far from any site: {n_far:,} of the {len(table):,} areas, whose figures rest on the model.")
    add_outlines([*contents.figures.values(), *(f for each in contents.sections for f in each.figures.values())], table)
    figures = {f"Map of mean prevalence by {column}": plot_areas(table, ground.sites, wording.per)}
    section = Section(
        column, f"Prevalence by {column}", table, PLACES, " ".join(about), len(table) <= _MOST_PLOTTED, figures
    )
    at = next((i for i, each in enumerate(contents.sections) if each.kind == PLACES), len(contents.sections))
    sections = [*contents.sections[:at], section, *contents.sections[at:]]
    rings = shapely.get_rings(shapely.get_parts(read_outlines(table)))
    return replace(
        contents,
        outlines=list(map(shapely.get_coordinates, rings)),
        sections=sections,
        cautions=[*contents.cautions, *cautions],
    )
