"""Whether a survey meets a programme's stopping rule."""

from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.options import Columns, as_columns
from ...data.geo.sites import attach_sites
from ...data.pools.columns import Assay
from ...data.record.labels import row_labels
from ...data.spelling import Labels
from ...messages.errors import DataWarning, warn
from ...priors.prior import Accuracy, Prior
from ...priors.sets import FIELD, Priors
from ...strata.nested.priors import nested_priors
from ...strata.plain.counts import Counts, count_kinds
from ...strata.split import make_strata, result_columns
from ..verdicts import BELOW, NO_VERDICT, UNCLEAR
from .biting import exposures
from .missing_pools import with_missing_pools
from .notes import rule_notes
from .record import DecisionRecord, attach_decision
from .rules import Rule, get_rule, limit_verdicts, rule_limits
from .shortfall import MOST_SPECIMENS, more_specimens, usual_kinds
from .wider_area import AREA_COLUMNS, wider_area

_FIRST = ["verdict", "estimate", "upper", "n_pools", "n_positive", "n_specimens", "more_specimens"]


def decide(
    data: pd.DataFrame,
    *,
    result: Columns,
    size: str | int,
    rule: str | Rule,
    on: str | None = None,
    n_pools: str | None = None,
    by: Columns = None,
    hierarchy: Columns = None,
    biting_rate: float | str | None = None,
    larvae_per_fly: float | str = 1.0,
    sensitivity: Accuracy = 1.0,
    specificity: Accuracy = 1.0,
    priors: Priors = FIELD,
    positive: Labels = None,
    negative: Labels = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """Hold each stratum against a stopping rule.

    The named rules come from papers that apply the guidelines, not from the guidelines' own text. Confirm the rule
    with your programme: the verdict is this package's calculation, and not WHO's.

    Parameters
    ----------
    data, result, size, n_pools, by, positive, negative
        As in `pool_prev`.
    rule : str or Rule
        "onchocerciasis", "filariasis-aedes", "filariasis-culex", "filariasis-mansonia", "filariasis-anopheles", or
        your own.
    on : {"upper", "estimate"}, optional
        Replaces what the rule acts on. The filariasis rules use the upper limit unless told otherwise.
    hierarchy : str or list of str, optional
        Cluster columns, from largest to smallest. Adds the verdict for the wider area, from `hier_pool_prev`, which
        always acts on the limits.
    biting_rate, larvae_per_fly : float or str, optional
        Bites on a person in a year, and larvae in an infective fly: numbers, or columns with one value in each
        stratum. Both are taken as known. They add the annual transmission potential.
    sensitivity, specificity : float, str or Prior
        Of the test on a pool. A prior is at its median for the rule's figures and ``tipping_sd``, and is integrated
        over, by the sampler, for the wider area.
    priors, seed
        For the wider area, as in `hier_pool_prev`.

    Returns
    -------
    pandas.DataFrame
        The strata; ``verdict`` ("below", "above", "unclear", or empty with the reason in ``note``); ``estimate`` and
        ``upper``, by the rule's method; the counts; and ``more_specimens``, the number that would make it "below" if
        all were negative and in pools of the commonest size. With `hierarchy`, also ``area_verdict``,
        ``area_estimate``, ``area_upper`` and ``tipping_sd``: the total sd between sites, on the logit scale and at most
        5, up to which the wider area is below. With `biting_rate`, also ``atp`` and ``atp_upper``.

    Examples
    --------
    >>> flies = pd.DataFrame({"Positive": [1], "Pools": [90], "Size": [100]})
    >>> table = decide(flies, result="Positive", n_pools="Pools", size="Size", rule="onchocerciasis")
    >>> table[["verdict", "more_specimens"]].to_numpy().tolist()
    [['unclear', 1400.0]]
    """
    rule, assay, levels = get_rule(rule, on), Assay(sensitivity, specificity), as_columns(hierarchy)
    by, model = tuple(dict.fromkeys(as_columns(by))), nested_priors(priors, levels) if levels else None
    columns: dict[str, Any] = {"result": result, "size": size, "n_pools": n_pools}
    columns |= {"positive": positive, "negative": negative}
    strata = make_strata(data, result_columns(**columns), assay, by)
    counts, keys = count_kinds(strata.rows, strata.index, assay), list(strata.keys)
    exposure, labels = exposures(data, strata.keys, by, biting_rate, larvae_per_fly), row_labels(strata.keys, keys)
    rows, curves = _by_rule(rule, counts, exposure, assay, biting_rate is not None), {}
    if levels:
        area = wider_area(data, rule, columns=columns, assay=assay, by=by, hierarchy=levels, priors=priors, seed=seed)
        rows = _with_area(rows, area.reindex(labels).reset_index(drop=True), strata.counts, rule)
        curves = area["limits"].dropna().to_dict()
    rows = with_missing_pools(rows, data, result_columns(**columns), assay, strata.keys)
    table = strata.table(rows.drop(columns="note"), rows["note"].tolist())
    extra = AREA_COLUMNS * bool(levels) + ["atp", "atp_upper"] * (biting_rate is not None)
    table = table[[*keys, *_FIRST, *extra, "note"]].fillna({"verdict": NO_VERDICT, "area_verdict": NO_VERDICT})
    record = DecisionRecord(
        rule,
        keys,
        list(levels),
        model.describe(levels) if model else {},
        {name: _describe(value) for name, value in assay.of_pools.items()},
        list(strata.left_out),
        dict(zip(labels, counts.size[usual_kinds(counts)].tolist(), strict=True)),
        curves,
        list(strata.rows.steps),
    )
    return attach_decision(attach_sites(table, strata.sites()), record)


def _by_rule(rule: Rule, counts: Counts, exposure: Floats, assay: Assay, with_atp: bool) -> pd.DataFrame:
    limits = rule_limits(rule, counts)
    verdict = limit_verdicts(rule, limits, counts.n_specimens, exposure)
    more = more_specimens(rule, counts, exposure)
    all_positive = counts.total(counts.n_positive) == counts.total(counts.n_pools)
    rows = limits[["estimate", "upper"]].assign(
        verdict=np.where(all_positive & (verdict == UNCLEAR), NO_VERDICT, verdict), more_specimens=more
    )
    if with_atp:
        rows = rows.assign(atp=rows["estimate"] * exposure, atp_upper=rows["upper"] * exposure)
    notes = (
        rule_notes(rule, counts, limits, exposure, assay),
        np.where(np.isnan(more), f"Even {MOST_SPECIMENS:,} more negative specimens would not pass.", ""),
        np.where(with_atp & np.isnan(exposure), "The biting rate or the larvae per fly are missing.", ""),
    )
    return rows.assign(note=[" ".join(filter(None, parts)) for parts in zip(*notes, strict=True)])


def _with_area(rows: pd.DataFrame, area: pd.DataFrame, counts: pd.DataFrame, rule: Rule) -> pd.DataFrame:
    """The rule counts pools whose site is not known, but the model of the wider area cannot."""
    lost = counts[["n_pools", "n_positive"]] - area[["n_pools", "n_positive"]].fillna(0).astype(int)
    if n_lost := lost["n_pools"].sum():
        warn(f"Left out of the wider area, but not of the rule: {n_lost:,} pools with no known site.", DataWarning)
    few = (counts["n_specimens"] < rule.min_specimens) & (rows["verdict"] != BELOW)
    withheld = (area["area_verdict"] == BELOW) & (few | (lost["n_positive"] > 0))
    notes = []
    for own, note, (n, positive), held in zip(
        rows["note"], area["note"].fillna(""), lost.to_numpy(), withheld, strict=True
    ):
        parts = [
            _without_repeat(note, own),
            f"It leaves out {n:,} of the pools ({positive:,} positive), whose site is not known." * bool(n),
            "Its limit is under the threshold, but the specimens missing from it prevent a pass." * held,
        ]
        text = " ".join(filter(None, parts))
        notes.append(f"{own} Wider area: {text}".strip() if text else own)
    area = area.assign(area_verdict=area["area_verdict"].mask(withheld, UNCLEAR))
    return rows.join(area[AREA_COLUMNS]).assign(note=notes)


def _without_repeat(note: str, own: str) -> str:
    """The wider area's note ends with the remarks on the likelihood with which the rule's note begins."""
    first = own.partition(".")[0]
    return note.removesuffix(first[:1].lower() + first[1:]).strip()


def _describe(accuracy: Accuracy) -> str:
    if isinstance(accuracy, Prior):
        return f"had a {accuracy} prior"
    return f"was taken from the column {accuracy}" if isinstance(accuracy, str) else f"was taken as {accuracy:g}"
