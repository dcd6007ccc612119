"""The prior families that need no PyMC, each under PyMC's name and parameters.

For the kernel, each is one of five shapes of log-density with three constants a, b, c:

    NORMAL      -z^2 / 2, with z = (x - a) / b
    STUDENT     -(c + 1) / 2 log(1 + z^2 / c)
    GAMMA       a log x - b x - c / x
    BETA        a log(x - c) + b log(1 - x)
    LOG_NORMAL  NORMAL in log x
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

FLAT, NORMAL, STUDENT, GAMMA, BETA, LOG_NORMAL = range(6)
type Shape = tuple[float, float, float, float]

_REAL, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)


class Family(NamedTuple):
    parameters: Mapping[str, float | None]  # with PyMC's default, or None where a value is required
    positive: tuple[str, ...]
    support: tuple[float, float] | None  # None: the parameters are the bounds
    shape: Callable[..., Shape]
    scipy: Callable[..., tuple[str, dict[str, Any]]]


FAMILIES = {
    "Normal": Family(
        {"mu": 0, "sigma": 1},
        ("sigma",),
        _REAL,
        lambda mu, sigma: (NORMAL, mu, sigma, 0),
        lambda mu, sigma: ("norm", {"loc": mu, "scale": sigma}),
    ),
    "StudentT": Family(
        {"nu": None, "mu": 0, "sigma": 1},
        ("nu", "sigma"),
        _REAL,
        lambda nu, mu, sigma: (STUDENT, mu, sigma, nu),
        lambda nu, mu, sigma: ("t", {"df": nu, "loc": mu, "scale": sigma}),
    ),
    "Cauchy": Family(
        {"alpha": None, "beta": None},
        ("beta",),
        _REAL,
        lambda alpha, beta: (STUDENT, alpha, beta, 1),
        lambda alpha, beta: ("cauchy", {"loc": alpha, "scale": beta}),
    ),
    "HalfNormal": Family(
        {"sigma": 1},
        ("sigma",),
        _POSITIVE,
        lambda sigma: (NORMAL, 0, sigma, 0),
        lambda sigma: ("norm", {"scale": sigma}),
    ),
    "HalfStudentT": Family(
        {"nu": None, "sigma": 1},
        ("nu", "sigma"),
        _POSITIVE,
        lambda nu, sigma: (STUDENT, 0, sigma, nu),
        lambda nu, sigma: ("t", {"df": nu, "scale": sigma}),
    ),
    "HalfCauchy": Family(
        {"beta": None},
        ("beta",),
        _POSITIVE,
        lambda beta: (STUDENT, 0, beta, 1),
        lambda beta: ("cauchy", {"scale": beta}),
    ),
    "Exponential": Family(
        {"lam": 1},
        ("lam",),
        _POSITIVE,
        lambda lam: (GAMMA, 0, lam, 0),
        lambda lam: ("expon", {"scale": 1 / lam}),
    ),
    "Gamma": Family(
        {"alpha": None, "beta": None},
        ("alpha", "beta"),
        _POSITIVE,
        lambda alpha, beta: (GAMMA, alpha - 1, beta, 0),
        lambda alpha, beta: ("gamma", {"a": alpha, "scale": 1 / beta}),
    ),
    "InverseGamma": Family(
        {"alpha": None, "beta": 1},
        ("alpha", "beta"),
        _POSITIVE,
        lambda alpha, beta: (GAMMA, -alpha - 1, 0, beta),
        lambda alpha, beta: ("invgamma", {"a": alpha, "scale": beta}),
    ),
    "LogNormal": Family(
        {"mu": 0, "sigma": 1},
        ("sigma",),
        _POSITIVE,
        lambda mu, sigma: (LOG_NORMAL, mu, sigma, 0),
        lambda mu, sigma: ("lognorm", {"s": sigma, "scale": math.exp(mu)}),
    ),
    "Beta": Family(
        {"alpha": None, "beta": None},
        ("alpha", "beta"),
        (0.0, 1.0),
        lambda alpha, beta: (BETA, alpha - 1, beta - 1, 0),
        lambda alpha, beta: ("beta", {"a": alpha, "b": beta}),
    ),
    "Uniform": Family(
        {"lower": 0, "upper": 1},
        (),
        None,
        lambda lower, upper: (FLAT, 0, 0, 0),
        lambda lower, upper: ("uniform", {"loc": lower, "scale": upper - lower}),
    ),
}
