"""What a reader must know about the priors, beyond each parameter's own."""

import numpy as np

from ...formula.design import Design
from ...formula.variables import Factor
from ...messages import Message
from ...priors.sets import FIELD
from .specification import Specification

_FEW_POOLS = 10


def describe_joint_prior(spec: Specification) -> list[Message]:
    """A sentence to follow any list of the priors, if some are not independent."""
    return [Message("model.levels_alike")] if spec.priors.joint else []


def reference_notes(spec: Specification) -> list[Message]:
    """Cautions for the factors whose first level has a narrower prior than the others, where that matters."""
    notes = []
    if spec.priors.set_name != FIELD:  # fits saved in formats 1 and 2 have independent priors, whatever their set
        design = spec.predictor.design
        notes += [
            Message("model.reference_level", column=factor.column, level=factor.levels[0])
            for factor in _with_reference(design)
            if not _is_symmetric(factor, design) and _is_sparse(factor, spec)
        ]
    for level in spec.predictor.levels:
        notes += [
            Message("model.reference_in_group", column=factor.column, level=factor.levels[0], group=level.name)
            for design in level.designs
            for factor in _with_reference(design)
        ]
    return notes


def _with_reference(design: Design) -> list[Factor]:
    """The factors whose first level lacks a column that the second has."""
    columns = {frozenset(column) for column in design.columns}
    return [
        variable
        for node, variable in design.variables.items()
        if isinstance(variable, Factor)
        and any((node, 1) in column and column - {(node, 1)} | {(node, 0)} not in columns for column in columns)
    ]


def _is_symmetric(factor: Factor, design: Design) -> bool:
    """A lone difference about the mean only changes its sign when the two levels are swapped."""
    return () in design.columns and sum(node == factor.node for column in design.columns for node, _ in column) == 1


def _is_sparse(factor: Factor, spec: Specification) -> bool:
    """Whether the first level has few pools, or no positive one."""
    pools, rows = spec.pools, np.flatnonzero(factor.evaluate(spec.pools.frame) == 0)
    own = rows if pools.pool is None else np.unique(pools.pool[rows])
    return bool(pools.tested.n_pools[own].sum() < _FEW_POOLS or not pools.tested.n_positive[own].any())
