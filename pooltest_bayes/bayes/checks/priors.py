"""What the priors say about prevalence, and how much the answer depends on them."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Floats
from ...core.tables import format_prevalence
from ...messages import SHOWN, Message, sentences, word
from ..model.specification import Specification
from ..sampler.posterior import summary_draws
from . import predictive
from .result import Check

_PRIOR_DRAWS, _TAIL = 2000, 0.025
_SENSITIVE = 0.05  # Kallioinen and others (2024)


def prior_predictive_check(spec: Specification, prevalence: Floats, rng: np.random.Generator) -> Check:
    """Whether the priors leave room for the prevalence found, given its posterior draws."""
    before = predictive.survey_prevalence(spec, predictive.prior_draws(spec, _PRIOR_DRAWS, rng))
    limits = np.array([np.quantile(draws, [0.5, 0.025, 0.975]) for draws in (before, prevalence)])
    table = pd.DataFrame(limits, columns=["estimate", "lower", "upper"])
    table.insert(0, "from", [word(Message("checks.priors_alone")), word(Message("checks.priors_and_data"))])
    low, high, found = (format_prevalence(value) for value in (*limits[0, 1:], limits[1, 0]))
    name = Message("checks.prior_prevalence")
    before_data = Message("checks.before_data", low=low, high=high)
    if _TAIL < np.mean(before < limits[1, 0]) < 1 - _TAIL:
        return Check(name, "pass", sentences(before_data, Message("checks.within_prior", found=found)), table)
    return Check(name, "caution", sentences(before_data, Message("checks.outside_prior", found=found)), table)


def prior_sensitivity_check(spec: Specification, posterior: xr.Dataset, prevalence: Floats) -> Check:
    """Power scaling: how far each posterior moves when the priors, or the data, count for a little more or less."""
    import arviz_stats

    draws, dims = summary_draws(spec, posterior), ("chain", "draw")
    names, shape = [Message("checks.overall"), *draws["parameter"].to_numpy()], draws.shape[:2]
    values = np.dstack([np.log(prevalence + 1e-300).reshape(shape), draws.to_numpy()])
    groups = {
        "posterior": xr.Dataset({"value": ((*dims, "parameter"), values)}),
        "log_likelihood": xr.Dataset({"all": (dims, predictive.total_log_likelihoods(spec, posterior).reshape(shape))}),
        "log_prior": xr.Dataset({"all": predictive.log_priors(spec, posterior).to_dataarray().sum("variable")}),
    }
    tree = xr.DataTree.from_dict(groups)
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # ArviZ's own use of xarray
        prior, data = (arviz_stats.psense(tree, group=group)["value"].to_numpy() for group in ("prior", "likelihood"))
    both, mostly = word(Message("checks.on_prior_and_data")), word(Message("checks.mostly_on_prior"))
    reading = np.where(prior <= _SENSITIVE, "", np.where(data > _SENSITIVE, both, mostly))
    table = pd.DataFrame({"parameter": [*map(word, names)], "prior": prior, "likelihood": data, "depends on": reading})
    table = table.sort_values("prior", ascending=False)
    sensitive = [names[i] for i in table.index[table["prior"] > _SENSITIVE]]
    name, table = Message("checks.prior_sensitivity"), table.reset_index(drop=True)
    if not sensitive:
        return Check(name, "pass", Message("checks.not_sensitive"), table)
    more = len(sensitive) - SHOWN
    text = sentences(
        Message("checks.many_sensitive" if more > 0 else "checks.sensitive", names=sensitive[:SHOWN], more=more),
        None if prior[0] > _SENSITIVE else Message("checks.overall_not_sensitive"),
        Message("checks.try_other_priors"),
    )
    return Check(name, "caution", text, table)
