"""Draws from the prior, replicated results and log-densities, worked out in NumPy from a fit's draws."""

from collections.abc import Collection, Iterator

import numpy as np
import xarray as xr
from scipy import stats

from ...core.arrays import Floats, Ints
from ...core.likelihood import log_likelihood, log_positive
from ...formula.parameters import linear_predictor
from ...prevalence.expected import redrawn
from ...priors.accuracy import ACCURACY, draw_accuracy
from ...priors.widths import width_scores
from ..model.specification import Specification
from ..model.variables import CENTRED_INTERCEPT, COEFFICIENTS, level_variables, scalar_name
from ..sampler.layout import covariance_factor, lay_out
from ..sampler.posterior import label_draws, read_parameters

_CHUNK = 500_000  # draws x kinds of pool held at once


def prior_draws(spec: Specification, n_draws: int, rng: np.random.Generator) -> xr.Dataset:
    """One chain of independent draws, labelled as the posterior is."""
    layout = lay_out(spec, spec.cells)
    values = rng.normal(size=(n_draws, layout.n_values))
    for slot, prior in layout.priors.items():
        values[:, slot] = prior.quantile(rng.random(n_draws))
    if all(name in layout.slot for name in ACCURACY):
        se, sp = (layout.slot[name] for name in ACCURACY)
        values[:, [se, sp]] = draw_accuracy(layout.priors[se], layout.priors[sp], n_draws, rng).T
    for slot, shape in layout.partials.items():
        values[:, slot] = 2 * rng.beta(shape, shape, n_draws).clip(1e-9, 1 - 1e-9) - 1
    penalised = np.flatnonzero(layout.sd_slot >= 0)
    values[:, penalised] *= layout.prior_sds(values)[:, penalised]
    for level in (level for tree in layout.trees for level in tree):
        start, n_terms = layout.effect_start[level.name], len(level.terms)
        effects = values[:, start : start + n_terms * len(level.keys)]
        factor = covariance_factor(layout.covariance_slots[level.name], values)
        effects[:] = (factor @ effects.reshape(n_draws, n_terms, -1)).reshape(n_draws, -1)
    return label_draws(spec, layout, values[None])


def survey_prevalence(spec: Specification, draws: xr.Dataset) -> Floats:
    """For each draw, the mean prevalence among the specimens that were tested."""
    share = spec.cells.outcomes.n_specimens
    return np.concatenate([spec.link.prevalence(eta) @ share / share.sum() for _, eta in _predictors(spec, draws)])


def chances(
    spec: Specification,
    draws: xr.Dataset,
    chosen: Ints | None = None,
    rows: Ints | slice = slice(None),
    anew: Collection[str] = (),
) -> Iterator[Floats]:
    """The chance (draw, row) that a row's pool tests positive, for some draws at a time.

    The levels in `anew` get new effects.
    """
    for part, eta in _predictors(spec, draws, chosen, anew):
        load = spec.cells.outcomes.loads(spec.link, eta, given_retests=False)
        sensitivity, specificity = _accuracy(spec, draws, part)
        yield (1 - specificity - (sensitivity + specificity - 1) * np.expm1(-load)).clip(0, 1)[:, spec.cells.kind[rows]]


def result_log_likelihoods(spec: Specification, draws: xr.Dataset) -> Iterator[Floats]:
    """The log-likelihood (result, draw, kind) of one negative and of one positive pool, some draws at a time."""
    for part, eta in _predictors(spec, draws):
        load, accuracy = spec.cells.outcomes.loads(spec.link, eta), _accuracy(spec, draws, part)
        retests = spec.cells.outcomes.retest_log_likelihoods(spec.link, eta)
        yield np.array([log_likelihood(load, np.ones(1), np.full(1, y), *accuracy) + retests for y in (0.0, 1.0)])


def total_log_likelihoods(spec: Specification, draws: xr.Dataset) -> Floats:
    """The log-likelihood of all the data for each draw, up to a constant."""
    outcomes = spec.cells.outcomes
    counts = np.array([outcomes.n_pools - outcomes.n_positive, outcomes.n_positive])[:, None]
    if outcomes.retests or (outcomes.sensitivity < 1).any() or spec.priors.scalars.keys() & set(ACCURACY):
        parts = result_log_likelihoods(spec, draws)
        return np.concatenate([np.sum(counts * np.where(counts > 0, both, 0), axis=(0, 2)) for both in parts])
    # If no infection is missed, the negative pools count only by their specimens.
    hit, clear, totals = np.flatnonzero(outcomes.n_positive), outcomes.shares @ counts[0, 0], []
    for _, eta in _predictors(spec, draws):
        hazard = spec.link.hazard(eta)
        positive = log_positive((outcomes.members[hit] @ hazard.T).T, 1.0, outcomes.specificity[hit])
        totals.append(positive @ outcomes.n_positive[hit] - hazard @ clear)
    return np.concatenate(totals)


