"""Cost against pool size, and power against sites."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...core.options import check_proportion
from ...decisions.stopping.rules import Rule
from ...decisions.verdicts import certainty
from ...design.cost import Optimum
from ...design.pooling import Design, describe_design
from ...design.simulation import ALPHA, RUNS, SEED, SIMULATE, Simulation, is_simulated, simulation
from ...design.sites import Sites
from ...design.size import contrast
from ...messages import Message, PoolTestError, warn, word
from ...priors.sets import Priors
from .style import BLUE, GREY, VERMILION, legend_below, new_figure

_REACH = 2.5  # of the axis, in multiples of the sites that the formula needs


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
        raise PoolTestError(Message("plots.not_an_optimum", kind=type(optimum).__name__))
    name = "pool_size" if optimum.pool_size else "pools_per_site"
    extra, best = optimum.table.groupby(name)["cost"].min() / optimum.cost - 1, getattr(optimum, name)
    figure, (axes,) = new_figure(3.6)
    if span := optimum.near_optimal.get(name):
        label = Message("plots.nearly_as_good", low=span[0], high=span[1])
        axes.axvspan(*span, color=BLUE, alpha=0.12, linewidth=0, label=word(label))
    axes.plot(extra.index.to_numpy(int), extra, color=BLUE)
    label = Message("plots.best", design=describe_design(optimum.design))
    axes.plot(best, 0, "o", color=VERMILION, clip_on=False, label=word(label))
    axes.set_xlabel(word(Message("plots.pool_size" if optimum.pool_size else "plots.pools_per_site")))
    axes.set_ylabel(word(Message("plots.extra_cost")))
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
    level: float = 0.95,
    priors: Priors = "field",
    rule: str | Rule | None = None,
    runs: int = RUNS,
    seed: int = SEED,
) -> Figure:
    """Plot power against the number of sites. The other arguments are those of `design.sample_size`.

    To show that prevalence is below a threshold, the curve and the sites marked come from simulation. The formula,
    which `alpha`, `method` and `link` set, is then dotted. ``method="simulate"`` or a `rule` leaves it out.

    Parameters
    ----------
    level : float
        Of the report whose verdict is simulated. At 0.95, "below" needs a probability of 97.5%.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> plot_power(Design(pool_size=10, pools_per_site=3), prevalence=0.01, threshold=0.02).axes[0].get_ylabel()
    'Power'
    """
    truth, power = Sites(prevalence, correlation, site_distribution), check_proportion("power", power)
    tail = 1 - certainty(check_proportion("level", level))
    formula, simulated = None, None
    is_below = compared_with is None and alternative == "less"
    if method == SIMULATE or rule is not None:
        is_simulated(SIMULATE, compared_with, alternative, link, priors, rule)
        if alpha != ALPHA and not math.isclose(alpha, tail):
            raise PoolTestError(Message("plots.alpha_not_level"))
    else:
        formula = contrast(design, truth, threshold, compared_with, alternative, alpha, method, link)
    if is_below:
        used = ALPHA if rule is not None and level == 0.95 else tail
        simulated = simulation(design, truth, threshold, used, priors, rule, runs, seed)
    else:
        is_simulated(method, compared_with, alternative, link, priors, rule)
    if formula and simulated and not _is_within_reach(simulated, formula.sites(power), power):
        warn(Message("plots.formula_only"))
        simulated = None
    figure, (axes,) = new_figure(3.6)
    axes.axhline(power, color=GREY, linestyle="--", linewidth=1)
    if simulated:
        last = _draw_simulated(axes, simulated, power)
        if formula:
            sites = np.linspace(1, last, 200)
            label = word(Message("plots.formula", alpha=alpha, n=formula.sites(power)))
            axes.plot(sites, formula.power(sites), ":", color=GREY, label=label)
    elif formula:
        sites = np.linspace(1, _REACH * (needed := formula.sites(power)), 200)
        axes.plot(sites, formula.power(sites), color=BLUE)
        _mark(axes, needed, float(formula.power(needed)), power)
    axes.set_xlabel(word(Message("plots.sites", design=describe_design(design))))
    axes.set(ylabel=word(Message("plots.power")), xlim=(0, None), ylim=(0, 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend_below(figure, 2)
    return figure


def _is_within_reach(simulated: Simulation, by_formula: int, power: float) -> bool:
    most = simulated.surveys.most_sites
    try:
        return by_formula <= most and simulated.sites(power) <= most
    except PoolTestError:
        return False


def _draw_simulated(axes: Axes, simulated: Simulation, power: float) -> int:
    """Draw the simulated power, and return the largest number of sites drawn."""
    needed, surveys = simulated.sites(power), simulated.surveys
    last = min(2 * needed + 2, surveys.most_sites)
    # Without sites each point is cheap, and the saw-tooth is sharp.
    n_points = 150 if surveys.truth.correlation is None and not surveys.design.catch else 16
    sites = sorted({needed, *np.linspace(1, last, n_points).round().astype(int).tolist()})
    code = "plots.simulated_rule" if simulated.rule else "plots.simulated"
    label = word(Message(code, certainty=certainty(simulated.level)))
    axes.plot(sites, list(map(simulated.share, sites)), color=BLUE, label=label)
    _mark(axes, needed, simulated.share(needed), power)
    return last


def _mark(axes: Axes, sites: int, reached: float, power: float) -> None:
    axes.plot(sites, reached, "o", color=VERMILION, label=word(Message("plots.sites_needed", n=sites, power=power)))
