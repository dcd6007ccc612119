"""Tables of new rows, on which a fitted curve or surface is drawn."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...core.tables import format_label
from ...data.groups import group_rows
from ...formula.parameters import Fit
from ...messages import Message, PoolTestError, unknown_name, without_warnings
from ...prevalence.predict import get_prevalence
from ...prevalence.scales import factors, scale_of
from ..labels import named_value

PICTURE_DRAWS = 500  # enough for the eye; quoted numbers use them all


def covariates(fit: Fit) -> tuple[str, ...]:
    if not hasattr(fit, "predictor"):
        raise PoolTestError(Message("plots.not_a_fit", kind=type(fit).__name__))
    return fit.predictor.covariates


def held_values(fit: Fit, varied: list[str], where: Mapping[str, object] | None) -> dict[str, object]:
    """For each covariate that is not varied, its value in `where`, its commonest category, or its middle value."""
    held = {name: _typical_value(fit, name) for name in covariates(fit) if name not in varied}
    for name, known in [*((name, covariates(fit)) for name in varied), *((name, held) for name in where or {})]:
        if name not in known:
            raise PoolTestError(unknown_name(Message("plots.covariate"), name, known))
    return held | dict(where or {})


def _typical_value(fit: Fit, name: str) -> object:
    values, index = group_rows(fit.pools.frame, name)
    n_pools = np.bincount(index, fit.pools.n_pools)
    middle = np.searchsorted(n_pools.cumsum(), n_pools.sum() / 2, side="right")
    return values[name][n_pools.argmax() if name in factors(fit) else middle]


def describe_held(fit: Fit, held: Mapping[str, object]) -> str:
    values = [named_value(name, _label(fit, name, value)) for name, value in held.items()]
    return Message("plots.held_at", values=values) if held else ""


def _label(fit: Fit, name: str, value: object) -> str:
    if name not in factors(fit) and (scale := scale_of(fit, name)).is_date and scale.period:
        return scale.label(scale.places(pd.Series([value], name=name))[0])
    return format_label(value)


def population_on(fit: Fit, grid: pd.DataFrame, level: float, threshold: float | None) -> pd.DataFrame:
    """Prevalence on a grid. The plots show for themselves where it is extrapolated."""
    with without_warnings("prevalence.extrapolated"):
        return get_prevalence(fit, newdata=grid, level=level, threshold=threshold)["population"]
