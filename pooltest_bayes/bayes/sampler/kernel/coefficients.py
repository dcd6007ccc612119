"""The coefficients outside the trees, which fill the first slots.

They are set in turn, each kind given those before it:
`bounded` ones already have their values; `loose` ones are non-centred; `dense` ones are standardised under the
stand-in at the current sds; and the `whitened` fixed effects need only a constant linear map.
"""

import math
from typing import NamedTuple

from ....formula.smooth.process import LEAST_LOG_SCALE
from .dense import factor_gradient, factorise, padded, solve_lower, solve_upper
from .elementary import add_multiple, dot, exp_and_expm1, log
from .lookup import gather, scatter
from .records import Index, Matrix, Record, Records, Table, Vector, compiled, reader
from .views import empty, zeros

AT_ONCE = 4  # columns in one pass over a block's rows, as loads and stores cost more than the arithmetic


class Block(NamedTuple):
    """Columns of the design, with each distinct row stored once.

    Each is a factor times a column. A map's hundreds need only a few dozen of those, which stay in the processor's
    cache. Other blocks have one factor, of ones.
    """

    slots: Table  # (factor, column), padded with -1 to a multiple of `AT_ONCE` columns
    factors: Matrix  # (factor, distinct row)
    columns: Matrix  # (column, distinct row)
    row: Record  # a lookup from cells to rows
    ones: Vector  # per cell


class Coefficients(NamedTuple):
    blocks: Records
    sd_slot: Index  # per coefficient; used for the loose and dense ones
    length_slot: Index
    spectrum: Matrix
    loose: Index
    dense: Index
    information: Matrix  # (dense, dense)
    dense_linear: Vector
    dense_coupling: Matrix  # (dense, coefficient); zero for those that are set later
    whitened: Index
    whitened_mean: Vector
    whitened_coupling: Matrix  # (whitened, coefficient)
    whitening: Matrix  # (whitened, whitened)
    stretch: Vector  # per whitened coefficient; see `_stretched`


read_coefficients, _read_block = reader(Coefficients), reader(Block)


@compiled
def prior_sds(model: Coefficients, value: Vector) -> Matrix:
    """Each coefficient's prior sd, and the slope of its log in the log of any length scale.

    The twin of `formula.smooth.process.log_scale`.
    """
    found, slot, log_length = zeros((2, len(model.sd_slot))), 0, 0.0
    for j in range(len(model.sd_slot)):
        found[0, j] = value[model.sd_slot[j]]
        if model.length_slot[j] == 0:
            continue
        if model.length_slot[j] != slot:
            slot = int(model.length_slot[j])
            log_length = math.log(value[slot])
        half, nu = model.spectrum[j, 1], model.spectrum[j, 3]
        spread = value[slot] * value[slot] * model.spectrum[j, 2]  # a power would be more to compile
        fall, rate = 0.25 * spread, 0.5 * spread
        if nu > 0.0:
            fall, rate = 0.5 * (nu + half) * log(1.0 + 0.5 * spread / nu), (nu + half) * spread / (2.0 * nu + spread)
        log_scale = model.spectrum[j, 0] + half * log_length - fall
        found[0, j] *= exp_and_expm1(max(log_scale, LEAST_LOG_SCALE))[0]
        found[1, j] = half - rate if log_scale > LEAST_LOG_SCALE else 0.0
    return found


@compiled
def _prior_sds_gradient(model: Coefficients, sds: Matrix, log_sd_pull: Vector, value: Vector, pull: Vector) -> None:
    for j in range(len(log_sd_pull)):
        if log_sd_pull[j] != 0.0:
            pull[model.sd_slot[j]] += log_sd_pull[j] / value[model.sd_slot[j]]
            if model.length_slot[j]:
                pull[model.length_slot[j]] += log_sd_pull[j] * sds[1, j] / value[model.length_slot[j]]


@compiled
def _stretched(z: float, stretch: float) -> tuple[float, float, float]:
    """Lengthen the lower tail, which few positives leave as heavy as the prior's.

    Returns the new coordinate, its slope, and the slope of that slope's logarithm.
    """
    if stretch == 0.0:
        return z, 1.0, 0.0
    growth = math.exp(-stretch * z)
    return 0.5 * (z + (1.0 - growth) / stretch), 0.5 * (1.0 + growth), -stretch * growth / (1.0 + growth)


