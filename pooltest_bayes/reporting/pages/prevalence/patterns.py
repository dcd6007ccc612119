"""The trends and surfaces that a regression's report draws."""

import numpy as np
from matplotlib.figure import Figure

from ....decisions.verdicts import doubts
from ....formula.parameters import Fit
from ....formula.smooth.build import Smooth
from ....messages import Message, sentences
from ....prevalence.scales import factors, scale_of, subjects
from ...plots.style import SERIES
from ...plots.surfaces import averaged_surface, draw_map, find_surface, map_grid
from ...plots.trends import draw_trend, trend_curves
from .answer import Wording

_MOST_TRENDS = 4


def pattern_figures(fit: Fit, wording: Wording) -> dict[Message, Figure]:
    """The figures of trends and of any map, each under its caption."""
    categorical, surface = factors(fit), find_surface(fit)
    by = next((name for name in categorical if fit.pools.frame[name].nunique() <= len(SERIES)), None)
    trends = [name for name in subjects(fit) if name not in categorical][:_MOST_TRENDS]
    return dict(_trend(fit, x, by, wording) for x in trends) | (_maps(fit, surface, wording) if surface else {})


def _trend(fit: Fit, x: str, by: str | None, wording: Wording) -> tuple[Message, Figure]:
    scale = scale_of(fit, x)
    curves = trend_curves(fit, scale, by, wording.level)
    shown = [curve for curve in curves if curve.has_positive] or curves
    others = _others(fit, [x, by])
    code = "patterns.trend_averaged" if others else "patterns.trend"
    caption = [Message(code, column=x, level=wording.level, others=others)]
    if scale.is_season:
        caption.append(Message("patterns.season"))
    if any(len(curve.points) for curve in shown):
        caption.append(Message("patterns.points"))
        if others:
            caption.append(Message("patterns.own_mix"))
        if groups := [level.name for level in fit.predictor.levels if x not in level.own and by not in level.own]:
            caption.append(Message("patterns.points_lean", groups=groups))
    if not all(curve.complete for curve in shown):
        caption.append(Message("patterns.incomplete"))
    if empty := [curve.name for curve in curves if curve not in shown]:
        caption.append(Message("patterns.not_drawn", names=empty))
    return sentences(*caption), draw_trend(scale, shown, wording.threshold, wording.per)


def _maps(fit: Fit, surface: Smooth, wording: Wording) -> dict[Message, Figure]:
    grid, threshold = map_grid(fit, surface), wording.threshold
    draws, others = averaged_surface(fit, grid), _others(fit, list(grid.sites))
    caption = Message("patterns.map_averaged" if others else "patterns.map", others=others)
    figures = {caption: draw_map(grid, np.median(draws, axis=0), None, wording.per)}
    if threshold is not None and not doubts(fit) and not fit.pools.cautions:
        caption = Message("patterns.chance_map_averaged" if others else "patterns.chance_map", others=others)
        figures[caption] = draw_map(grid, np.mean(draws >= threshold, axis=0), threshold, wording.per)
    return figures


def _others(fit: Fit, varied: list[str | None]) -> list[str]:
    return [name for name in fit.predictor.covariates if name not in varied]
