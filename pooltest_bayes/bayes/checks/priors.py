"""What the priors say about prevalence, and how much the answer depends on them."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Floats
from ...core.tables import format_prevalence
from ..model.specification import Specification
from ..sampler.posterior import summary_draws
from . import predictive
from .result import Check

_PRIOR_DRAWS, _TAIL = 2000, 0.025
_SENSITIVE = 0.05  # Kallioinen and others (2024)
_OVERALL = "prevalence in the survey"


def prior_predictive_check(spec: Specification, prevalence: Floats, rng: np.random.Generator) -> Check:
    """Whether the priors leave room for the prevalence found, given its posterior draws."""
    before = predictive.survey_prevalence(spec, predictive.prior_draws(spec, _PRIOR_DRAWS, rng))
    limits = np.array([np.quantile(draws, [0.5, 0.025, 0.975]) for draws in (before, prevalence)])
    table = pd.DataFrame(limits, columns=["estimate", "lower", "upper"])
    table.insert(0, "from", ["the priors alone", "the priors and data"])
    low, high, found = (format_prevalence(value) for value in (*limits[0, 1:], limits[1, 0]))
    text = (
        f"Before the data, prevalence in the survey was 95% likely to lie between {low} and {high}. The fit has {found}"
    )
    if _TAIL < np.mean(before < limits[1, 0]) < 1 - _TAIL:
        return Check("Prior prevalence", "pass", f"{text}.", table)
    remedy = 'outside that range. Try the priors "field", or an Intercept prior that allows it, and compare.'
    return Check("Prior prevalence", "caution", f"{text}, {remedy}", table)


def prior_sensitivity_check(spec: Specification, posterior: xr.Dataset, prevalence: Floats) -> Check:
    """Power scaling: how far each posterior moves when the priors, or the data, count for a little more or less."""
    import arviz_stats

    draws, dims = summary_draws(spec, posterior), ("chain", "draw")
    names, shape = [_OVERALL, *draws["parameter"].to_numpy()], draws.shape[:2]
    values = np.dstack([np.log(prevalence + 1e-300).reshape(shape), draws.to_numpy()])
    groups = {
        "posterior": xr.Dataset({"value": ((*dims, "parameter"), values)}),
        "log_likelihood": xr.Dataset({"all": (dims, predictive.total_log_likelihoods(spec, posterior).reshape(shape))}),
        "log_prior": xr.Dataset({"all": predictive.log_priors(spec, posterior).to_dataarray().sum("variable")}),
    }
    tree = xr.DataTree.from_dict(groups)
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # ArviZ's own use of xarray
        prior, data = (arviz_stats.psense(tree, group=group)["value"].to_numpy() for group in ("prior", "likelihood"))
    reading = np.where(prior <= _SENSITIVE, "", np.where(data > _SENSITIVE, "prior and data", "mostly the prior"))
    table = pd.DataFrame({"parameter": names, "prior": prior, "likelihood": data, "depends on": reading})
    table = table.sort_values("prior", ascending=False, ignore_index=True)
    sensitive = table["parameter"][table["prior"] > _SENSITIVE].tolist()
    if not sensitive:
        return Check("Sensitivity to the priors", "pass", "Small changes to the priors would change little.", table)
    listed = ", ".join(sensitive[:5]) + (f" and {len(sensitive) - 5} more" if len(sensitive) > 5 else "")
    overall = "" if _OVERALL in sensitive else " Overall prevalence does not."
    text = f"These depend on the priors: {listed}.{overall} Fit again with other reasonable priors, and compare."
    return Check("Sensitivity to the priors", "caution", text, table)
