"""The trends and surfaces that a regression's report draws."""

import numpy as np
from matplotlib.figure import Figure

from ....decisions.verdicts import doubts
from ....formula.parameters import Fit
from ....formula.smooth.build import Smooth
from ....prevalence.scales import factors, scale_of, subjects
from ...plots.style import SERIES
from ...plots.surfaces import averaged_surface, draw_map, find_surface, map_grid
from ...plots.trends import draw_trend, trend_curves
from .answer import Wording, listed

_MOST_TRENDS = 4


def pattern_figures(fit: Fit, wording: Wording) -> dict[str, Figure]:
    """By caption."""
    categorical, surface = factors(fit), find_surface(fit)
    by = next((name for name in categorical if fit.pools.frame[name].nunique() <= len(SERIES)), None)
    trends = [name for name in subjects(fit) if name not in categorical][:_MOST_TRENDS]
    return dict(_trend(fit, x, by, wording) for x in trends) | (_maps(fit, surface, wording) if surface else {})


def _trend(fit: Fit, x: str, by: str | None, wording: Wording) -> tuple[str, Figure]:
    scale = scale_of(fit, x)
    curves = trend_curves(fit, scale, by, wording.level)
    shown = [curve for curve in curves if curve.has_positive] or curves
    caption = [f"Prevalence by {x}, with its {wording.interval}{_averaged(fit, [x, by])}."]
    if scale.is_season:
        caption.append("The curve is of the time of year, and its dates belong to no one year.")
    if any(len(curve.points) for curve in shown):
        caption.append("Points are the rates observed, larger for more specimens.")
        if set(fit.predictor.covariates) - {x, by}:
            caption.append("Each has the mix that was sampled there, while a curve keeps one mix throughout.")
        if groups := [level.name for level in fit.predictor.levels if x not in level.own and by not in level.own]:
            caption.append(
                f"A curve is the mean over every {listed(groups)}, sampled or not, while the points lean towards "
                "those with most specimens, so they can lie to one side of it."
            )
    if not all(curve.complete for curve in shown):
        caption.append("The average leaves out categories that have no estimate.")
    if empty := [curve.name for curve in curves if curve not in shown]:
        caption.append(f"Not drawn, as no pool was positive: {listed(empty)}.")
    return " ".join(caption), draw_trend(scale, shown, wording.threshold, wording.per)


def _maps(fit: Fit, surface: Smooth, wording: Wording) -> dict[str, Figure]:
    grid, threshold = map_grid(fit, surface), wording.threshold
    draws, about = averaged_surface(fit, grid), _averaged(fit, list(grid.sites))
    peak = ", and not at its peak" * bool(about)
    figures = {f"Map of prevalence{about}{peak}": draw_map(grid, np.median(draws, axis=0), None, wording.per)}
    if threshold is not None and not doubts(fit):
        chance = np.mean(draws >= threshold, axis=0)
        figures[f"Map of the chance of exceeding the threshold{about}"] = draw_map(grid, chance, threshold, wording.per)
    return figures


def _averaged(fit: Fit, varied: list[str | None]) -> str:
    others = [name for name in fit.predictor.covariates if name not in varied]
    return f", averaged over {listed(others)} as sampled" if others else ""
