"""What the studies of sparse surveys share."""

import functools

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit


@functools.cache
def intercept_for(prevalence, sd):
    """The logit at the typical site, where logit-normal sites have this mean prevalence."""
    z, weights = np.polynomial.hermite_e.hermegauss(100)
    return brentq(lambda a: weights @ expit(a + sd * z) / weights.sum() - prevalence, -60, 20)
