"""The named sets of priors, on the scale of the logit."""

from collections.abc import Mapping

from ..core.options import check_choice
from ..messages import Message, PoolTestError
from .prior import LKJ, Prior

type Priors = str | Mapping[str, Prior | str] | None

SET = "set"  # the key under which a dict of priors names the set that it adds to
POOLTESTR, FIELD = "pooltestr", "field"

SETS = {
    # PoolTestR 0.2.1's, so that results can be compared.
    POOLTESTR: {
        "Intercept": Prior("StudentT", nu=3, mu=0, sigma=2.5),
        "nested intercept": Prior("StudentT", nu=3, mu=0, sigma=4),
        "b": Prior("StudentT", nu=6, mu=0, sigma=1.5),
        "sd": Prior("HalfStudentT", nu=3, sigma=2.5),
        "cor": Prior(LKJ, eta=1),
    },
    # Chosen by the simulations in docs/calibration.md. A regression rescales them; see bayes/model/default_priors.py.
    FIELD: {
        "Intercept": Prior("Normal", mu=-5, sigma=3),
        "nested intercept": Prior("Normal", mu=-5, sigma=3),
        "b": Prior("Normal", mu=0, sigma=3),
        "sd": Prior("Gamma", alpha=2, beta=1.5),
        "cor": Prior(LKJ, eta=2),
    },
}


def split_priors(given: Priors) -> tuple[str, dict[str, Prior]]:
    """The name of the set, and the single priors that replace some of it."""
    if not isinstance(given, str | Mapping | None):
        raise PoolTestError(Message("priors.not_priors"))
    own: dict = {SET: given} if isinstance(given, str) else dict(given or {})
    name = own.pop(SET) if isinstance(own.get(SET), str) else POOLTESTR
    return check_choice("priors", name, SETS), own


def field_sd(scale: float) -> Prior:
    """The field set's prior for an sd, stretched by a factor."""
    usual = SETS[FIELD]["sd"].parameters
    return Prior("Gamma", alpha=usual["alpha"], beta=float(f"{usual['beta'] / scale:.4g}"))
