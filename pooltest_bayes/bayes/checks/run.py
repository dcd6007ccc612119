"""All the checks of a fit, in the order in which to read them, and the cautions that it always carries."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ...messages import Message, sentences
from ...priors.accuracy import ACCURACY, little_learnt
from ..model.specification import Specification
from ..model.variables import scalar_name
from .predictive import survey_prevalence
from .priors import prior_predictive_check, prior_sensitivity_check
from .result import Check, Checks


def convergence_check(diagnostics: pd.DataFrame, problems: Sequence[Message], chains: int) -> Check:
    table = diagnostics.rename_axis("parameter").reset_index().sort_values("ess_bulk", ignore_index=True)
    name = Message("checks.convergence")
    if problems:
        return Check(name, "fail", sentences(*problems), table)
    agree = Message("checks.chains_agree" if chains > 1 else "checks.halves_agree")
    least = table[["ess_bulk", "ess_tail"]].to_numpy().min()
    figures = Message("checks.diagnostics", r_hat=table["r_hat"].max(), least=least)
    return Check(name, "pass", sentences(agree, figures), table)


def run_checks(
    spec: Specification, posterior: xr.Dataset, convergence: Check, counts: Sequence[Check], seed: int
) -> Checks:
    rng, prevalence = np.random.default_rng(seed), survey_prevalence(spec, posterior)
    prior = prior_predictive_check(spec, prevalence, rng)
    return Checks((convergence, prior, *counts, prior_sensitivity_check(spec, posterior, prevalence)))


def fit_notes(spec: Specification, posterior: xr.Dataset) -> list[Message]:
    """Cautions that the test's accuracy rests on its prior, or that a surface needs a larger basis."""
    priors, notes = spec.priors.scalars, []
    vague = [name for name in ACCURACY if name in priors and little_learnt(priors[name], posterior[name].to_numpy())]
    if vague:
        notes.append(Message("checks.accuracy_from_prior", names=[Message(f"pools.the_{name}") for name in vague]))
    for smooth in spec.predictor.smooths:
        notes += smooth.cautions([posterior[scalar_name(row)].to_numpy() for row in smooth.scalar_names])
    return notes
