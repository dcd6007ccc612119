"""Whether an extended model observes the results in its table, from which every count of pools is taken."""

from collections.abc import Collection
from typing import Any

import numpy as np
from pymc.pytensorf import extract_obs_data
from pytensor.graph.traversal import ancestors

from ...core.arrays import Ints
from ...core.errors import PoolTestError
from ..model.distribution import PooledBernoulli
from ..model.origin import PREVALENCE, Origin
from ..model.uses import interpreted


def observes_table(model: Any, origin: Origin, informed: Collection[str]) -> bool:
    """False if its results were not found. A model that is seen to put others in their place is refused.

    Rows that share a prevalence are a cell. They may come in any order, so positives are compared by cell.
    """
    if PREVALENCE not in origin.variables:
        return True
    pools, of_row = origin.spec.pools, origin.spec.cells.of_row
    wanted, totals, whole = np.bincount(of_row, pools.n_positive), [], []
    for variable in (each for each in model.observed_RVs if each.name in informed):
        data = np.asarray(extract_obs_data(model.rvs_to_values[variable]), float)
        if (cells := _cells(variable, model, origin)) is None:
            order = np.asarray if pools.pool is None else np.sort  # the order of pools of specimens is the user's
            if np.array_equal(order(data.ravel()), order(pools.tested.n_positive)):
                return True
            continue
        cells = np.broadcast_to(cells, data.shape).ravel()
        found = np.array([np.bincount(cells, each, len(wanted)) for each in (data.ravel(), None)])
        totals.append(found)
        whole += [variable.name] * np.array_equal(found[1], np.bincount(of_row))
    if any(np.array_equal(each, [wanted, np.bincount(of_row)]) for each in (*totals, sum(totals))):
        return True
    if whole and len(totals) == len(informed):
        raise PoolTestError(
            f"The results observed by {whole[0]} are not those of the table's column "
            f'{origin.spec.predictor.formula.response}, row for row. model["prevalence"] is in the order of the table '
            "given to build_model. Build the model from the table that you observe, and sample again."
        )
    return False


def _cells(variable: Any, model: Any, origin: Origin) -> Ints | None:
    """The cell whose prevalence each element of a `PooledBernoulli` was given, or None if that cannot be told."""
    if origin.spec.pools.pool is not None or not isinstance(variable.owner.op, PooledBernoulli.rv_type):
        return None
    hazard, stops, of_row = variable.owner.inputs[2].owner.inputs[1], [model[PREVALENCE]], origin.spec.cells.of_row
    inputs = set(ancestors([hazard], stops))
    if stops[0] not in inputs or inputs & set(model.basic_RVs):
        return None
    marks = np.sqrt(np.linspace(0.01, 0.02, of_row.max() + 1))  # uneven, so that no mean of two is a third
    values = interpreted(stops, hazard)(-np.expm1(-marks)[of_row])
    cells = np.minimum(np.searchsorted(marks, values - 1e-12), len(marks) - 1)
    return cells if np.allclose(marks[cells], values, rtol=0, atol=1e-12) else None
