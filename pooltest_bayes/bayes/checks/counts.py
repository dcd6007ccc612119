"""Posterior predictive checks: does the fit reproduce the counts of positive pools?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ...core.arrays import Floats
from ...core.tables import format_probability
from ...data.groups import first_rows
from ...formula.cells import number_alike
from ...messages import Message, sentences, word
from ..model.specification import Specification
from .groupings import Grouping, groupings
from .predictive import chances
from .result import Check, Verdict

_LEAST_DRAWS, _MOST_DRAWS, _MOST_VALUES = 400, 2000, 8_000_000
_FAIL, _CAUTION = 0.005, 0.025


def count_checks(spec: Specification, posterior: xr.Dataset, by: Sequence[tuple[str, ...]], seed: int) -> list[Check]:
    """Simulate the survey again from the posterior, and compare in each grouping."""
    chosen, rng, counts = groupings(spec, by), np.random.default_rng(seed), dict[Grouping, Floats]()
    for anew in dict.fromkeys(grouping.anew for grouping in chosen):
        alike = [grouping for grouping in chosen if grouping.anew == anew]
        counts |= dict(zip(alike, _simulate(spec, posterior, alike, rng), strict=True))
    checks = []
    for grouping in chosen:
        totals, (expected, simulated) = spec.pools.tested.counts(grouping.index, len(grouping.labels)), counts[grouping]
        if grouping.anew:  # the data owe nothing to any one draw of the new effects
            expected = expected.mean(axis=1, keepdims=True)
        checks.append(_positive_pools(grouping, totals, expected, simulated))
        if grouping.is_cluster:
            checks.append(_all_negative(grouping, totals, simulated))
    return checks


def _simulate(
    spec: Specification, posterior: xr.Dataset, chosen: list[Grouping], rng: np.random.Generator
) -> list[Floats]:
    """For each grouping, the expected and the simulated counts (2, group, draw)."""
    # Rows that no grouping tells apart are simulated together, so the table's layout does not affect the checks.
    index = number_alike(spec.cells.kind, *(grouping.index for grouping in chosen))
    first, n_pools = first_rows(index), np.bincount(index, spec.pools.tested.n_pools).astype(np.int64)
    n_rows, available = len(first), posterior.sizes["chain"] * posterior.sizes["draw"]
    n_draws = int(np.clip(_MOST_VALUES // n_rows, _LEAST_DRAWS, _MOST_DRAWS))
    members = [sparse.csr_array((np.ones(n_rows), (g.index[first], np.arange(n_rows)))) for g in chosen]
    adder, draws, parts = sparse.vstack(members).tocsr(), np.linspace(0, available - 1, n_draws).astype(np.int64), []
    for chance in chances(spec, posterior, draws, first, chosen[0].anew):
        parts.append([adder @ (chance * n_pools).T, adder @ rng.binomial(n_pools, chance).T])
    ends = np.cumsum([len(grouping.labels) for grouping in chosen])[:-1]
    return np.split(np.concatenate(parts, axis=2), ends, axis=1)


def _verdict(tail: float) -> Verdict:
    return "fail" if tail < _FAIL else "caution" if tail < _CAUTION else "pass"


def _table(column: str, labels: list[str], observed: Floats, simulated: Floats) -> pd.DataFrame:
    low, high = np.quantile(simulated, [0.025, 0.975], axis=1, method="nearest").astype(np.int64)
    figures = {
        "observed": observed,
        "predicted": simulated.mean(axis=1),
        "predicted_lower": low,
        "predicted_upper": high,
    }
    return pd.DataFrame({f"{column}_" if column in figures else word(column): labels} | figures)


def _positive_pools(grouping: Grouping, totals: pd.DataFrame, expected: Floats, simulated: Floats) -> Check:
    observed = totals["n_positive"].to_numpy()
    # Freeman and Tukey's discrepancy stays steady where expected counts are tiny.
    ours, theirs = (np.sum((np.sqrt(y) - np.sqrt(expected)) ** 2, axis=0) for y in (observed[:, None], simulated))
    tail = float(np.mean(theirs >= ours))
    table = _table(grouping.name or "pools", grouping.labels, observed, simulated)
    if grouping.columns:
        surprise = np.abs(observed - table["predicted"]) / np.sqrt(simulated.var(axis=1) + 0.25)
        table = table.iloc[np.argsort(-surprise.to_numpy(), kind="stable")].reset_index(drop=True)
    outside = int((~table["observed"].between(table["predicted_lower"], table["predicted_upper"])).sum())
    if grouping.name:
        name = Message("checks.positive_by", column=grouping.name)
        counts = Message("checks.outside", outside=outside, n=len(table))
    else:
        n, low, high = table.iloc[0, [1, 3, 4]]
        name, counts = Message("checks.positive"), Message("checks.positive_count", n=n, low=low, high=high)
    surveys = Message("checks.simulated", share=format_probability(tail))
    return Check(name, _verdict(tail), sentences(counts, surveys, grouping.remedy if tail < _CAUTION else None), table)


def _all_negative(grouping: Grouping, totals: pd.DataFrame, simulated: Floats) -> Check:
    observed, clear = int((totals["n_positive"] == 0).sum()), np.sum(simulated == 0, axis=0)
    tail = 2 * float(min(np.mean(clear >= observed), np.mean(clear <= observed)))
    table = _table("level", [grouping.name], np.array([observed]), clear[None])
    low, high = table.iloc[0, 3:]
    counts = Message("checks.negative_count", n=observed, total=len(totals), low=low, high=high)
    text = sentences(counts, grouping.remedy if tail < _CAUTION else None)
    return Check(Message("checks.all_negative", column=grouping.name), _verdict(tail), text, table)
