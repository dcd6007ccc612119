"""All the checks of a fit, in the order in which to read them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ...messages import Message, sentences
from ..model.specification import Specification
from .counts import count_checks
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
    return Check(
        name, "pass", sentences(agree, Message("checks.diagnostics", r_hat=table["r_hat"].max(), least=least)), table
    )


def run_checks(
    spec: Specification, posterior: xr.Dataset, convergence: Check, by: tuple[str, ...], seed: int
) -> Checks:
    rng, prevalence = np.random.default_rng(seed), survey_prevalence(spec, posterior)
    return Checks(
        (
            convergence,
            prior_predictive_check(spec, prevalence, rng),
            *count_checks(spec, posterior, by, rng),
            prior_sensitivity_check(spec, posterior, prevalence),
        )
    )
