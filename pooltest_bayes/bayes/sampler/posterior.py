"""Label the sampler's draws with the plain model's variables, and read parameters back from them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.arrays import Floats
from ...formula.levels import correlation_names, sd_names
from ...formula.parameters import Parameters
from ..model.specification import Specification
from ..model.variables import (
    CENTRED_INTERCEPT,
    COEFFICIENT,
    COEFFICIENTS,
    LevelVariables,
    SmoothVariables,
    level_variables,
    scalar_name,
    slope_groups,
)
from .layout import Layout, correlation_factor, covariance_factor

type _Variables = dict[str, tuple[tuple[str, ...], Floats]]
_SAMPLE = ("chain", "draw")


def label_draws(spec: Specification, layout: Layout, values: Floats) -> xr.Dataset:
    """Turn values (chain, draw, slot) into the posterior that sampling `build_model` would give."""
    names = spec.predictor.fixed_names
    coords: dict[str, Any] = {dim: np.arange(n) for dim, n in zip(_SAMPLE, values.shape, strict=False)}
    coords[COEFFICIENT] = list(names)
    coefficients = values[..., : len(names)].copy()
    if joint := spec.priors.joint:
        coefficients[..., joint.columns] = coefficients[..., joint.columns] @ joint.factor.T
    variables: _Variables = {COEFFICIENTS: ((COEFFICIENT,), coefficients)}
    if spec.has_intercept:
        variables[CENTRED_INTERCEPT] = (), values[..., 0]
        coefficients[..., 0] -= coefficients @ spec.centre
    for name, (_, columns) in slope_groups(spec).items():
        coords[f"{name}_dim"] = [names[j] for j in columns]
        variables[name] = (f"{name}_dim",), coefficients[..., columns]
    variables |= {scalar_name(row): ((), values[..., slot]) for row, slot in layout.slot.items() if slot >= len(names)}
    for level_names in level_variables(spec).values():
        coords |= level_names.coords
        variables |= _level_draws(level_names, layout, values)
    for smooth in spec.predictor.smooths:
        own, labels = layout.smooth_start[smooth.label] + np.arange(smooth.basis.width), SmoothVariables(smooth)
        coords[labels.dim] = np.arange(len(own))
        variables[labels.coefficients] = (labels.dim,), values[..., own]
        variables[labels.standard] = (labels.dim,), values[..., own] / layout.prior_sds(values, own)
    arrays = {name: ((*_SAMPLE, *dims), np.ascontiguousarray(draws)) for name, (dims, draws) in variables.items()}
    return xr.Dataset(arrays, coords)


def _level_draws(names: LevelVariables, layout: Layout, values: Floats) -> _Variables:
    level, table = names.level, layout.covariance_slots[names.level.name]
    start, shape = layout.effect_start[level.name], (len(level.terms), len(level.keys))
    effects = values[..., start : start + shape[0] * shape[1]].reshape(*values.shape[:-1], *shape)
    standard = np.linalg.inv(covariance_factor(table, values)) @ effects
    variables: _Variables = {
        names.effects: (names.dims, effects.mT),
        names.standard_effects: (names.dims, standard.mT),
    }
    factor = correlation_factor(table, values)
    for row, (i, j) in correlation_names(level).items():
        variables[scalar_name(row)] = (), np.sum(factor[..., i, :] * factor[..., j, :], axis=-1)
    for block in level.blocks:
        if len(block) > 1:
            name = names.correlation_factor(block)
            variables[name] = (f"{name}_dim_0", f"{name}_dim_1"), factor[..., block, :][..., block]
    return variables


def summary_draws(spec: Specification, posterior: xr.Dataset) -> xr.DataArray:
    """Draws (chain, draw, parameter) of the summary's rows."""
    rows = list(spec.predictor.fixed_names)
    for level in spec.predictor.levels:
        rows += [*sd_names(level), *correlation_names(level)]
    rows += [row for row in spec.priors.scalars if row not in rows]
    scalars = [posterior[scalar_name(row)].to_numpy() for row in rows[len(spec.predictor.fixed_names) :]]
    draws = np.dstack([posterior[COEFFICIENTS].to_numpy(), *scalars])
    return xr.DataArray(draws, dims=(*_SAMPLE, "parameter"), coords={"parameter": pd.Index(rows, dtype=object)})


def read_parameters(spec: Specification, posterior: xr.Dataset) -> Parameters:
    """The draws that the linear predictor needs, with the chains run together."""
    n_draws = posterior.sizes["chain"] * posterior.sizes["draw"]

    def flat(name: str) -> Floats:
        draws = posterior[name].to_numpy()
        return draws.reshape(n_draws, *draws.shape[2:])

    effects, covariance, names = {}, {}, level_variables(spec)
    for level in spec.predictor.levels:
        sds = np.column_stack([flat(scalar_name(row)) for row in sd_names(level)])
        correlation = np.tile(np.eye(len(level.terms)), (n_draws, 1, 1))
        for row, (i, j) in correlation_names(level).items():
            correlation[:, i, j] = correlation[:, j, i] = flat(scalar_name(row))
        covariance[level.name] = sds[:, :, None] * correlation * sds[:, None, :]
        effects[level.name] = flat(names[level.name].effects)
    smooths = {}
    for i, smooth in enumerate(spec.predictor.smooths):
        coefficients = flat(SmoothVariables(smooth).coefficients)
        scalars = [flat(scalar_name(row)) for row in smooth.scalar_names]
        smooths[smooth.label] = smooth.for_prediction(coefficients, scalars, np.random.default_rng(i))
    return Parameters(flat(COEFFICIENTS), effects, covariance, smooths, posterior.sizes["chain"])
