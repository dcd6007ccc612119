"""The plain generative PyMC model: non-centred effects, and one observation for each row of the table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ...core.arrays import Floats
from ...core.retests import Retests
from ...formula.levels import correlation_names, sd_names
from ...formula.predictor import Level
from ...formula.smooth.build import Smooth
from ...messages import DataError, Message, PoolTestError
from ...priors.accuracy import ACCURACY, draw_accuracy
from ...priors.joint import JointPrior
from ...priors.prior import BoundedPrior, support
from .distribution import PooledBernoulli, symbolic_hazard
from .origin import PREVALENCE, record_origin
from .specification import Specification
from .variables import (
    CENTRED_INTERCEPT,
    COEFFICIENT,
    COEFFICIENTS,
    POOL,
    SmoothVariables,
    level_variables,
    scalar_name,
    slope_groups,
    variable_name,
)


def plain_model(spec: Specification, *, observe: bool = True) -> pm.Model:
    """Build the model that the tuned sampler's density equals or, without `observe`, all but its likelihood."""
    pools, matrices = spec.pools.tested, spec.cells.matrices
    coords = {COEFFICIENT: spec.predictor.fixed_names, POOL: np.arange(len(pools.size))}
    # nutpie splits a dimension's name at commas and loses the draws, but programs rely on an observed model's names.
    comma = "," if observe else ";"
    with pm.Model(coords=coords) as model:
        eta = pt.as_tensor(matrices.offset) + _fixed_part(spec, model)
        for level in spec.predictor.levels:
            effects = _effects(spec, level, model, comma)[matrices.group_index[level.name]]
            eta += (matrices.group_design[level.name] * effects).sum(axis=1)
        for smooth in spec.predictor.smooths:
            coefficients = _smooth(spec, smooth, model, comma)
            eta += pt.dot(matrices.smooths[smooth.label][:, : smooth.basis.width], coefficients)
        accuracy = _accuracy(spec)
        hazard = symbolic_hazard(spec.link.name, eta)
        if observe:
            _observe(spec, model, hazard, accuracy)
        else:
            _offer_prevalence(spec, model, hazard)
    record_origin(model, spec)
    return model


def _observe(spec: Specification, model: pm.Model, hazard: Any, accuracy: dict[str, Any]) -> None:
    pools = spec.pools.tested
    PooledBernoulli(
        variable_name(spec.predictor.formula.response),
        hazard=_mean_by_pool(spec, hazard),
        pool_size=pools.size,
        **accuracy,
        n_pools=_one_if_constant(pools.n_pools),
        observed=pools.n_positive.astype(np.int64),
        dims=POOL,
    )
    if retests := spec.cells.outcomes.retests:
        name = "retests" + "_" * ("retests" in {*model.named_vars, *model.coords})
        pm.Potential(name, _retests_given_results(spec, retests, hazard, accuracy))


def _offer_prevalence(spec: Specification, model: pm.Model, hazard: Any) -> None:
    """Add the variable "prevalence", with a value for each row of the user's table, for their own likelihood."""
    pools, taken = spec.pools, {*model.named_vars, *model.coords}
    if pools.left_out:
        raise DataError(Message("model.rows_left_out", reasons=[each.message for each in pools.left_out]))
    is_known = [name not in spec.priors.scalars and (getattr(pools, name) != 1).any() for name in ACCURACY]
    if any(is_known) or pools.retest is not None:
        raise PoolTestError(Message("model.test_ignored"))
    if PREVALENCE in taken:
        raise DataError(Message("model.reserved_name", name=PREVALENCE))
    dim = POOL if pools.pool is None else "specimen" + "_" * ("specimen" in taken)
    if dim != POOL:
        model.add_coord(dim, np.arange(len(pools.size)))
    pm.Deterministic(PREVALENCE, -pt.expm1(-hazard)[spec.cells.of_row], dims=dim)


def _accuracy(spec: Specification) -> dict[str, Any]:
    priors, pools = spec.priors.scalars, spec.pools.tested
    uncertain = [priors[name] for name in ACCURACY if name in priors]
    if len(uncertain) == 2 and sum(prior.lower for prior in uncertain) < 1:
        return cut_accuracy(uncertain, [_variable(None, prior) for prior in uncertain])
    return {
        name: _variable(name, priors[name]) if name in priors else _one_if_constant(getattr(pools, name))
        for name in ACCURACY
    }


def _mean_by_pool(spec: Specification, by_cell: Any) -> Any:
    by_row, size = by_cell[spec.cells.of_row], spec.pools.tested.size
    return by_row if spec.pools.pool is None else pt.zeros(len(size))[spec.pools.pool].inc(by_row) / size


def _retests_given_results(spec: Specification, retests: Retests, hazard: Any, accuracy: dict[str, Any]) -> Any:
    """The log likelihood of the retests given the pools' results, as `core.retests` computes it in NumPy."""
    pools, updated = spec.pools.tested, pt.log1p(np.exp(retests.log_ratio) * pt.expm1(hazard))
    before, after = (
        pm.logp(
            PooledBernoulli.dist(hazard=_mean_by_pool(spec, each), pool_size=pools.size, **accuracy), pools.n_positive
        )
        for each in (hazard, updated)
    )
    return after - before + pools.size * _mean_by_pool(spec, retests.log_if_clear + updated - hazard)


def _one_if_constant(values: Any) -> Any:
    return values[0] if np.ptp(values) == 0 else values


