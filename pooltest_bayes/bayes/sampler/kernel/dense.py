"""Conditional standardisation of coefficients that share one dense precision matrix."""

import math

import numpy as np

from .elementary import add_multiple, dot
from .records import Matrix, Vector, compiled


@compiled
def _padded(length: int) -> int:
    """Rows end in zeros, because a loop's odd remainder runs one number at a time and would be most of its cost."""
    return (length + 15) & -16


@compiled
def cholesky(information: Matrix, prior_precision: Vector) -> Matrix:
    """The lower factor of information + diag(prior_precision), by columns, whose entries do not wait for each other."""
    n = len(prior_precision)
    factor = np.zeros((n, _padded(n)))
    for j in range(n):
        row, length = factor[j], _padded(j)
        pivot = math.sqrt(information[j, j] + prior_precision[j] - dot(row, row, length))
        for i in range(j + 1, n):
            factor[i, j] = (information[j, i] - dot(factor[i], row, length)) / pivot
        row[j] = pivot
    return factor


@compiled
def solve_lower(factor: Matrix, right: Vector) -> Vector:
    solution = np.empty(len(right))
    for i in range(len(right)):
        solution[i] = (right[i] - dot(factor[i], solution, i)) / factor[i, i]
    return solution


@compiled
def solve_upper(factor: Matrix, right: Vector) -> Vector:
    """Solve with the factor's transpose."""
    solution = right.copy()
    for i in range(len(right) - 1, -1, -1):
        solution[i] /= factor[i, i]
        add_multiple(solution, -solution[i], factor[i], i)
    return solution


@compiled
def factor_gradient(factor: Matrix, z: Vector, z_pull: Vector) -> Vector:
    """Derivative, with respect to each prior precision, of the log-Jacobian and of solve_upper(factor, z).

    Both need the inverse factor, whose rows are used as they are found.
    """
    n = len(z)
    inverse, running, result = np.zeros((n, _padded(n))), np.zeros(n), np.zeros(n)
    for i in range(n):
        row, reciprocal = inverse[i], 1.0 / factor[i, i]
        row[i] = reciprocal
        for k in range(i):
            add_multiple(row, -factor[i, k] * reciprocal, inverse[k], _padded(k + 1))
        for j in range(i + 1):
            result[j] -= row[j] * (z[i] * (running[j] + 0.5 * z_pull[i] * row[j]) + 0.5 * row[j])
            running[j] += z_pull[i] * row[j]
    return result
