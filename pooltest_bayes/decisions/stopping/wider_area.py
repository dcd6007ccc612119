"""The verdict for the area from which the sites were drawn, and how much variation between them it can stand."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.pools.checked import Pools
from ...data.pools.columns import Assay
from ...data.record.labels import row_labels
from ...messages.errors import DataWarning
from ...prevalence.saturation import ON_FULL_PLACES
from ...priors.sets import Priors
from ...priors.widths import ON_SDS
from ...strata.nested.estimate import hier_pool_prev
from ...strata.nested.priors import nested_priors
from ...strata.record import attach_record, read_record
from ...strata.split import make_strata, result_columns
from ..verdicts import BELOW, NO_VERDICT, UNCLEAR, judge
from .rules import Rule
from .tipping import SDS, tipping_point

AREA_COLUMNS = ["area_verdict", "area_estimate", "area_upper", "tipping_sd"]
_ON_SDS = f"{ON_SDS.partition(':')[0]}: sample more places."  # the rule itself speaks for those sampled


def wider_area(
    data: pd.DataFrame,
    rule: Rule,
    *,
    columns: Mapping[str, Any],
    assay: Assay,
    by: tuple[str, ...],
    hierarchy: tuple[str, ...],
    priors: Priors,
    seed: int | None,
) -> pd.DataFrame:
    """`AREA_COLUMNS`, `limits` at each of `SDS`, the counts and a `note`, indexed by the strata's labels."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the caller has checked the same table
        options = {"by": by, "hierarchy": hierarchy, "priors": priors, "seed": seed, **columns, **assay.of_pools}
        table = _judged(hier_pool_prev(data, level=rule.level, threshold=rule.threshold, **options), rule.threshold)
        strata = make_strata(data, result_columns(**columns), assay, by, complete=hierarchy)
    keys, model = list(strata.keys), nested_priors(priors, hierarchy)
    rows = table.drop(columns=keys).set_axis(row_labels(table, keys)).to_dict("index")
    for stratum, label in enumerate(row_labels(strata.keys, keys)):
        if (
            (row := rows[label])["area_verdict"] != NO_VERDICT
            and row["area_upper"] < 1
            and ON_FULL_PLACES not in row["note"]
        ):
            pools = _at_medians(strata.pools(stratum), assay)
            sd, limits = tipping_point(pools, hierarchy, model, rule.threshold, rule.level)
            note = " ".join(filter(None, [row["note"], _tipping_note(sd, limits is not None)]))
            row.update(tipping_sd=sd, limits=None if limits is None else limits.tolist(), note=note)
    wanted = [*AREA_COLUMNS, "limits", "n_pools", "n_positive", "note"]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=wanted).astype({"tipping_sd": float})


def _judged(table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """Each stratum has its own model, so a doubt about one blanks that one alone."""
    record = read_record(table)
    doubtful = table["note"].str.startswith(tuple(record.method.doubtful))
    trusted = attach_record(table.copy(), replace(record, method=replace(record.method, doubtful=())))
    judged, verdicts = judge(trusted, threshold)
    return judged[[*record.keys, "n_pools", "n_positive", "note"]].assign(
        note=judged["note"].str.replace(ON_SDS, _ON_SDS, regex=False),
        area_verdict=verdicts.mask(
            (verdicts == BELOW) & table["note"].str.contains(ON_FULL_PLACES, regex=False), UNCLEAR
        ).mask(doubtful, NO_VERDICT),
        area_estimate=judged["estimate"].mask(doubtful | (judged["upper"] == 1)),  # it would be the prior's alone
        area_upper=judged["upper"].mask(doubtful),
    )


def _at_medians(pools: Pools, assay: Assay) -> Pools:
    medians: dict[str, Any] = {name: np.full(len(pools.size), median) for name, median in assay.medians.items()}
    return replace(pools, **medians)


def _tipping_note(sd: float, computed: bool) -> str:
    if not computed:
        return "Too many pools are positive to find a tipping sd."
    if np.isnan(sd):
        return "There is no tipping sd: it would not be below even if all sites were alike."
    return f"No sd up to {sd:g}, the largest tried, tips it." if sd == SDS[-1] else ""