def prior_width_scores(spec: Specification, posterior: xr.Dataset) -> Floats:
    """The `width_scores` of the priors on coefficients and sds. A test's accuracy has a note of its own."""
    priors, fixed, values = spec.independent_priors, spec.predictor.fixed_names, _values(spec, posterior)
    sds = [row for row in priors if row not in fixed and row.startswith(("sd(", "total_sd"))]
    drawn = {row: (priors[row], values[row].ravel()) for row in (*sds, *fixed)}
    return width_scores([drawn[row] for row in sds], [drawn[row] for row in fixed])


def _values(spec: Specification, draws: xr.Dataset) -> dict[str, Floats]:
    """Draws (chain, draw) of the quantity that each of the independent priors applies to."""
    fixed = draws[COEFFICIENTS].to_numpy().copy()
    if spec.has_intercept:
        fixed[..., 0] = draws[CENTRED_INTERCEPT].to_numpy()
    if joint := spec.priors.joint:
        fixed[..., joint.columns] = joint.sources(fixed[..., joint.columns])
    values = {row: fixed[..., j] for j, row in enumerate(spec.predictor.fixed_names)}
    return values | {row: draws[scalar_name(row)].to_numpy() for row in spec.priors.scalars if row not in values}


def log_priors(spec: Specification, draws: xr.Dataset) -> xr.Dataset:
    """The log-density, up to a constant, of each prior that a user can set."""
    values = _values(spec, draws)
    densities = {scalar_name(row): prior.log_density(values[row]) for row, prior in spec.independent_priors.items()}
    for level in spec.predictor.levels:
        for block in (block for block in level.blocks if len(block) > 1):
            name = level_variables(spec)[level.name].correlation_factor(block)
            log_determinant = 2 * np.log(np.diagonal(draws[name].to_numpy(), axis1=2, axis2=3)).sum(axis=2)
            densities[name] = (spec.priors.lkj[level.name, block] - 1) * log_determinant
    dims = ("chain", "draw")
    return xr.Dataset({name: (dims, values) for name, values in densities.items()}, {d: draws[d] for d in dims})


def replicates(spec: Specification, draws: xr.Dataset, rng: np.random.Generator) -> Ints:
    """New results (draw, row) for the same pools."""
    n_pools = spec.pools.tested.n_pools.astype(np.int64)
    return np.vstack([rng.binomial(n_pools, chance) for chance in chances(spec, draws)])


def row_log_likelihoods(spec: Specification, draws: xr.Dataset) -> Floats:
    """The log-likelihood (draw, row) of each row's count and any retests."""
    n, y, parts = spec.pools.tested.n_pools, spec.pools.tested.n_positive, []
    for both in result_log_likelihoods(spec, draws):
        negative, positive = both[:, :, spec.cells.kind]
        parts.append((n - y) * np.where(n > y, negative, 0) + y * np.where(y > 0, positive, 0))
    return np.vstack(parts) + stats.binom.logpmf(y, n, 0.5) + n * np.log(2)


def _predictors(
    spec: Specification, draws: xr.Dataset, chosen: Ints | None = None, anew: Collection[str] = ()
) -> Iterator[tuple[Ints, Floats]]:
    parameters = redrawn(read_parameters(spec, draws), anew, np.random.default_rng(0))
    chosen = np.arange(len(parameters.fixed)) if chosen is None else chosen
    step = max(1, _CHUNK // max(len(spec.pools.size), len(spec.cells.matrices.offset)))
    for part in np.split(chosen, np.arange(step, len(chosen), step)):
        yield part, linear_predictor(parameters.take(part), spec.cells.matrices)


def _accuracy(spec: Specification, draws: xr.Dataset, part: Ints) -> list[Floats]:
    known = spec.cells.outcomes
    return [
        draws[name].to_numpy().reshape(-1, 1)[part] if name in spec.priors.scalars else getattr(known, name)
        for name in ACCURACY
    ]
