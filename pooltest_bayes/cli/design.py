"""`pooltest design`."""

from pathlib import Path
from typing import Literal

from ..core.files import writing
from ..messages.errors import PoolTestError
from .messages import say
from .options import PriorSet, given
from .output import claim
from .running import run_and_save

_OF_FILES = ("out", "save_plan", "overwrite")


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
    save_plan: Path | None = None,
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
    save_plan
        A .toml file in which to keep these options, for pooltest run.
    overwrite
        Replace files that exist.
    """
    options = given(**locals())  # first, while the only names are the parameters
    from ..plans.plan import make_plan
    from ..plans.survey_options import plots

    plan = make_plan({"analysis": "design"} | {key: value for key, value in options.items() if key not in _OF_FILES})
    if out and not plots(options):
        raise PoolTestError("There is nothing to plot without costs to optimise or a threshold.")
    paths = {name: out / f"{name}.png" for name in plots(options) if out}
    claim([*paths.values(), save_plan], overwrite)
    outcome = run_and_save(plan, [], save_plan)
    print(outcome.text())
    for name, path in paths.items():
        from ..reporting.pages.design.page import survey_figure

        figure = survey_figure(outcome.result, name)
        with writing(path) as temporary:
            figure.savefig(temporary, dpi=150)
        say(f"Wrote {path}")
