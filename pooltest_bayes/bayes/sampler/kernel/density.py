"""The whole log-density, compiled once and kept on disk."""

import functools
import math
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from ....core.compiling import compile_cached
from ....messages import Message
from .coefficients import (
    add_blocks,
    blocks_gradient,
    coefficients_gradient,
    prior_sds,
    read_coefficients,
    set_coefficients,
)
from .elementary import copied
from .likelihood import log_likelihood, read_likelihood
from .records import Record, Records, Vector, borrowed, c_function, compiled, reader
from .scalars import constrain, constrain_gradient, log_prior, read_scalars, split_variance, split_variance_gradient
from .sources import source_digest
from .tree import read_tree, standardise, standardise_gradient, workspace
from .views import empty, zeros
from .warp import apply_warp, read_warp, warp_gradient

# Taken on import: after an upgrade, a running process must not cache its old code under the new files' digest.
_DIGEST = source_digest(Path(__file__))
_REJECT = 4  # any positive code makes nutpie treat the step as a divergence


class Density(NamedTuple):
    warp: Record
    scalars: Record
    coefficients: Record
    likelihood: Record
    trees: Records
    offset: Vector  # per cell
    # Both are empty for the sampler's threads, which share one record.
    value_out: Vector = np.empty(0)  # receives the parameters
    outside_pull: Vector = np.empty(0)  # slopes of any priors that the kernel does not know
    values_only: int = False  # stop once `value_out` is filled


_read_density = reader(Density)


@compiled
def _evaluate(address: int, position: Vector, gradient: Vector) -> float:
    model = _read_density(address)
    scalars, coefficients = read_scalars(model.scalars), read_coefficients(model.coefficients)
    n_values = len(position) + len(scalars.split_sds)
    value, pull = zeros(n_values), zeros(n_values)
    for i in range(len(position)):
        gradient[i] = 0.0
    for i in range(len(model.outside_pull)):
        pull[i] = model.outside_pull[i]

    warp, warped = read_warp(model.warp), copied(position)
    total = apply_warp(warp, position, warped)
    total += constrain(scalars, warped, value)
    split_variance(scalars, value)
    sds = prior_sds(coefficients, value)
    part, factor, mean = set_coefficients(coefficients, sds, position, value)
    total += part + log_prior(scalars, value, pull)
    eta, eta_pull = copied(model.offset), empty(len(model.offset))
    add_blocks(coefficients, value, eta)
    forms = [workspace(read_tree(tree)) for tree in model.trees]
    for t in range(len(forms)):
        total += standardise(read_tree(model.trees[t]), borrowed(forms[t]), position, value, eta)
    for i in range(len(model.value_out)):
        model.value_out[i] = value[i]
    if model.values_only:
        return total

    data = read_likelihood(model.likelihood)
    total += log_likelihood(data, eta, eta_pull, scalars.sensitivity, scalars.specificity, value, pull)
    for t in range(len(forms) - 1, -1, -1):  # the list, in use until the loop ends, keeps each workspace alive
        tree = read_tree(model.trees[t])
        total += standardise_gradient(tree, borrowed(forms[t]), position, value, eta_pull, pull, gradient)
    blocks_gradient(coefficients, eta_pull, pull)
    coefficients_gradient(coefficients, sds, factor, mean, position, value, pull, gradient)
    split_variance_gradient(scalars, value, pull)
    constrain_gradient(scalars, warped, value, pull, gradient)
    warp_gradient(warp, position, gradient)
    return total


@compiled
def _is_finite(total: float, gradient: Vector) -> bool:
    for i in range(len(gradient)):
        total += gradient[i]
    return math.isfinite(total)


@functools.cache
def entry_points() -> tuple[Any, Any]:
    """The two C functions that nutpie calls: the density, and one that copies out a draw."""
    # Numba's cache watches only this file and the closure, so the closure carries the other files' digest.
    digest = _DIGEST

    def density(size: int, position: Any, gradient: Any, result: Any, address: int) -> int:
        slope = numba.carray(gradient, (size,))
        result[0] = _evaluate(address, numba.carray(position, (size,)), slope)
        return 0 if _is_finite(result[0], slope) and len(digest) else _REJECT

    def copy(size: int, _size_out: int, position: Any, out: Any, _address: int) -> int:
        for i in range(size):
            out[i] = position[i]
        return 0

    word, numbers = numba.int64, numba.types.CPointer(numba.float64)
    return (
        compile_cached(density, c_function, word(word, numbers, numbers, numbers, word), Message("sampler.compiling")),
        compile_cached(copy, c_function, word(word, word, numbers, numbers, word)),
    )
