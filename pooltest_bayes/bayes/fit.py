"""A fitted Bayesian regression."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from ..core.options import check_choice, check_proportion
from ..core.printing import PrintsSummary
from ..core.versions import software
from ..data.files.reading import FilePath
from ..data.pools.checked import Pools
from ..formula.parameters import Parameters, describe_data
from ..formula.predictor import Predictor
from ..messages import Message
from ..prevalence.predict import population_notes
from ..priors.prior import Prior
from .checks.arviz_groups import GROUPS, make_group
from .checks.counts import count_checks
from .checks.groupings import By, combinations
from .checks.loo import leave_one_pool_out
from .checks.predictive import prior_width_scores
from .checks.result import Check, Checks
from .checks.run import convergence_check, fit_notes, run_checks
from .model.named_priors import name_fit_priors
from .model.prior_notes import describe_joint_prior, reference_notes
from .model.specification import Specification
from .model.variables import POOL, level_variables, variable_name
from .sampler.convergence import (
    convergence_problems,
    convergence_status,
    diagnose,
    first_attempt,
    largest_split_r_hat,
    next_attempt,
)
from .sampler.posterior import label_draws, read_parameters, summary_draws
from .sampler.sampling import sample
from .sampler.settings import Running, Sampler
from .sampler.target import FEW_POSITIVES, make_target
from .storage import read_fit, write_fit

if TYPE_CHECKING:
    import pymc


@dataclass(frozen=True, eq=False, repr=False)
class BayesFit(PrintsSummary):
    """What `pool_reg_bayes` returns. Pass it to `get_prevalence`.

    Attributes
    ----------
    idata : xarray.DataTree
        The draws, for ArviZ: ``beta`` holds the coefficients and ``effect_<level>`` the group effects.
    """

    _spec: Specification
    _sampler: Sampler
    idata: xr.DataTree
    _checks: dict[tuple[tuple[str, ...], ...], Checks] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        # A PyMC model does not pickle, and is built again on request.
        return {name: value for name, value in vars(self).items() if name != "model"}

    @property
    def formula(self) -> str:
        """The formula, as it was given."""
        return self.predictor.formula.text

    @property
    def link(self) -> str:
        """The link's name."""
        return self._spec.link.name

    @property
    def priors(self) -> Mapping[str, Prior]:
        """The prior of each row of the summary, taken alone. Under "field", a factor's coefficients are correlated."""
        return dict(self._spec.priors.by_name)

    @property
    def seed(self) -> int:
        """The seed that repeats this fit."""
        return self._sampler.seed

    @cached_property
    def model(self) -> "pymc.Model":
        """The plain PyMC model, whose posterior `idata` holds."""
        from .model.plain import plain_model

        return plain_model(self._spec)

    @cached_property
    def problems(self) -> tuple[Message, ...]:
        """Sentences on poor convergence and its remedy. Empty for a fit that converged."""
        return self._convergence_problems

    @cached_property
    def notes(self) -> tuple[Message, ...]:
        """Cautions that are not about convergence, such as an upper limit resting on the prior."""
        return (*self._cautions, *reference_notes(self._spec), *population_notes(self))

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Summarise each coefficient, sd and correlation, on the scale of the link.

        Parameters
        ----------
        level : float
            The probability within each equal-tailed interval.

        Returns
        -------
        pandas.DataFrame
            The posterior mean (``estimate``) and sd (``se``), ``lower``, ``upper``, and the diagnostics
            ``r_hat``, ``ess_bulk`` and ``ess_tail``.

        Examples
        --------
        >>> import pooltest_bayes as ptb
        >>> fit = ptb.pool_reg_bayes("Result ~ Year", ptb.example_survey(), size="NumInPool", seed=1)
        >>> bool(fit.summary().loc["Year", "upper"] < 0)
        True
        """
        tail = (1 - check_proportion("level", level)) / 2
        labelled = self._summary_draws
        draws = labelled.to_numpy().reshape(-1, labelled.sizes["parameter"])
        lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0)
        columns = {
            "estimate": draws.mean(axis=0),
            "se": draws.std(axis=0, ddof=1),
            "lower": lower,
            "upper": upper,
        }
        return pd.DataFrame(columns, index=labelled["parameter"].to_numpy()).join(self._diagnostics)

    def check(self, *, by: By = None) -> Checks:
        """Check convergence, the priors, and whether the fit reproduces the counts of positive pools.

        Parameters
        ----------
        by : str or list, optional
            Further columns by which to compare the counts. A combination is ``"District:Year"``, or a list within the
            list. The table's places, its times, and places by time are used anyway.

        Returns
        -------
        Checks
            Each check by name. It prints as sentences with tables, and ``.passed`` is False if any failed.

        Examples
        --------
        >>> import pooltest_bayes as ptb
        >>> fit = ptb.pool_reg_bayes("Result ~ Region + Year", ptb.example_survey(), size="NumInPool", seed=1)
        >>> fit.check()["Positive pools by Village"].verdict
        'fail'
        """
        if (columns := combinations(by, self.pools.tested.frame)) not in self._checks:
            counts = count_checks(self._spec, self._posterior, columns, self.seed) if columns else self._count_checks
            self._checks[columns] = run_checks(self._spec, self._posterior, self._convergence_check, counts, self.seed)
        return self._checks[columns]

    def loo(self) -> Any:
        """Score the fit by leaving out one pool at a time, even where a row stands for several.

        Returns
        -------
        arviz.ELPDData

        Examples
        --------
        >>> import pooltest_bayes as ptb
        >>> fit = ptb.pool_reg_bayes("Result ~ Region", ptb.example_survey(), size="NumInPool", seed=1)
        >>> round(fit.loo().p)
        3
        """
        relative_ess = self._diagnostics["ess_bulk"].mean() / (self._sampler.chains * self._sampler.draws)
        return leave_one_pool_out(self._spec, self._posterior, float(relative_ess))

    def idata_with(self, *groups: str) -> xr.DataTree:
        """Return a copy of `idata` with further groups for ArviZ.

        Parameters
        ----------
        *groups : {"log_likelihood", "posterior_predictive", "log_prior", "prior", "prior_predictive"}

        Examples
        --------
        >>> import pooltest_bayes as ptb
        >>> fit = ptb.pool_reg_bayes("Result ~ 1", ptb.example_survey()[:500], size="NumInPool", seed=1)
        >>> fit.idata_with("posterior_predictive")["posterior_predictive"]["Result"].shape
        (4, 1000, 500)
        """
        tree = self.idata.copy()
        for name in [check_choice("group", name, GROUPS) for name in groups]:
            tree[name] = xr.DataTree(make_group(name, self._spec, self._posterior, self.seed))
        return tree

    def save(self, path: FilePath) -> None:
        """Write the fit as one netCDF file, which `load` and ArviZ open. A file that is there is replaced.

        It holds the results, the formula's columns, any that `check` uses by default, and the longitude and latitude
        of each pool. See `load` for an example.
        """
        write_fit(path, self._spec, self._sampler, self.idata)

    # The next four are what get_prevalence needs of any fit; see formula/parameters.py.

    @property
    def predictor(self) -> Predictor:
        return self._spec.predictor

    @property
    def pools(self) -> Pools:
        return self._spec.pools

    def parameter_draws(self) -> Parameters:
        draws = read_parameters(self._spec, self._posterior)
        return replace(draws, width_scores=prior_width_scores(self._spec, self._posterior))

    def parameter_estimate(self) -> None:
        return None

    @property
    def _posterior(self) -> xr.Dataset:
        return self.idata["posterior"].to_dataset()

    @property
    def _divergences(self) -> int:
        return int(self.idata["sample_stats"]["diverging"].sum())

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        return diagnose(self._summary_draws)

    @property
    def _summary_draws(self) -> xr.DataArray:
        return summary_draws(self._spec, self._posterior)

    @property
    def _convergence_problems(self) -> tuple[Message, ...]:
        effects = [self._posterior[names.effects].to_numpy() for names in level_variables(self._spec).values()]
        effect_r_hat = max(map(largest_split_r_hat, effects), default=1.0)
        return tuple(convergence_problems(self._diagnostics, effect_r_hat, self._divergences, self._sampler))

    @property
    def _convergence_check(self) -> Check:
        return convergence_check(self._diagnostics, self._convergence_problems, self._sampler.chains)

    @cached_property
    def _count_checks(self) -> list[Check]:
        return count_checks(self._spec, self._posterior, (), self.seed)

    @property
    def _failed_checks(self) -> list[Check]:
        """Every table carries these. The checks of the priors are left out, as they are slow and never fail."""
        return [check for check in (self._convergence_check, *self._count_checks) if not check.passed]

    @property
    def _cautions(self) -> list[Message]:
        return fit_notes(self._spec, self._posterior)

    def _description(self) -> list[Message]:
        sampler = self._sampler
        return [
            Message("fit.title", formula=self.formula),
            *describe_data(self.predictor, self.pools),
            Message("fit.sampling", link=self.link, n=sampler.chains, draws=sampler.draws, seed=sampler.seed),
            name_fit_priors(self._spec),
            *describe_joint_prior(self._spec),
            convergence_status(self.problems, sampler.chains),
            *self.notes,
        ]


def load(path: FilePath) -> BayesFit:
    """Reopen a saved fit.

    Parameters
    ----------
    path : str or path
        A file from `BayesFit.save` or ``pooltest fit``.

    Returns
    -------
    BayesFit

    Examples
    --------
    >>> import pathlib, tempfile, pooltest_bayes as ptb
    >>> path = pathlib.Path(tempfile.mkdtemp(), "fit.nc")
    >>> ptb.pool_reg_bayes("Result ~ Year", ptb.example_survey(), size="NumInPool").save(path)
    >>> ptb.load(path).formula
    'Result ~ Year'
    """
    return BayesFit(*read_fit(path))


def fit_specification(spec: Specification, sampler: Sampler, running: Running) -> BayesFit:
    """Sample a specification. The caller reports any `problems`."""
    level_variables(spec)  # names that cannot be told apart are refused before the wait
    observed = xr.Dataset(
        {variable_name(spec.predictor.formula.response): (POOL, spec.pools.tested.n_positive.astype(np.int64))},
        {POOL: np.arange(len(spec.pools.tested.size))},
    )
    sparse = bool(spec.predictor.levels) and spec.pools.tested.n_positive.sum() <= FEW_POSITIVES
    # Threaded sums round differently, and a seed must fix the result on any number of cores.
    with threadpool_limits(1):
        target = make_target(spec, compress=running.compress, standardise=running.standardise)
        sampler = first_attempt(sampler, is_sparse=bool(sparse), has_map=target.is_nearly_normal)
        while True:
            values, statistics = sample(target, sampler, running)
            groups = {"posterior": label_draws(spec, target.layout, values), "sample_stats": statistics}
            fit = BayesFit(spec, sampler, xr.DataTree.from_dict(groups | {"observed_data": observed}))
            fit.idata.attrs["software"] = software("nutpie", "pymc", "arviz")
            work = int(statistics["n_steps"].sum()) * sampler.thin * target.cost
            step, size = float(statistics["step_size"].mean()), target.layout.size
            retry = next_attempt(sampler, fit._diagnostics, fit._divergences, step=step, work=work, size=size)
            if retry is None:
                return fit
            sampler = retry
