"""All the checks of a fit, in the order in which to read them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..model.specification import Specification
from ..sampler.convergence import compared
from .counts import count_checks
from .predictive import survey_prevalence
from .priors import prior_predictive_check, prior_sensitivity_check
from .result import Check, Checks


def convergence_check(diagnostics: pd.DataFrame, problems: Sequence[str], chains: int) -> Check:
    table = diagnostics.rename_axis("parameter").reset_index().sort_values("ess_bulk", ignore_index=True)
    if problems:
        return Check("Convergence", "fail", " ".join(problems), table)
    text = (
        f"{compared(chains)} agree and no draw diverged. Every parameter in the summary has an R-hat of at most "
        f"{table['r_hat'].max():.3f} and at least {table[['ess_bulk', 'ess_tail']].to_numpy().min():,.0f} "
        "effective draws."
    )
    return Check("Convergence", "pass", text, table)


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
