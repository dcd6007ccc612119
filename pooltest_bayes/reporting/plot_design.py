"""Cost against pool size, and power against sites."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..core.errors import PoolTestError
from ..core.options import check_proportion
from ..design.cost import Optimum
from ..design.pooling import Design
from ..design.sites import Sites
from ..design.size import contrast
from .style import BLUE, GREY, VERMILION, legend_below, new_figure


def plot_cost(optimum: Optimum) -> Figure:
    """Plot the extra cost of the same precision at each pool size, with the other choices at their best.

    Parameters
    ----------
    optimum : Optimum
        From `design.optimise`. If its best rule is a target number of pools, that is plotted instead.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from pooltest_bayes import design
    >>> plot_cost(design.optimise(prevalence=0.02, costs=design.Costs(unit=1, pool=4))).axes[0].get_xlabel()
    'Pool size'
    """
    if not isinstance(optimum, Optimum):
        raise PoolTestError(f"plot_cost needs the result of design.optimise, not a {type(optimum).__name__}.")
    name = "pool_size" if optimum.pool_size else "pools_per_site"
    extra, best = optimum.table.groupby(name)["cost"].min() / optimum.cost - 1, getattr(optimum, name)
    figure, (axes,) = new_figure(3.6)
    if span := optimum.near_optimal.get(name):
        axes.axvspan(*span, color=BLUE, alpha=0.12, linewidth=0, label="Nearly as good: {} to {}".format(*span))
    axes.plot(extra.index.to_numpy(int), extra, color=BLUE)
    axes.plot(best, 0, "o", color=VERMILION, clip_on=False, label=f"Best: {optimum.design}")
    axes.set(xlabel=name.replace("_", " ").capitalize(), ylabel="Extra cost for the same precision")
    axes.set_ylim(0, float(np.clip(1.05 * extra.max(), 0.1, 1)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    legend_below(figure, 2)
    return figure


def plot_power(
    design: Design,
    *,
    power: float = 0.8,
    prevalence: float,
    threshold: float | None = None,
    compared_with: float | None = None,
    alternative: str = "less",
    alpha: float = 0.05,
    method: str = "information",
    link: str = "logit",
    correlation: float | None = None,
    site_distribution: str = "beta",
) -> Figure:
    """Plot power against the number of sites. The arguments are those of `design.sample_size`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> plot_power(Design(pool_size=10, pools_per_site=3), prevalence=0.01, threshold=0.02).axes[0].get_ylabel()
    'Power'
    """
    truth = Sites(prevalence, correlation, site_distribution)
    test = contrast(design, truth, threshold, compared_with, alternative, alpha, method, link)
    needed = test.sites(check_proportion("power", power))
    sites = np.linspace(1, 2.5 * needed, 200)
    figure, (axes,) = new_figure(3.6)
    axes.axhline(power, color=GREY, linestyle="--", linewidth=1)
    axes.plot(sites, test.power(sites), color=BLUE)
    axes.plot(needed, test.power(needed), "o", color=VERMILION, label=f"{needed:,} sites for {power:.0%} power")
    axes.set(xlabel=f"Sites, each with {design}", ylabel="Power", xlim=(0, None), ylim=(0, 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend_below(figure)
    return figure
