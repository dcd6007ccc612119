"""Bounds and priors of single parameters."""

import math
from typing import NamedTuple

from ....priors.families import BETA, GAMMA, LOG_NORMAL, NORMAL, STUDENT
from .records import Index, Matrix, Vector, compiled, reader


class Scalars(NamedTuple):
    bounded: Index  # slots with a limited range
    bounds: Matrix  # (bounded, 2): lower and upper; one may be infinite
    # Specificity must exceed 1 - sensitivity. Their slots, or -1 for a known value.
    sensitivity: int
    specificity: int
    with_prior: Index
    shapes: Matrix  # (with_prior, 4): a family and its three constants; see families.py
    # Optionally a total sd, then the share of the remaining variance that each level but the last takes.
    split: Index
    split_sds: Index  # where the levels' sds go: slots of the value beyond the end of the position


read_scalars = reader(Scalars)


@compiled
def _lower_bound(scalars: Scalars, i: int, value: Vector) -> float:
    if scalars.bounded[i] == scalars.specificity and scalars.sensitivity >= 0:
        return max(scalars.bounds[i, 0], 1.0 - value[scalars.sensitivity])
    return scalars.bounds[i, 0]


@compiled
def constrain(scalars: Scalars, position: Vector, value: Vector) -> float:
    """Map the bounded slots into their ranges, and return the log-Jacobian."""
    total = 0.0
    for i in range(len(scalars.bounded)):
        slot = scalars.bounded[i]
        x, lower, upper = position[slot], _lower_bound(scalars, i, value), scalars.bounds[i, 1]
        if math.isinf(upper) or math.isinf(lower):
            value[slot] = lower + math.exp(x) if math.isinf(upper) else upper - math.exp(x)
            total += x
        else:
            value[slot] = lower + (upper - lower) / (1.0 + math.exp(-x))
            total += math.log(upper - lower) - abs(x) - 2.0 * math.log1p(math.exp(-abs(x)))
    return total


@compiled
def constrain_gradient(scalars: Scalars, position: Vector, value: Vector, pull: Vector, gradient: Vector) -> None:
    for i in range(len(scalars.bounded) - 1, -1, -1):
        slot = scalars.bounded[i]
        x, lower, upper = position[slot], _lower_bound(scalars, i, value), scalars.bounds[i, 1]
        if math.isinf(upper) or math.isinf(lower):
            growth = math.exp(x) if math.isinf(upper) else -math.exp(x)
            gradient[slot] = 1.0 + pull[slot] * growth
            continue
        share, rest = 1.0 / (1.0 + math.exp(-x)), 1.0 / (1.0 + math.exp(x))
        gradient[slot] = pull[slot] * (upper - lower) * share * rest + rest - share
        if lower > scalars.bounds[i, 0]:
            pull[scalars.sensitivity] += 1.0 / (upper - lower) - pull[slot] * rest


@compiled
def split_variance(scalars: Scalars, value: Vector) -> None:
    n, rest = len(scalars.split), 1.0
    for i in range(n):
        share = value[scalars.split[i + 1]] if i < n - 1 else 1.0
        value[scalars.split_sds[i]] = value[scalars.split[0]] * math.sqrt(rest * share)
        rest *= 1.0 - share


@compiled
def split_variance_gradient(scalars: Scalars, value: Vector, pull: Vector) -> None:
    n, later = len(scalars.split), 0.0
    for i in range(n - 1, -1, -1):
        own = pull[scalars.split_sds[i]] * value[scalars.split_sds[i]]
        if i < n - 1:
            share = value[scalars.split[i + 1]]
            pull[scalars.split[i + 1]] += 0.5 * (own / share - later / (1.0 - share))
        later += own
    if n:
        pull[scalars.split[0]] += later / value[scalars.split[0]]


@compiled
def _log_density(family: float, a: float, b: float, c: float, x: float) -> tuple[float, float]:
    """A prior's log-density up to a constant, and its slope."""
    if family == NORMAL:
        z = (x - a) / b
        return -0.5 * z * z, -z / b
    if family == STUDENT:
        z = (x - a) / b
        return -0.5 * (c + 1.0) * math.log1p(z * z / c), -(c + 1.0) * z / (b * (c + z * z))
    if family == GAMMA:
        return a * math.log(x) - b * x - c / x, a / x - b + c / (x * x)
    if family == BETA:
        return a * math.log(x - c) + b * math.log(1.0 - x), a / (x - c) - b / (1.0 - x)
    if family == LOG_NORMAL:
        z = (math.log(x) - a) / b
        return -0.5 * z * z - math.log(x), -(z / b + 1.0) / x
    return 0.0, 0.0


@compiled
def log_prior(scalars: Scalars, value: Vector, pull: Vector) -> float:
    total, shapes = 0.0, scalars.shapes
    for i in range(len(scalars.with_prior)):
        slot = scalars.with_prior[i]
        density, slope = _log_density(shapes[i, 0], shapes[i, 1], shapes[i, 2], shapes[i, 3], value[slot])
        total += density
        pull[slot] += slope
    return total
