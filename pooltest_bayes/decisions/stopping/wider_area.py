"""The verdict for the area from which the sites were drawn, and how much variation between them it can stand."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data.pools.columns import Assay
from ...data.record.labels import row_labels
from ...data.record.rows import Flags
from ...messages import DataWarning, Message, collecting_warnings, warn
from ...priors.sets import Priors
from ...priors.widths import ON_SDS
from ...strata.nested.estimate import hier_pool_prev
from ...strata.nested.priors import nested_priors
from ...strata.record import read_record
from ...strata.split import make_strata, result_columns
from ..verdicts import BELOW, NO_VERDICT, UNCLEAR, judge_rows, withholds
from .accuracy import accuracy_flags, cautious
from .rules import Rule
from .tipping import SDS, tipping_point

AREA_COLUMNS = ["area_verdict", "area_estimate", "area_upper", "tipping_sd"]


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
    """`AREA_COLUMNS`, `limits` at each of `SDS`, the counts and `flags`, indexed by the strata's labels."""
    test = cautious(assay, rule.level)

    def judged(test: Assay, threshold: float | None = None) -> pd.DataFrame:
        options = {"by": by, "hierarchy": hierarchy, "priors": priors, "seed": seed, **columns, **test.of_pools}
        return _judged(hier_pool_prev(data, level=rule.level, threshold=threshold, **options), rule.threshold)

    with collecting_warnings() as caught:  # given a threshold, it also compares the two sets of priors
        table = judged(test, rule.threshold)
        strata = make_strata(data, result_columns(**columns), test, by, complete=hierarchy)
    with collecting_warnings():  # these fits are only for comparison
        on_test = accuracy_flags(
            table["area_verdict"], assay, rule.level, lambda other: judged(other)["area_verdict"].reindex(table.index)
        )
    table["flags"] = [(*own, *more) for own, more in zip(table["flags"], on_test, strict=True)]
    for each in caught:
        if not isinstance(each, DataWarning):  # the caller has checked the same table
            warn(each.message, type(each))
    keys, model = list(strata.keys), nested_priors(priors, hierarchy)
    rows = table.to_dict("index")
    for stratum, label in enumerate(row_labels(strata.keys, keys)):
        row = rows[label]
        if row["area_verdict"] != NO_VERDICT and not withholds([row["flags"]], BELOW)[0]:
            sd, limits = tipping_point(strata.pools(stratum), hierarchy, model, rule.threshold, rule.level)
            flags = (*row["flags"], *_tipping_flags(sd, limits is not None))
            row.update(tipping_sd=sd, limits=None if limits is None else limits.tolist(), flags=flags)
    wanted = [*AREA_COLUMNS, "limits", "n_pools", "n_positive", "flags"]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=wanted).astype({"tipping_sd": float})


def _judged(table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """Each stratum has its own model, so a doubt about one removes only that stratum's verdict."""
    record = read_record(table)
    judged, verdicts = judge_rows(table, record, threshold, record.flags)
    doubtful = withholds(record.flags, UNCLEAR)
    # The usual flag on sds advises asking about the places sampled, which the rule's own verdict already does.
    flags = [tuple(Message("stopping.on_sds") if each.code == ON_SDS else each for each in row) for row in record.flags]
    rows = judged[["n_pools", "n_positive"]].assign(
        flags=pd.Series(flags),
        area_verdict=verdicts,
        area_estimate=judged["estimate"].mask(doubtful | (judged["upper"] == 1)),  # it would be the prior's alone
        area_upper=judged["upper"].mask(doubtful),
    )
    return rows.set_axis(row_labels(table, record.keys))


def _tipping_flags(sd: float, computed: bool) -> Flags:
    if not computed:
        return [Message("stopping.tipping_not_found")]
    if np.isnan(sd):
        return [Message("stopping.no_tipping")]
    return [Message("stopping.never_tips", sd=sd)] if sd == SDS[-1] else []
