"""A level's prior precision from its sds and partial correlations, and the way back for derivatives.

`slots` holds each sd's slot on its diagonal, and below it each partial correlation's (-1 for none).
"""

import math

from .records import Matrix, Table, Vector, compiled
from .views import zeros


@compiled
def covariance_factor(slots: Table, value: Vector) -> tuple[Matrix, Matrix]:
    """The covariance's Cholesky factor and that factor's inverse."""
    k = len(slots)
    factor, inverse = zeros((k, k)), zeros((k, k))
    for i in range(k):
        rest = value[slots[i, i]]
        for j in range(i):
            partial = value[slots[i, j]] if slots[i, j] >= 0 else 0.0
            factor[i, j] = partial * rest
            rest *= math.sqrt(1.0 - partial * partial)
        factor[i, i] = rest
        inverse[i, i] = 1.0 / rest
        for j in range(i):
            for m in range(j, i):
                inverse[i, j] -= factor[i, m] * inverse[m, j] / rest
    return factor, inverse


@compiled
def precision_entry(inverse: Matrix, i: int, j: int) -> float:
    total = 0.0
    for m in range(len(inverse)):
        total += inverse[m, i] * inverse[m, j]
    return total


@compiled
def covariance_gradient(slots: Table, n_groups: int, precision_pull: Matrix, value: Vector, pull: Vector) -> None:
    """Pass on the symmetric `precision_pull`, and the derivative of the normal priors' determinants."""
    k = len(slots)
    factor, inverse = covariance_factor(slots, value)
    for i in range(k):
        # Going right to left, `later` sums entry x derivative over the entries that a parameter scales.
        later = -float(n_groups)
        for j in range(i, -1, -1):
            entry_pull = 0.0
            for a in range(k):
                for b in range(j + 1):
                    entry_pull -= 2.0 * precision_entry(inverse, i, a) * precision_pull[a, b] * inverse[j, b]
            if j < i and slots[i, j] >= 0:
                partial, rest = value[slots[i, j]], 0.0
                for m in range(j, i + 1):
                    rest += factor[i, m] * factor[i, m]
                pull[slots[i, j]] += entry_pull * math.sqrt(rest) - later * partial / (1.0 - partial * partial)
            later += entry_pull * factor[i, j]
        pull[slots[i, i]] += later / value[slots[i, i]]
