"""Whether an extended model observes the pools of its table once. Every count of pools is taken from the table."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from pymc.pytensorf import extract_obs_data
from pytensor.graph.traversal import ancestors

from ...core.arrays import Floats, Ints
from ...core.errors import PoolTestError
from ..model.distribution import PooledBernoulli
from ..model.origin import PREVALENCE, Origin
from ..model.uses import interpreted
from .extended import results_check
from .result import Check

_COUNTS = ["n_pools", "n_positive"]


def check_table_results(model: Any, origin: Origin, informed: Collection[str]) -> Check:
    """Look for the table's pools in each likelihood. A model that is seen to put others in their place is refused."""
    table, has_members = _table(origin), origin.spec.pools.pool is not None
    observed = {each.name: _observed(each, model, origin) for each in model.observed_RVs if each.name in informed}
    found = [name for name, pools in observed.items() if _is_table(pools, table, has_members)]
    placed = {name: pools for name, pools in observed.items() if "cell" in pools}
    if len(placed) > 1:  # each may hold a part of the table
        placed[" and ".join(placed)] = pd.concat(placed.values()).dropna(axis="columns")
    found = found or [name for name, pools in placed.items() if _is_table(pools, table, has_members)]
    for name, pools in placed.items():
        if not found and (fault := _fault(pools, table)):
            raise PoolTestError(
                f'{name} {fault}. model["prevalence"] has the rows of the table given to build_model, in its order. '
                "Take the results, pool_size and any n_pools from that same table, and sample again."
            )
    return results_check(found, list(informed))


def _table(origin: Origin) -> pd.DataFrame:
    pools = origin.spec.pools.tested
    table = pd.DataFrame({"size": pools.size, "n_pools": pools.n_pools, "n_positive": pools.n_positive})
    return table.assign(cell=origin.spec.cells.of_row) if origin.spec.pools.pool is None else table


def _observed(variable: Any, model: Any, origin: Origin) -> pd.DataFrame:
    """A row for each element, with those columns of `_table` that can be read from the model."""
    data = np.asarray(extract_obs_data(model.rvs_to_values[variable]), float)
    columns: dict[str, Any] = {"n_positive": data}
    if isinstance(variable.owner.op, PooledBernoulli.rv_type):
        _, _, load, _, _, n_pools = variable.owner.inputs
        size, hazard = load.owner.inputs
        cell, size, n_pools = _cells(hazard, model, origin), _known(size, model), _known(n_pools, model)
        # With a size of 1, the hazard may be the sum over a pool's members.
        is_summed = cell is None and np.all(size == 1)
        columns |= {"cell": cell, "size": None if is_summed else size, "n_pools": n_pools}
    return pd.DataFrame(
        {name: np.broadcast_to(values, data.shape).ravel() for name, values in columns.items() if values is not None}
    )


def _known(count: Any, model: Any) -> Floats | None:
    """None if it is estimated or not whole, as an effective pool size is."""
    if set(ancestors([count])) & set(model.basic_RVs):
        return None
    values = np.asarray(interpreted([], count)(), float)
    return None if (values % 1).any() else values


def _cells(hazard: Any, model: Any, origin: Origin) -> Ints | None:
    """The cell (rows that share a prevalence) from which each element comes, or None if that cannot be told."""
    if origin.spec.pools.pool is not None or PREVALENCE not in origin.variables:
        return None
    stops, of_row = [model[PREVALENCE]], origin.spec.cells.of_row
    inputs = set(ancestors([hazard], stops))
    if stops[0] not in inputs or inputs & set(model.basic_RVs):
        return None
    marks = np.sqrt(np.linspace(0.01, 0.02, of_row.max() + 1))  # uneven, so that no mean of two is a third
    values = interpreted(stops, hazard)(-np.expm1(-marks)[of_row])
    cells = np.minimum(np.searchsorted(marks, values - 1e-12), len(marks) - 1)
    return cells if np.allclose(marks[cells], values, rtol=0, atol=1e-12) else None


def _is_table(pools: pd.DataFrame, table: pd.DataFrame, has_members: bool) -> bool:
    if "cell" in pools and "size" in pools:  # like pools may then be in any order, and be split or merged
        return _same_totals(pools, table, ["cell", "size"], _COUNTS)
    # The order of pools of specimens is the user's.
    sides = [each.sort_values(list(pools)) if has_members else each for each in (pools, table)]
    return np.array_equal(*(each[list(pools)] for each in sides))


def _same_totals(pools: pd.DataFrame, table: pd.DataFrame, keys: list[str], counts: list[str]) -> bool:
    counts = [name for name in counts if name in pools]
    ours, theirs = (each.groupby(keys)[counts].sum() for each in (table, pools))
    return not ours.sub(theirs, fill_value=0).to_numpy().any()


def _fault(pools: pd.DataFrame, table: pd.DataFrame) -> str:
    """How pools that stand for the whole table differ from it. Nothing if they are a part, or more than it."""
    pools, table = pools.assign(rows=1), table.assign(rows=1)
    if not any(_same_totals(pools, table, ["cell"], [name]) for name in ("rows", "n_pools") if name in pools):
        return ""
    if not _same_totals(pools, table, ["cell"], ["n_pools"]):
        totals = f"{pools['n_pools'].sum():,.0f} in all, against {table['n_pools'].sum():,.0f}"
        return f"does not have the table's n_pools, row for row ({totals})"
    keys = ["cell", "size"] if "size" in pools else ["cell"]
    if not _same_totals(pools, table, keys, ["n_pools"]):
        return "does not have the table's pool sizes, row for row"
    return "" if _same_totals(pools, table, keys, _COUNTS) else "does not have the table's results, row for row"
