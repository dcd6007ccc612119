"""The result of a pooled test as a PyMC distribution."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import binomln, check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.random.utils import normalize_size_param

from ...core.links import JOIN_ETA, JOIN_LOGIT, JOIN_SLOPE
from ...messages import Message, PoolTestError


def symbolic_hazard(link: str, eta: Any) -> Any:
    """-log(1 - prevalence) as a PyTensor expression. `core.links` has the same in NumPy."""
    if link == "logit":
        return pt.softplus(eta)
    if link == "cloglog":
        return pt.exp(eta)
    above = pt.softplus(JOIN_LOGIT + JOIN_SLOPE * (eta - JOIN_ETA))
    return pt.switch(eta <= JOIN_ETA, -pt.log1mexp(pt.minimum(eta, JOIN_ETA)), above)


def _chance_positive(load: Any, sensitivity: Any, specificity: Any) -> Any:
    return (1 - specificity) * pt.exp(-load) - sensitivity * pt.expm1(-load)


def _log_negative(load: Any, sensitivity: Any, specificity: Any) -> Any:
    # With full sensitivity the chance underflows in a large pool. The branch not taken gets a harmless load,
    # since a NaN there would still reach the gradient.
    exact = pt.eq(sensitivity, 1)
    safe = pt.switch(exact, 0.0, load)
    general = pt.log(specificity * pt.exp(-safe) - (1 - sensitivity) * pt.expm1(-safe))
    return pt.switch(exact, pt.log(specificity) - load, general)


class _PooledBernoulliRV(SymbolicRandomVariable):
    name = "pooled_bernoulli"
    extended_signature = "[rng],[size],(),(),(),()->[rng],()"
    _print_name = ("PooledBernoulli", "\\operatorname{PooledBernoulli}")

    @classmethod
    def rv_op(cls, load: Any, sensitivity: Any, specificity: Any, n: Any, *, size: Any = None, rng: Any = None) -> Any:
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        parameters = [pt.as_tensor(item) for item in (load, sensitivity, specificity, n)]
        if rv_size_is_none(size):
            size = implicit_size_from_params(*parameters, ndims_params=cls.ndims_params)
        # Fresh variables keep the graph valid when two parameters are the same object.
        inner = [item.type() for item in parameters]
        valid = [pt.all(inner[0] >= 0), *(pt.all((each >= 0) & (each <= 1)) for each in inner[1:3])]
        in_range = CheckAndRaise(PoolTestError, str(Message("model.out_of_range")))  # PyTensor compiles in the text
        chance = pt.clip(in_range(_chance_positive(*inner[:3]), *valid), 0, 1)  # the clip is only for rounding
        next_rng, draws = pt.random.binomial(inner[3], chance, size=size, rng=rng, return_next_rng=True)
        return cls(inputs=[rng, size, *inner], outputs=[next_rng, draws])(rng, size, *parameters)


class PooledBernoulli(pm.Discrete):
    """Whether a pool tests positive, with chance Se - (Se + Sp - 1)(1 - p)^pool_size.

    Parameters
    ----------
    p, logit_p, hazard : tensor_like
        Give one: the prevalence, its logit, or -log(1 - p). The last two lose no precision near 1.
    pool_size : tensor_like
        Specimens in the pool. (PyMC keeps ``size`` for the variable's shape.)
    sensitivity, specificity : tensor_like, default 1
        Of the test on a pool.
    n_pools : tensor_like, default 1
        With more than one like pool, the variable counts the positive ones.

    Examples
    --------
    >>> import pymc as pm
    >>> from pooltest_bayes import PooledBernoulli
    >>> with pm.Model() as model:
    ...     p = pm.Beta("p", 1, 50)
    ...     result = PooledBernoulli("result", p=p, pool_size=[25, 25, 10], observed=[1, 0, 0])
    >>> model.observed_RVs
    [result]
    """

    rv_type = _PooledBernoulliRV
    rv_op = _PooledBernoulliRV.rv_op

    @classmethod
    def dist(
        cls,
        p: Any = None,
        *,
        logit_p: Any = None,
        hazard: Any = None,
        pool_size: Any,
        sensitivity: Any = 1.0,
        specificity: Any = 1.0,
        n_pools: Any = 1,
        **kwargs: Any,
    ) -> Any:
        """The distribution outside a model. Further keywords are PyMC's own, such as ``shape``."""
        if sum(item is not None for item in (p, logit_p, hazard)) != 1:
            raise PoolTestError(Message("model.one_prevalence"))
        if hazard is None:
            hazard = pt.softplus(_double(logit_p)) if p is None else -pt.log1p(-_double(p))
        load = _double(pool_size) * _double(hazard)
        counts = pt.as_tensor(n_pools).astype("int64")
        return super().dist([load, _double(sensitivity), _double(specificity), counts], **kwargs)

    def support_point(rv: Any, size: Any, load: Any, sensitivity: Any, specificity: Any, n: Any) -> Any:
        point = pt.round(n * _chance_positive(load, sensitivity, specificity))
        return point if rv_size_is_none(size) else pt.full(size, point)

    def logp(value: Any, load: Any, sensitivity: Any, specificity: Any, n: Any) -> Any:
        positive = pt.log(_chance_positive(pt.switch(value > 0, load, 1.0), sensitivity, specificity))
        negative = _log_negative(pt.switch(value < n, load, 0.0), sensitivity, specificity)
        total = binomln(n, value) + value * positive + (n - value) * negative
        return check_parameters(
            pt.switch((value < 0) | (value > n), -np.inf, total),
            load >= 0,
            sensitivity <= 1,
            specificity <= 1,
            sensitivity + specificity > 1,
            msg=str(Message("model.valid_parameters")),
        )


def _double(value: Any) -> Any:
    return pt.as_tensor(value).astype("float64")