@compiled
def set_coefficients(model: Coefficients, sds: Matrix, position: Vector, value: Vector) -> tuple[float, Matrix, Vector]:
    """Return the normal priors and log-Jacobian, and the dense factor and mean for the way back."""
    n, n_dense, total = len(model.sd_slot), len(model.dense), 0.0
    for j in model.loose:
        value[j] = position[j] * sds[0, j]
        total -= 0.5 * position[j] * position[j]

    precision, linear, z = empty(n_dense), zeros(padded(n_dense)), zeros(padded(n_dense))
    for i in range(n_dense):
        sd = sds[0, model.dense[i]]
        precision[i], z[i] = 1.0 / (sd * sd), position[model.dense[i]]
        linear[i] = model.dense_linear[i] - dot(model.dense_coupling[i], value, n)
    factor = factorise(model.information, precision)
    mean, deviation = solve_upper(factor, solve_lower(factor, linear), z)
    for i in range(n_dense):
        value[model.dense[i]] = coefficient = mean[i] + deviation[i]
        total -= math.log(sds[0, model.dense[i]] * factor[i, i]) + 0.5 * precision[i] * coefficient * coefficient

    white = empty(len(model.whitened))
    for i in range(len(white)):
        white[i], slope, _ = _stretched(position[model.whitened[i]], model.stretch[i])
        total += math.log(slope)
    for i in range(len(white)):
        given = model.whitened_mean[i] - dot(model.whitened_coupling[i], value, n)
        value[model.whitened[i]] = given + dot(model.whitening[i], white, len(white))
    return total, factor, mean


@compiled
def coefficients_gradient(
    model: Coefficients,
    sds: Matrix,
    factor: Matrix,
    mean: Vector,
    position: Vector,
    value: Vector,
    pull: Vector,
    gradient: Vector,
) -> None:
    n, n_dense = len(model.sd_slot), len(model.dense)
    for i in range(len(model.whitened)):
        own = pull[model.whitened[i]]
        add_multiple(pull, -own, model.whitened_coupling[i], n)
        for k in range(i, len(model.whitened)):
            gradient[model.whitened[k]] += model.whitening[i, k] * own
        _, slope, jacobian_slope = _stretched(position[model.whitened[i]], model.stretch[i])
        gradient[model.whitened[i]] = gradient[model.whitened[i]] * slope + jacobian_slope

    precision, dense_pull, z = empty(n_dense), zeros(len(factor)), zeros(len(factor))
    for i in range(n_dense):
        j = model.dense[i]
        sd = sds[0, j]
        precision[i], z[i] = 1.0 / (sd * sd), position[j]
        dense_pull[i] = pull[j] - precision[i] * value[j]
    z_pull, log_sd_pull = solve_lower(factor, dense_pull), zeros(n)
    precision_pull, linear_pull = factor_gradient(factor, z, z_pull)
    for i in range(n_dense):
        j = model.dense[i]
        gradient[j] = z_pull[i]
        add_multiple(pull, -linear_pull[i], model.dense_coupling[i], n)
        through_precision = precision_pull[i] - linear_pull[i] * mean[i] - 0.5 * value[j] * value[j]
        log_sd_pull[j] = -2.0 * precision[i] * through_precision - 1.0

    for j in model.loose:
        gradient[j] = pull[j] * sds[0, j] - position[j]
        log_sd_pull[j] = pull[j] * value[j]
    _prior_sds_gradient(model, sds, log_sd_pull, value, pull)


@compiled
def _columns_from(columns: Matrix, j: int) -> tuple[Vector, Vector, Vector, Vector]:
    """The next `AT_ONCE` columns. The last is repeated as padding."""
    last = len(columns) - 1
    return columns[j], columns[min(j + 1, last)], columns[min(j + 2, last)], columns[min(j + 3, last)]


@compiled
def add_blocks(model: Coefficients, value: Vector, eta: Vector) -> None:
    for address in model.blocks:
        block = _read_block(address)
        part = zeros(block.columns.shape[1])
        for j in range(0, len(block.columns), AT_ONCE):
            a, b, c, d = _columns_from(block.columns, j)
            for i in range(len(block.factors)):
                slots, factor = block.slots[i], block.factors[i]
                if slots[j] < 0:
                    break
                p, q = value[slots[j]], value[slots[j + 1]] * (slots[j + 1] >= 0)
                r, s = value[slots[j + 2]] * (slots[j + 2] >= 0), value[slots[j + 3]] * (slots[j + 3] >= 0)
                for row in range(len(part)):
                    part[row] += factor[row] * (p * a[row] + q * b[row] + r * c[row] + s * d[row])
        gather(block.row, block.ones, part, eta)


@compiled
def blocks_gradient(model: Coefficients, eta_pull: Vector, pull: Vector) -> None:
    for address in model.blocks:
        block = _read_block(address)
        part = zeros(block.columns.shape[1])
        scatter(block.row, block.ones, eta_pull, part)
        for j in range(0, len(block.columns), AT_ONCE):
            a, b, c, d = _columns_from(block.columns, j)
            for i in range(len(block.factors)):
                slots, factor = block.slots[i], block.factors[i]
                if slots[j] < 0:
                    break
                p = q = r = s = 0.0
                for row in range(len(part)):
                    own = factor[row] * part[row]
                    p, q, r, s = p + own * a[row], q + own * b[row], r + own * c[row], s + own * d[row]
                sums = p, q, r, s
                for k in range(AT_ONCE):
                    if slots[j + k] >= 0:
                        pull[slots[j + k]] += sums[k]
