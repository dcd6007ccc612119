"""Tables of new rows, on which a fitted curve or surface is drawn."""

import warnings
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..core.errors import PoolTestWarning
from ..core.tables import format_label
from ..data.groups import group_rows
from ..formula.columns import column_kind
from ..formula.parameters import Fit
from ..prevalence.predict import get_prevalence


def factors(fit: Fit) -> list[str]:
    """The covariates that the model treats as categories."""
    coded = fit.predictor.factors
    return [n for n in fit.predictor.covariates if n in coded or column_kind(fit.pools.frame[n]) == "category"]


def typical_values(fit: Fit, varied: Collection[str]) -> dict[str, object]:
    """For each other covariate, its commonest category, or its middle value."""
    frame, categorical, held = fit.pools.frame, factors(fit), {}
    for name in (name for name in fit.predictor.covariates if name not in varied):
        values, index = group_rows(frame, name)
        n_pools = np.bincount(index, fit.pools.n_pools)
        middle = np.searchsorted(n_pools.cumsum(), n_pools.sum() / 2, side="right")
        held[name] = values[name][n_pools.argmax() if name in categorical else middle]
    return held


def describe_held(held: dict[str, object]) -> str:
    return "At " + ", ".join(f"{name} {format_label(value)}" for name, value in held.items()) if held else ""


def population_on(fit: Fit, grid: pd.DataFrame, level: float, threshold: float | None) -> pd.DataFrame:
    """Prevalence on a grid. The plots show for themselves where it is extrapolated."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is extrapolated", PoolTestWarning)
        return get_prevalence(fit, newdata=grid, level=level, threshold=threshold)["population"]
