"""`pooltest design`."""

from pathlib import Path
from typing import Any, Literal

from ..core.errors import PoolTestError
from ..core.files import writing
from .messages import say
from .options import PriorSet, given
from .output import claim

_TOLERANCE, _LEVEL = 0.1, 0.95


def design(
    *,
    prevalence: float,
    correlation: float | None = None,
    site_distribution: Literal["beta", "logitnorm", "cloglognorm", "discrete"] | None = None,
    pool_size: int | None = None,
    pools_per_site: int | None = None,
    sites: int | None = None,
    threshold: float | None = None,
    compared_with: float | None = None,
    alternative: Literal["less", "greater", "two-sided"] | None = None,
    power: float | None = None,
    alpha: float | None = None,
    method: Literal["information", "arcsine", "simulate"] | None = None,
    link: Literal["logit", "cloglog", "log", "identity"] | None = None,
    priors: PriorSet = None,
    rule: str | None = None,
    seed: int | None = None,
    sensitivity: float | None = None,
    specificity: float | None = None,
    cost_unit: float | None = None,
    cost_pool: float | None = None,
    cost_site: float | None = None,
    cost_period: float | None = None,
    catch_mean: float | None = None,
    catch_variance: float | None = None,
    periods: int | None = None,
    max_pool_size: int | None = None,
    max_pools_per_site: int | None = None,
    max_periods: int | None = None,
    out: Path | None = None,
    overwrite: bool = False,
) -> None:
    """Plan a survey: the pools at each site, and the number of sites.

    Give the pools, or give costs to have the cheapest chosen. With --threshold, --rule or --compared-with the aim
    is to show a difference, and otherwise to find at least one positive pool.

    Parameters
    ----------
    prevalence
        What you expect, as a proportion: 0.01 is 1%.
    correlation
        Between specimens from one site. Leave it out for a simple random sample.
    site_distribution
        Of prevalence over sites. The default is beta.
    pool_size
        With a random catch, the largest size.
    pools_per_site
        With a random catch, the number to split it into.
    sites
        Gives the power of this many, in place of the number needed.
    threshold
        The prevalence to test against.
    compared_with
        The prevalence in a second survey.
    alternative
        What is to be shown. The default is less.
    power
        The default is 0.8 for a test and 0.95 for detection.
    alpha
        The significance level. The default is 0.025 in a simulation, as in a report's verdict, and otherwise 0.05.
    method
        The default is simulate to show that prevalence is below a threshold, and otherwise information.
    link
        The scale of the information method's test, which it selects. The default is logit.
    priors
        Of the simulated analysis of sites. The default is field.
    rule
        A programme's rule, as in `pooltest decide`, to judge the simulated surveys. It supplies the threshold.
    seed
        Of the simulation. The default is 1.
    sensitivity
        Of the test on a pool. The default is 1.
    specificity
        The same.
    cost_unit
        Of one specimen.
    cost_pool
        Of one test.
    cost_site
        Of adding a site.
    cost_period
        Of trapping at a site for one period.
    catch_mean
        Specimens caught at a site in one period, if that is random.
    catch_variance
        By default equal to the mean.
    periods
        Of trapping, with a catch and given pools.
    max_pool_size
        A limit of the search. The default is 50.
    max_pools_per_site
        The default is 20.
    max_periods
        The default is 10.
    out
        A folder for plots of cost and power.
    overwrite
        Replace earlier plots.
    """
    test = given(
        threshold=threshold, compared_with=compared_with, alternative=alternative, alpha=alpha, method=method, link=link
    )
    test |= given(priors=priors, rule=rule, seed=seed)
    is_below = compared_with is None and alternative in (None, "less")
    is_simulated = method == "simulate" or bool(test and is_below and method is None and link is None)
    prices = given(unit=cost_unit, pool=cost_pool, site=cost_site, period=cost_period)
    limits = given(max_pool_size=max_pool_size, max_pools_per_site=max_pools_per_site, max_periods=max_periods)
    is_chosen = pool_size is None and (catch_mean is None or pools_per_site is None)
    for wrong, message in (
        (is_chosen and not prices, "Give --pool-size, or costs such as --cost-unit and --cost-pool to have it chosen."),
        (
            test and threshold is None and compared_with is None and rule is None,
            "The options of a test need --threshold, --rule or --compared-with.",
        ),
        (
            not is_simulated and given(priors=priors, rule=rule, seed=seed),
            "--priors, --rule and --seed apply only to --method simulate, which shows that prevalence is below.",
        ),
        (
            priors and (correlation is None or rule),
            "--priors are for the analysis of sites, so they need --correlation and do not go with --rule.",
        ),
        (sites is not None and power is not None, "Give --sites or --power, not both: each follows from the other."),
        (catch_mean is None and catch_variance is not None, "--catch-variance needs --catch-mean."),
        (is_chosen and periods is not None, "--periods is chosen with the pools. Limit it with --max-periods."),
        (limits and not is_chosen, "The limits of the search apply only when the pools are not given."),
        (out and not (is_chosen or test), "There is nothing to plot without costs to optimise or a threshold."),
    ):
        if wrong:
            raise PoolTestError(message)
    plots = {name: out / f"{name}.png" for name, drawn in (("cost", is_chosen), ("power", test)) if out and drawn}
    claim(plots.values(), overwrite)
    from ..decisions.verdicts import certainty
    from ..design import Catch, Costs, Design, optimise
    from ..reporting.instructions import describe_optimum, describe_survey

    if is_simulated:
        test = {"method": "simulate"} | ({} if rule else {"alpha": round(1 - certainty(_LEVEL), 10)}) | test
    spread = given(prevalence=prevalence, correlation=correlation, site_distribution=site_distribution)
    costs = Costs(**{"unit": 0, "pool": 0} | prices) if prices else None
    pools: dict[str, Any] = given(pools_per_site=pools_per_site, sensitivity=sensitivity, specificity=specificity)
    pools["catch"] = None if catch_mean is None else Catch(catch_mean, catch_variance)
    best = optimise(costs=costs, tolerance=_TOLERANCE, **spread, **pools, **limits) if is_chosen and costs else None
    plan = best.design if best else Design(pool_size=pool_size, **given(periods=periods), **pools)
    lines = describe_survey(plan, spread, test, sites, power, costs)
    print(*lines, *([describe_optimum(best, _TOLERANCE)] if best else []), sep="\n")
    if is_simulated and not rule:
        test["level"] = 1 - 2 * test["alpha"]
    for name, path in plots.items():
        from ..reporting.plot_design import plot_cost, plot_power

        figure = (
            plot_cost(best) if best and name == "cost" else plot_power(plan, **given(power=power), **spread, **test)
        )
        with writing(path) as temporary:
            figure.savefig(temporary, dpi=150)
        say(f"Wrote {path}")
