"""Upper limits that owe nothing to an uncertain specificity, which must never make it easier to be below."""

import numpy as np

from ..core.arrays import Floats
from ..formula.parameters import Fit, Parameters
from .expected import tested_pools
from .table_rows import TableRows

SPECIFICITY = "assumptions.specificity"


def limits_without_false_positives(fit: Fit, rows: TableRows, draws: Parameters, level: float) -> Floats | None:
    """Each row's limit if the fit's false positives were infections. None if it can have explained none away."""
    posterior, pools = fit.idata["posterior"] if hasattr(fit, "idata") else {}, tested_pools(fit)
    if "specificity" not in posterior or not pools.n_positive.any():
        return None
    false = (1 - posterior["specificity"].to_numpy().reshape(-1, 1)) / pools.sensitivity.mean()
    size = (rows.counts["n_specimens"] / rows.counts["n_pools"]).fillna(np.average(pools.size, weights=pools.n_pools))
    limits = []
    for part in rows.rows.chunks(draws):
        clear = (1 - rows.rows.prevalence(draws, part)) * (1 - false).clip(0) ** (1 / size.to_numpy()[part])
        limits.append(np.quantile(1 - clear, (1 + level) / 2, axis=0))
    return np.concatenate(limits)
