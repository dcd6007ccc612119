"""Whether an extended model observes the pools of its table once. Every count of pools is taken from the table.

Each cell is given a prevalence of its own. A pool's load, the sum of its members' hazards, then marks its size and its
cells, however the model works it out. Pools of one load are alike, so they may be reordered, split or merged.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pymc.pytensorf import extract_obs_data
from pytensor.graph.traversal import ancestors

from ...core.arrays import Floats
from ...messages import Message, PoolTestError, sentences
from ..model.distribution import PooledBernoulli
from ..model.origin import PREVALENCE, Origin
from ..model.uses import interpreted
from .extended import results_check
from .result import Check

# So small that a mean of prevalences is one of hazards, and large enough to survive 1 - (1 - p)^n.
_HAZARD, _TOLERANCE = 1.234e-7, 1e-7
_COUNTS = ["n_pools", "n_positive"]


def check_table_results(model: Any, origin: Origin, uses: Mapping[str, str]) -> Check:
    """Look for the table's pools in each likelihood, and refuse a model that observes other pools in their place."""
    table = _table(origin)
    own = {each.name: _observed(each, model, origin) for each in origin.own(model.observed_RVs) if each.name in uses}
    marked: dict[tuple[str, ...], pd.DataFrame]
    marked = {(name,): pools for name, pools in own.items() if "load" in pools and uses[name] != "altered"}
    if len(parts := {names: pools for names, pools in marked.items() if not _repeats(pools, table)}) > 1:
        marked[sum(parts, ())] = pd.concat(parts.values())
    found: list[tuple[str, ...]] = [(each.name,) for each in origin.built(model.observed_RVs)]
    found += [names for names, pools in marked.items() for _ in range(_repeats(pools, table))]
    for name, pools in own.items():
        # If every result is negative, equal results do not show that these are the same pools.
        is_conclusive = table["n_positive"].any() or not found
        if (name,) not in marked and is_conclusive and _same_results(pools, table, origin.spec.pools.pool is not None):
            found.append((name,))
    for names, pools in marked.items():
        # Where nothing is positive, a second sample has the table's results too.
        is_conclusive = table["n_positive"].any() or len(names) == len(uses)
        if not found and is_conclusive and (fault := _fault(pools, table, names)):
            raise PoolTestError(sentences(fault, Message("extended.use_the_table")))
    return results_check(found, [name for name in uses if name not in {*origin.variables, *sum(found, ())}])


def _marks(origin: Origin) -> Floats:
    """A hazard for each row. They are random, so that no two sets of cells have the same sum."""
    of_row = origin.spec.cells.of_row
    return _HAZARD * np.random.default_rng(0).uniform(1, 2, of_row.max() + 1)[of_row]


def _table(origin: Origin) -> pd.DataFrame:
    pools, marks = origin.spec.pools, _marks(origin)
    load = pools.size * marks if pools.pool is None else np.bincount(pools.pool, marks)
    return pd.DataFrame({"load": load, "n_pools": pools.tested.n_pools, "n_positive": pools.tested.n_positive})


def _observed(variable: Any, model: Any, origin: Origin) -> pd.DataFrame:
    """A row for each observed value, with its load and size if it is a `PooledBernoulli` of prevalence alone."""
    data = np.asarray(extract_obs_data(model.rvs_to_values[variable]), float)
    columns: dict[str, Any] = {"n_positive": data}
    if isinstance(variable.owner.op, PooledBernoulli.rv_type) and PREVALENCE in origin.variables:
        _, _, load, _, _, n_pools = variable.owner.inputs
        stops, marks = [model[PREVALENCE]], _marks(origin)
        if not set(ancestors([load, n_pools], stops)) & set(model.basic_RVs):
            evaluate = interpreted(stops, [load, n_pools])
            columns["load"], columns["n_pools"] = evaluate(-np.expm1(-marks))
            columns["size"] = evaluate(np.full_like(marks, -np.expm1(-_HAZARD)))[0] / _HAZARD
    return pd.DataFrame({name: np.broadcast_to(values, data.shape).ravel() for name, values in columns.items()})


def _same_totals(pools: pd.DataFrame, table: pd.DataFrame, counts: list[str], times: int = 1) -> bool:
    """Whether, at each load, the counts add up to so many times the table's."""
    both = pd.concat([pools[counts].assign(load=pools["load"]), (-times * table[counts]).assign(load=table["load"])])
    both = both.sort_values("load", ignore_index=True)
    alike = (both["load"].diff() > _TOLERANCE * both["load"]).cumsum()
    return not both[counts].groupby(alike).sum().to_numpy().any()


def _repeats(pools: pd.DataFrame, table: pd.DataFrame) -> int:
    """How many times over these are the table's pools, or 0 if they are not."""
    times = round(pools["n_pools"].sum() / table["n_pools"].sum())
    return times * _same_totals(pools, table, _COUNTS, times)


def _same_results(pools: pd.DataFrame, table: pd.DataFrame, in_any_order: bool) -> bool:
    order = np.sort if in_any_order else np.asarray
    return np.array_equal(order(pools["n_positive"]), order(table["n_positive"]))


def _fault(pools: pd.DataFrame, table: pd.DataFrame, names: tuple[str, ...]) -> Message | None:
    """How the pools that these likelihoods observe differ from the table. None if they may be a part, or other data."""
    if _same_totals(pools, table, ["n_pools"]):
        return Message("extended.other_results", names=names)
    given, wanted = (each["n_pools"].sum() for each in (pools, table))
    if given != wanted and _same_totals(pools.assign(rows=1), table.assign(rows=1), ["rows"]):
        return Message("extended.other_counts", names=names, given=given, wanted=wanted)
    is_whole = np.allclose(pools["size"], pools["size"].round(), rtol=10 * _TOLERANCE)  # an effective size is not
    if is_whole and _same_results(pools, table, in_any_order=True):
        return Message("extended.other_sizes", names=names)
    return None
