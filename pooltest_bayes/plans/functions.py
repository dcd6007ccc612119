"""The function that carries out each analysis, and the arguments that a plan gives it."""

import inspect
from collections.abc import Callable
from typing import Any

from .declared import DECIDE, FIT, INDEX, going_to
from .option import Options, among


def function_for(options: Options) -> Callable[..., Any]:
    """Each function is imported on demand, so that an analysis with no sampler starts quickly."""
    analysis = options.get("analysis", FIT)
    if analysis == FIT:
        from ..bayes.regression import pool_reg_bayes

        return pool_reg_bayes
    if analysis == DECIDE:
        from ..decisions.stopping.decide import decide

        return decide
    if analysis == INDEX:
        from ..index.estimate import vector_index

        return vector_index
    if options.get("hierarchy"):
        from ..strata.nested.estimate import hier_pool_prev

        return hier_pool_prev
    from ..strata.plain.estimate import pool_prev

    return pool_prev


def arguments_for(options: Options) -> dict[str, Any]:
    return taken_by(function_for(options), going_to("analysis", options))


def taken_by(function: Callable[..., Any], options: Options) -> dict[str, Any]:
    """The options for which the function has an argument."""
    return among(options, inspect.signature(function).parameters)