def _variable(name: str | None, bounded: BoundedPrior, dims: str | None = None) -> Any:
    """A variable of the model or, without a name, only its distribution."""
    family = getattr(pm, bounded.prior.distribution)
    parameters = {key: np.float64(value) for key, value in bounded.prior.parameters.items()}
    if (bounded.lower, bounded.upper) == support(bounded.prior):
        return family(name, **parameters, dims=dims) if name else family.dist(**parameters)
    lower, upper = (np.float64(end) if np.isfinite(end) else None for end in (bounded.lower, bounded.upper))
    if name is None:
        return pm.Truncated.dist(family.dist(**parameters), lower=lower, upper=upper)
    return pm.Truncated(name, family.dist(**parameters), lower=lower, upper=upper, dims=dims)


def _fixed_part(spec: Specification, model: pm.Model) -> Any:
    names = spec.predictor.fixed_names
    centred = pt.zeros(len(names))
    if spec.has_intercept:
        centred = centred[0].set(_variable(CENTRED_INTERCEPT, spec.priors.scalars["Intercept"]))
    for name, (prior, columns) in slope_groups(spec).items():
        model.add_coord(f"{name}_dim", [names[j] for j in columns])
        if isinstance(prior, JointPrior):
            slopes = pm.MvNormal(name, mu=prior.mean, chol=prior.factor, dims=f"{name}_dim")
        else:
            slopes = _variable(name, prior, f"{name}_dim")
        centred = centred[columns].set(slopes)
    coefficients = centred[0].inc(-(centred * spec.centre).sum()) if spec.has_intercept else centred
    pm.Deterministic(COEFFICIENTS, coefficients, dims=COEFFICIENT)
    return pt.dot(spec.cells.matrices.fixed - spec.centre, centred)


def _add_dim(model: pm.Model, name: str, labels: Any, comma: str) -> str:
    """The name for variables to use, with `comma` in place of each of its commas."""
    model.add_coord(name, labels)
    # A fit's draws keep the commas. With a length that could change, PyMC would take them for another model's.
    model.add_coord(used := name.replace(",", comma), labels, length=pt.constant(len(labels), dtype="int64"))
    return used


def _effects(spec: Specification, level: Level, model: pm.Model, comma: str) -> Any:
    names = level_variables(spec)[level.name]
    dims = tuple(_add_dim(model, *item, comma) for item in names.coords.items())
    sds = pt.stack([_variable(scalar_name(row), spec.priors.scalars[row]) for row in sd_names(level)])
    factor = pt.eye(len(level.terms))
    for block in level.blocks:
        if len(block) > 1:
            span, eta = slice(block[0], block[-1] + 1), spec.priors.lkj[level.name, block]
            factor = factor[span, span].set(_correlation_factor(names.correlation_factor(block), len(block), eta))
    for row, (i, j) in correlation_names(level).items():
        pm.Deterministic(scalar_name(row), (factor[i] * factor[j]).sum())
    standard = pm.Normal(names.standard_effects, dims=dims)
    correlated = pt.dot(standard, factor.T) if correlation_names(level) else standard
    return pm.Deterministic(names.effects, correlated * sds, dims=dims)


def _correlation_factor(name: str, n: int, eta: float) -> Any:
    transform = pm.distributions.transforms.CholeskyCorrTransform(n=n)
    transform.name = "cholesky"  # the underscore in PyMC's own name for it breaks compute_log_likelihood
    return pm.LKJCorr(name, n=n, eta=eta, default_transform=transform)


def _smooth(spec: Specification, smooth: Smooth, model: pm.Model, comma: str) -> Any:
    names, basis = SmoothVariables(smooth), smooth.basis
    dim = _add_dim(model, names.dim, np.arange(basis.width), comma)
    scalars = [_variable(scalar_name(row), spec.priors.scalars[row]) for row in smooth.scalar_names]
    coefficients = smooth.symbolic_coefficients(pm.Normal(names.standard, dims=dim), scalars)
    return pm.Deterministic(names.coefficients, coefficients, dims=dim)


def cut_accuracy(priors: list[BoundedPrior], uncut: list[Any]) -> dict[str, Any]:
    """Sensitivity and specificity with the densities of `uncut`, and forward draws that sum to more than 1.

    The likelihood makes that cut in the posterior, but PyMC's prior draws never consult it.
    """

    def first(*, rng: np.random.Generator, size: Any) -> Floats:
        shape = () if size is None else tuple(size)
        return draw_accuracy(priors[0], priors[1], int(np.prod(shape)), rng)[0].reshape(shape)

    def second(sensitivity: Floats, *, rng: np.random.Generator, size: Any) -> Floats:
        least = np.maximum(1 - np.broadcast_to(sensitivity, size or np.shape(sensitivity)), priors[1].lower)
        draws = [replace(priors[1], lower=float(lower)).quantile(rng.random(1))[0] for lower in least.flat]
        return np.reshape(draws, least.shape)

    sensitivity = _cut_variable(ACCURACY[0], priors[0], uncut[0], first)
    return {ACCURACY[0]: sensitivity, ACCURACY[1]: _cut_variable(ACCURACY[1], priors[1], uncut[1], second, sensitivity)}


def _cut_variable(name: str, prior: BoundedPrior, uncut: Any, random: Any, *parents: Any) -> Any:
    transforms, median = pm.distributions.transforms, float(prior.quantile(np.array([0.5]))[0])
    is_unit = isinstance(uncut.owner.op, pm.Beta)
    return pm.CustomDist(
        name,
        *parents,
        logp=lambda value, *_: pm.logp(uncut, value),
        random=random,
        support_point=lambda rv, *_: pm.math.full_like(rv, median),
        default_transform=transforms.logodds if is_unit else transforms.Interval(prior.lower, prior.upper),
    )
