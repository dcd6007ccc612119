"""How the likelihoods of an extended model use the formula's prevalence, read from its graph."""

from typing import Any, Literal

import numpy as np
import pytensor
from pytensor.compile.mode import Mode
from pytensor.graph.traversal import ancestors
from pytensor.scalar import Add, Sub

from ...core.links import LINKS
from ...messages import Message, PoolTestError
from ...priors.accuracy import ACCURACY
from .distribution import PooledBernoulli
from .origin import PREVALENCE, Origin

type Use = Literal["direct", "altered", "unknown"]

_PROBE = 0.0123


def interpreted(inputs: list[Any], outputs: Any) -> Any:
    """A function for a graph that is evaluated a few times only, which compiling would slow a hundredfold."""
    mode = Mode(linker="py", optimizer=None)
    with pytensor.config.change_flags(mode=mode, cxx=""):  # inner graphs follow these flags, not the argument
        return pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")


def prevalence_uses(model: Any, origin: Origin) -> dict[str, Use]:
    """By name, each observed variable and potential that the formula's parameters reach."""
    # A validation study of the test informs its accuracy, and says nothing of prevalence.
    accuracy = [model[name] for name in ACCURACY if name in origin.variables]
    formula = set(origin.built(model.free_RVs)) - set(ancestors(accuracy))
    informed = [each for each in (*model.observed_RVs, *model.potentials) if formula & set(ancestors([each]))]
    # A potential on the coefficients alone is a prior.
    offered = {model[PREVALENCE]} if PREVALENCE in origin.variables else set()
    if not any(each in model.observed_RVs or offered & set(ancestors([each])) for each in informed):
        raise PoolTestError(Message("model.no_likelihood"))
    reached = set(ancestors(informed, formula))
    for name in ACCURACY:
        if name in origin.variables and model[name] not in reached:
            raise PoolTestError(Message("model.accuracy_unused", name=name))
    return {each.name: _use(each, model, origin) for each in informed}


def _use(likelihood: Any, model: Any, origin: Origin) -> Use:
    if likelihood.name in origin.variables:
        return "direct"
    # Only a model built with observe=False has a prevalence of ours.
    stops = [model[PREVALENCE]] if PREVALENCE in origin.variables else []
    if isinstance(likelihood.owner.op, PooledBernoulli.rv_type):
        size, hazard = likelihood.owner.inputs[2].owner.inputs  # their product is the load; see PooledBernoulli.dist
        if set(ancestors([hazard], stops)) & set(origin.own(model.free_RVs)):
            return "altered"
        if (value := _probe(hazard, stops, model, origin)) is not None:
            return _pooled_use(size, value / -np.log1p(-_PROBE), model)
    terms = (
        term
        for node in ancestors([likelihood], stops)
        if node.owner and node not in stops and isinstance(getattr(node.owner.op, "scalar_op", None), Add | Sub)
        for term in node.owner.inputs
    )
    # A hand-written likelihood shows itself by adding to prevalence on the scale of a link.
    scales = [link.predictor(np.array(_PROBE)) for link in LINKS.values()]
    values = (_probe(term, stops, model, origin) for term in terms)
    is_added_to = any(np.allclose(value, scale) for value in values if value is not None for scale in scales)
    return "altered" if is_added_to else "unknown"


def _pooled_use(size: Any, ratio: Any, model: Any) -> Use:
    """`ratio` is the hazard that `PooledBernoulli` was given, over the formula's."""
    if set(ancestors([size])) & set(model.basic_RVs):
        return "unknown"  # an estimated factor in the size acts as one in the hazard does
    # With a size of 1, the hazard may be the sum over a pool's members.
    is_whole = np.isclose(ratio, np.round(ratio)) & (ratio > 0.5)
    is_summed = is_whole & (interpreted([], size)() == 1)
    return "direct" if np.all(np.isclose(ratio, 1) | is_summed) else "altered"


def _probe(node: Any, stops: list[Any], model: Any, origin: Origin) -> Any:
    """The node's value when all rows have the same prevalence, or None if it depends on other variables too."""
    inputs = set(ancestors([node], stops))
    if not inputs & set(stops) or inputs & set(model.basic_RVs):
        return None
    return interpreted(stops, node)(np.full(len(origin.spec.pools.size), _PROBE))
