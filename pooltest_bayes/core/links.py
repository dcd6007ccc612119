"""Links between prevalence and the linear predictor.

Pooled tests see prevalence p only through the hazard -log(1 - p), which adds up over a pool's members.
Each link therefore gives the hazard directly, so that neither a tiny p nor a p near 1 is rounded away.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from .arrays import Floats
from .options import check_choice

# loglogit (Clark and Barr 2018) is a log link up to prevalence JOIN, then a logit of equal value and slope.
JOIN = 0.8
JOIN_ETA = float(np.log(JOIN))
JOIN_LOGIT = float(logit(JOIN))
JOIN_SLOPE = 1 / (1 - JOIN)
MAX_EXPONENT = 300.0


@dataclass(frozen=True)
class Link:
    """A link function: `predictor(p)`, and `hazard(eta)` with its first two derivatives."""

    name: str
    predictor: Callable[[Floats], Floats]
    prevalence: Callable[[Floats], Floats]
    hazard: Callable[[Floats], Floats]
    hazard_slope: Callable[[Floats], Floats]
    hazard_curvature: Callable[[Floats], Floats]

    def __reduce__(self) -> tuple[Callable[[str], "Link"], tuple[str]]:
        return get_link, (self.name,)


def _softplus(eta: Floats) -> Floats:
    return np.maximum(eta, 0) + np.log1p(np.exp(-np.abs(eta)))


def _inverse_logit(eta: Floats) -> Floats:
    """As `expit`, but NumPy's exp is vectorised, and so several times faster."""
    with np.errstate(over="ignore"):
        return 1 / (1 + np.exp(np.negative(eta)))


def _logistic_density(eta: Floats) -> Floats:
    return expit(eta) * expit(-eta)


def _capped_exp(eta: Floats) -> Floats:
    return np.exp(np.minimum(eta, MAX_EXPONENT))


def _cloglog(p: Floats) -> Floats:
    return np.log(-np.log1p(-p))


def _inverse_cloglog(eta: Floats) -> Floats:
    return -np.expm1(-_capped_exp(eta))


def _branches(eta: Floats) -> tuple[Floats, Floats]:
    """Prevalence on loglogit's log branch, and the logit on its other branch."""
    return np.exp(np.minimum(eta, JOIN_ETA)), JOIN_LOGIT + JOIN_SLOPE * (eta - JOIN_ETA)


def _loglogit(p: Floats) -> Floats:
    return np.where(p <= JOIN, np.log(p), JOIN_ETA + (logit(p) - JOIN_LOGIT) / JOIN_SLOPE)


def _inverse_loglogit(eta: Floats) -> Floats:
    p, x = _branches(eta)
    return np.where(eta <= JOIN_ETA, p, expit(x))


def _loglogit_hazard(eta: Floats) -> Floats:
    p, x = _branches(eta)
    return np.where(eta <= JOIN_ETA, -np.log1p(-p), _softplus(x))


def _loglogit_slope(eta: Floats) -> Floats:
    p, x = _branches(eta)
    return np.where(eta <= JOIN_ETA, p / (1 - p), JOIN_SLOPE * expit(x))


def _loglogit_curvature(eta: Floats) -> Floats:
    p, x = _branches(eta)
    return np.where(eta <= JOIN_ETA, p / (1 - p) ** 2, JOIN_SLOPE**2 * _logistic_density(x))


LINKS = {
    link.name: link
    for link in (
        Link("logit", logit, _inverse_logit, _softplus, expit, _logistic_density),
        Link("cloglog", _cloglog, _inverse_cloglog, _capped_exp, _capped_exp, _capped_exp),
        Link("loglogit", _loglogit, _inverse_loglogit, _loglogit_hazard, _loglogit_slope, _loglogit_curvature),
    )
}


def get_link(name: str) -> Link:
    """Look a link up by name."""
    return LINKS[check_choice("link", name, LINKS)]
