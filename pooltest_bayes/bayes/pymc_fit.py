"""A fit of a model that the user extended and sampled in PyMC."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.options import check_choice
from ..data.files.reading import FilePath
from ..formula.parameters import describe_data
from ..messages import Message, PoolTestError
from .checks.arviz_groups import GROUPS, pymc_group
from .checks.extended import as_parameters, count_flagged, predictor_check, unchecked_likelihood, watched_elements
from .checks.groupings import By
from .checks.result import Check, Checks, Verdict
from .fit import BayesFit
from .model.named_priors import name_fit_priors
from .model.origin import Origin, read_origin
from .model.prior_notes import describe_joint_prior
from .sampler.convergence import convergence_status, diagnose
from .sampler.settings import Sampler

if TYPE_CHECKING:
    import pymc

_DIVERGING, _TOO_DEEP = ("diverging",), ("maxdepth_reached", "reached_max_treedepth")


@dataclass(frozen=True, eq=False, repr=False)
class PyMCFit(BayesFit):
    """What `from_pymc` returns: a `BayesFit` that never assumes the package's own likelihood."""

    _has_own_likelihood = True

    _model: "pymc.Model"
    _origin: Origin
    _uses: Mapping[str, str]
    _own_free: tuple[str, ...]
    _own_derived: tuple[str, ...]
    _results_check: Check

    def __getstate__(self) -> dict[str, Any]:
        raise PoolTestError(Message("extended.cannot_save"))

    @property
    def model(self) -> "pymc.Model":
        """The model that was given."""
        return self._model

    @property
    def seed(self) -> None:  # type: ignore[override]
        """None, since PyMC does not record it."""

    @cached_property
    def problems(self) -> tuple[Message, ...]:
        """Sentences on poor convergence, terms that the tables miss and results counted twice. Empty if none."""
        return (*self._convergence_problems, *self._findings("fail"))

    def check(self, *, by: By = None) -> Checks:
        """Check convergence, and that the model has the formula's prevalence and the table's results; not its fit."""
        if by is not None:
            raise PoolTestError(Message("extended.no_groups"))
        return Checks((self._convergence_check, *self._model_checks, unchecked_likelihood(list(self._uses))))

    def loo(self, var_name: str | None = None) -> Any:
        """Score the fit by leaving out one element of an observed variable at a time, under the model's likelihood.

        Parameters
        ----------
        var_name : str, optional
            The observed variable, if there are several.

        Returns
        -------
        arviz.ELPDData
        """
        import arviz_stats

        names = [each.name for each in self._model.observed_RVs]
        if var_name is not None:
            check_choice("var_name", var_name, names)
        elif len(names) > 1:
            raise PoolTestError(Message("extended.which_variable", names=names, first=names[0]))
        tree = self.idata_with("log_likelihood")
        try:
            return arviz_stats.loo(tree, var_name=var_name, pointwise=True)
        except ValueError as error:
            raise PoolTestError(Message("extended.cannot_score", error=error)) from error

    def idata_with(self, *groups: str) -> xr.DataTree:
        """Return a copy of `idata` with further groups, as `BayesFit.idata_with` does, from the model's likelihood."""
        from .checks.matching import matched_draws

        tree = matched_draws(self._model, self._origin, self.idata)  # the model may have been changed since
        for name in [check_choice("group", name, GROUPS) for name in groups]:
            tree[name] = xr.DataTree(pymc_group(name, self._model, self.idata))
        return tree

    def save(self, path: FilePath) -> None:
        """Refuse, since a saved fit holds no code."""
        raise PoolTestError(Message("extended.cannot_save"))

    @property
    def _failed_checks(self) -> list[Check]:
        return [check for check in self.check().values() if not check.passed]

    @property
    def _model_checks(self) -> tuple[Check, Check]:
        return predictor_check(self._uses), self._results_check

    def _findings(self, verdict: Verdict) -> list[Message]:
        return [check.text for check in self._model_checks if check.verdict == verdict]

    @property
    def _divergences(self) -> int:
        return count_flagged(self.idata, _DIVERGING) or 0

    @cached_property
    def _convergence_problems(self) -> tuple[Message, ...]:
        if count_flagged(self.idata, _DIVERGING) is not None:
            return super()._convergence_problems
        # Draws from an approximation are independent, and so would pass every other diagnostic.
        unknown = Message("extended.no_divergences")
        return (unknown, *super()._convergence_problems)

    @cached_property
    def _summary_draws(self) -> xr.DataArray:
        posterior, ours = self._posterior, super()._summary_draws
        # A constant has no diagnostics. A free variable that is constant is stuck, and must be shown.
        derived = [name for name in self._own_derived if posterior[name].ndim == 2 and _varies(posterior[name])]
        taken = set(ours["parameter"].to_numpy())
        scalars = {}
        for name in (*self._own_free, *derived):
            if posterior[name].ndim == 2:
                row = str(Message("extended.added", name=name)) if name in taken else name
                scalars[row] = posterior[name].to_numpy().astype(float)
        return as_parameters(scalars, ours)

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        arrays = [draws for name in self._own_free if (draws := self._posterior[name]).ndim > 2]
        elements = {label: values for draws in arrays for label, values in watched_elements(draws).items()}
        return diagnose(as_parameters(elements, self._summary_draws))

    @property
    def _cautions(self) -> list[Message]:
        too_deep = count_flagged(self.idata, _TOO_DEEP)
        return [
            Message("extended.note"),
            *self._findings("caution"),
            *([Message("extended.too_deep", n=too_deep)] if too_deep else []),
            *super()._cautions,
        ]

    def _description(self) -> list[Message]:
        return [
            Message("extended.title", formula=self.formula),
            *describe_data(self.predictor, self.pools),
            Message("extended.sampling", link=self.link, n=self._sampler.chains, draws=self._sampler.draws),
            name_fit_priors(self._spec),
            *describe_joint_prior(self._spec),
            convergence_status(self._convergence_problems, self._sampler.chains),
            *self._findings("fail"),
            *self.notes,
        ]


def fit_of_model(model: "pymc.Model", idata: xr.DataTree) -> PyMCFit:
    """Make a fit, after checking that the draws are this model's. The caller reports any `problems`."""
    from .checks.matching import matched_draws
    from .checks.table_results import check_table_results
    from .model.uses import prevalence_uses

    origin = read_origin(model)
    uses, tree = prevalence_uses(model, origin), matched_draws(model, origin, idata)
    posterior = tree["posterior"].to_dataset()
    # Only the draws and chains are reported. The other settings are PyMC's defaults, for advice on convergence.
    tune = int(posterior.attrs.get("tuning_steps", 1000))
    sampler = Sampler(posterior.sizes["draw"], tune, posterior.sizes["chain"], 0, 0.8, may_retry=False)
    free, derived = (
        tuple(each.name for each in origin.own(variables) if each.name in posterior)
        for variables in (model.free_RVs, model.deterministics)
    )
    results = check_table_results(model, origin, uses)
    return PyMCFit(origin.spec, sampler, tree, model, origin, uses, free, derived, results)


def _varies(draws: xr.DataArray) -> bool:
    return bool(np.ptp(draws.to_numpy().astype(float)) > 0)
