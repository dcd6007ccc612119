"""Conditional standardisation of coefficients that share one dense precision matrix, L @ L.T.

Vectors and rows end in zeros up to a multiple of `COLUMNS`, because a loop's odd remainder runs one number at a time
and would be most of its cost.
"""

import math

from .elementary import add_multiple, dot
from .records import Matrix, Vector, compiled, compiled_in_order
from .tiles import COLUMNS, ROWS, subtract_products
from .views import empty, zeros


@compiled
def padded(length: int) -> int:
    return (length + COLUMNS - 1) & -COLUMNS


@compiled_in_order
def factorise(information: Matrix, prior_precision: Vector) -> Matrix:
    """Reduce [information + diag(prior_precision) | identity] to [L.T | inverse of L], by row operations.

    Both parts are triangular, so only one window of each row is used, and the rest is never set.
    """
    n = len(prior_precision)
    size = padded(n)
    window = size + COLUMNS
    factors = empty((size, size + window))  # an odd number of strips, or a column's would compete for the cache
    for i in range(0, size, ROWS):
        start = i & -COLUMNS
        for r in range(i, i + ROWS):
            row = factors[r][start:]
            for c in range(window):
                row[c] = 0.0
            factors[r, r], factors[r, size + r] = prior_precision[r] if r < n else 1.0, 1.0
            if r < n:
                add_multiple(row, 1.0, information[r][start:], n - start)
        for j in range(start, start + window, COLUMNS):
            subtract_products(factors, i, j, max(j - size, 0))
        for r in range(i, i + ROWS):
            row, scale = factors[r][start:], 1.0 / math.sqrt(factors[r, r])
            for c in range(window):
                row[c] *= scale
            for below in range(r + 1, i + ROWS):
                add_multiple(factors[below][start:], -factors[r, below], row, window)
    return factors


@compiled
def solve_lower(factors: Matrix, right: Vector) -> Vector:
    solution = empty(len(factors))
    for i in range(len(factors)):
        solution[i] = dot(factors[i][len(factors) :], right, padded(i + 1))
    return solution


@compiled
def solve_upper(factors: Matrix, first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """Solve with the transpose of L, for two right sides in one pass."""
    size = len(factors)
    one, other = zeros(size), zeros(size)
    for i in range(size):
        row, a, b = factors[i][size:], first[i], second[i]
        for j in range(padded(i + 1)):
            one[j] += a * row[j]
            other[j] += b * row[j]
    return one, other


@compiled
def factor_gradient(factors: Matrix, z: Vector, z_pull: Vector) -> tuple[Vector, Vector]:
    """Derivative, with respect to each prior precision, of the log-Jacobian and of the upper solution for `z`.

    The upper solution for `z_pull` is found on the way, and comes second.
    """
    size = len(factors)
    running, result = zeros(size), zeros(size)
    for i in range(size):
        row, own, own_pull = factors[i][size:], z[i], z_pull[i]
        for j in range(padded(i + 1)):
            result[j] -= row[j] * (own * (running[j] + 0.5 * own_pull * row[j]) + 0.5 * row[j])
            running[j] += own_pull * row[j]
    return result, running
