"""Upper limits that owe nothing to an uncertain specificity, which must never make it easier to be below."""

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..formula.parameters import Fit, Parameters
from .expected import tested_pools
from .table_rows import TableRows

SPECIFICITY = "assumptions.specificity"


def limits_without_false_positives(fit: Fit, rows: TableRows, draws: Parameters, level: float) -> Floats | None:
    """Each row's limit if the fit's false positives were infections. None if it can have explained none away."""
    if (false := false_positive_rate(fit)) is None:
        return None
    parts = ((rows.rows.prevalence(draws, part), rows.counts.iloc[part]) for part in rows.rows.chunks(draws))
    return np.concatenate([limits_if_infected(fit, values, false, counts, level) for values, counts in parts])


def false_positive_rate(fit: Fit) -> Floats | None:
    """Draws (draw, 1) of the share of pools that are falsely positive, if the fit estimates it."""
    posterior, pools = fit.idata["posterior"] if hasattr(fit, "idata") else {}, tested_pools(fit)
    if "specificity" not in posterior or not pools.n_positive.any():
        return None
    return (1 - posterior["specificity"].to_numpy().reshape(-1, 1)) / pools.sensitivity.mean()


def limits_if_infected(fit: Fit, values: Floats, false: Floats, counts: pd.DataFrame, level: float) -> Floats:
    """The upper limits of prevalence draws (draw, row), with the false positives added as infections."""
    pools = tested_pools(fit)
    size = (counts["n_specimens"] / counts["n_pools"]).fillna(np.average(pools.size, weights=pools.n_pools))
    clear = (1 - values) * (1 - false).clip(0) ** (1 / size.to_numpy())
    return np.quantile(1 - clear, (1 + level) / 2, axis=0)
