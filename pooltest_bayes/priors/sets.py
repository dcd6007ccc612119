"""The default priors."""

from .prior import LKJ, Prior

# These are PoolTestR 0.2.1's, so that results can be compared.
DEFAULTS = {
    "Intercept": Prior("StudentT", nu=3, mu=0, sigma=2.5),
    "b": Prior("StudentT", nu=6, mu=0, sigma=1.5),
    "sd": Prior("HalfStudentT", nu=3, sigma=2.5),
    "cor": Prior(LKJ, eta=1),
}
