"""The chance that a pool tests positive, in logs.

A pool's `load` is the sum of its members' hazards: size x -log(1 - p) when they are alike.
It holds no positive specimen with probability exp(-load).
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def log_positive(load: Floats, sensitivity: ArrayLike = 1.0, specificity: ArrayLike = 1.0) -> Floats:
    """Log of Se - (Se + Sp - 1) exp(-load), from two terms that cannot cancel."""
    with np.errstate(divide="ignore"):
        return np.log(np.subtract(1, specificity) * np.exp(-load) - np.multiply(sensitivity, np.expm1(-load)))


def log_negative(load: Floats, sensitivity: ArrayLike = 1.0, specificity: ArrayLike = 1.0) -> Floats:
    """Log of the chance of a negative result, which stays finite however large the pool."""
    with np.errstate(divide="ignore"):
        if np.all(np.equal(sensitivity, 1)):
            return np.log(specificity) - np.multiply(load, sensitivity)
        missed = np.log(np.subtract(1, sensitivity) * -np.expm1(-load))
        return np.logaddexp(np.log(specificity) - load, missed)


def log_likelihood(
    load: Floats,
    n_pools: Floats,
    n_positive: Floats,
    sensitivity: ArrayLike = 1.0,
    specificity: ArrayLike = 1.0,
) -> Floats:
    """Log-likelihood of each count of positive pools, without the binomial coefficient."""
    n_negative = n_pools - n_positive
    positive = np.where(n_positive > 0, log_positive(load, sensitivity, specificity), 0.0)
    negative = np.where(n_negative > 0, log_negative(load, sensitivity, specificity), 0.0)
    return n_positive * positive + n_negative * negative


def log_slopes(load: Floats, sensitivity: ArrayLike = 1.0, specificity: ArrayLike = 1.0) -> tuple[Floats, Floats]:
    """Rates at which `log_positive` rises and `log_negative` falls with the load.

    Their product is one pool's Fisher information about its load.
    """
    log_change = np.log(np.add(sensitivity, specificity) - 1) - load
    with np.errstate(over="ignore"):
        rise = np.exp(log_change - log_positive(load, sensitivity, specificity))
    return rise, np.exp(log_change - log_negative(load, sensitivity, specificity))
