"""The trends and surfaces that a regression's report draws."""

from matplotlib.figure import Figure

from ..decisions.verdicts import doubts
from ..formula.parameters import Fit
from .answer import Wording
from .grids import factors
from .plot_surfaces import find_surface, plot_map, plot_trend
from .style import SERIES

_MOST_TRENDS = 4


def pattern_figures(fit: Fit, wording: Wording) -> dict[str, Figure]:
    """By caption."""
    predictor, surface, threshold, per = fit.predictor, find_surface(fit), wording.threshold, wording.per
    mapped = [name for node in surface.term.inputs for name in node.columns()] if surface else []
    offsets = [name for node in predictor.formula.offsets for name in node.columns()]
    by = next((name for name in factors(fit) if fit.pools.frame[name].nunique() <= len(SERIES)), None)
    trends = [name for name in predictor.covariates if name not in (*factors(fit), *mapped, *offsets)][:_MOST_TRENDS]
    figures = {
        f"Prevalence by {x}, with its {wording.interval}": plot_trend(
            fit, x=x, by=by, level=wording.level, threshold=threshold, per=per
        )
        for x in trends
    }
    if surface:
        figures["Map of prevalence"] = plot_map(fit, per=per)
        if threshold is not None and not doubts(fit):
            figures["Map of the chance of exceeding the threshold"] = plot_map(fit, threshold=threshold, per=per)
    return figures
