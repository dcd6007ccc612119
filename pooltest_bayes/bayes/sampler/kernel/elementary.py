"""exp and log as branch-free arithmetic, good to a few units in the last place.

The C library's versions take one number at a time and would be most of a gradient's cost. The compiler can
run these on a whole vector register at once.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .records import Vector, compiled, compiled_in_order
from .views import empty

_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(2, 14))
_ATANH_SERIES = tuple(2 / n for n in range(3, 21, 2))


def _bit_cast(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, number: (target(source), generate))


_bits = _bit_cast(types.float64, types.int64)
_from_bits = _bit_cast(types.int64, types.float64)


@compiled_in_order
def exp_and_expm1(x: float) -> tuple[float, float]:
    """exp(x) and exp(x) - 1, with x held within +-700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    c, r2 = _EXP_SERIES, r * r
    r4 = r2 * r2
    low = (c[0] + c[1] * r) + (c[2] + c[3] * r) * r2
    middle = (c[4] + c[5] * r) + (c[6] + c[7] * r) * r2
    high = (c[8] + c[9] * r) + (c[10] + c[11] * r) * r2
    excess = r + r2 * (low + (middle + high * r4) * r4)
    power = _from_bits((_bits(rounded) + 1023) << 52)
    return power * excess + power, power * excess + (power - 1.0)


@compiled_in_order
def _twice_atanh(s: float) -> float:
    """log((1 + s) / (1 - s)) for |s| up to 0.172."""
    c, s2 = _ATANH_SERIES, s * s
    s4 = s2 * s2
    s8 = s4 * s4
    low = (c[0] + c[1] * s2) + (c[2] + c[3] * s2) * s4
    high = (c[4] + c[5] * s2) + (c[6] + c[7] * s2) * s4
    return 2.0 * s + s * s2 * (low + (high + c[8] * s8) * s8)


@compiled_in_order
def log(x: float) -> float:
    """log(x) for a positive, normal x."""
    k = (_bits(x) - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(_bits(x) - (k << 52))
    return np.int32(k) * math.log(2) + _twice_atanh((mantissa - 1.0) / (mantissa + 1.0))


@compiled_in_order
def log1p(x: float) -> float:
    """log(1 + x) for x from 0 to 1."""
    halve = 1.0 if x > math.sqrt(2) - 1 else 0.0
    return halve * math.log(2) + _twice_atanh((x - halve) / (x + (2.0 + halve)))


@compiled
def copied(source: Vector) -> Vector:
    """An array's own `copy` moves one number at a time."""
    copy = empty(len(source))
    for i in range(len(source)):
        copy[i] = source[i]
    return copy


@compiled
def dot(a: Vector, b: Vector, length: int) -> float:
    """Inner product of the first `length` entries."""
    total = 0.0
    for i in range(length):
        total += a[i] * b[i]
    return total


@compiled
def add_multiple(target: Vector, factor: float, source: Vector, length: int) -> None:
    """Add `factor` times the first `length` entries of `source` to `target`."""
    for i in range(length):
        target[i] += factor * source[i]
