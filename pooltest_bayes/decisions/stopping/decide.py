"""Whether a survey meets a programme's stopping rule."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.options import Columns, as_columns
from ...data.pools.columns import Assay
from ...data.record.labels import row_labels
from ...data.record.results import attach_result
from ...data.record.rows import CAUTION, DECISION, Flags
from ...data.spelling import Labels
from ...messages import DataWarning, Message, warn
from ...priors.prior import Accuracy, Prior
from ...priors.sets import FIELD, Priors
from ...strata.assumptions import name_priors
from ...strata.nested.priors import nested_priors
from ...strata.places import place_flags
from ...strata.plain.counts import Counts
from ...strata.split import Strata, make_strata, result_columns
from ..verdicts import ABOVE, BELOW, NO_VERDICT, UNCLEAR, withhold, withholds
from .accuracy import accuracy_flags, cautious, counts_with, describe_caution
from .biting import exposures
from .notes import AS_SENTENCE, missing_pool_flags, rule_flags
from .rules import Rule, get_rule, limit_verdicts, rule_limits, rule_verdicts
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
    """Say whether each stratum meets a stopping rule.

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
        Of the test on a pool. A number or a column is taken as known. Doubt about the test must not make stopping
        easier, so a prior on sensitivity is replaced by its lower limit, and one on specificity by 1.
    priors, seed
        For the wider area, as in `hier_pool_prev`.

    Returns
    -------
    pandas.DataFrame
        The strata; ``verdict`` ("below", "above", "unclear", or empty with the reason in ``note``); ``estimate`` and
        ``upper``, by the rule's method; the counts; and ``more_specimens``, the number that would make it "below" if
        all were negative and in pools of the commonest size, which is blank if the estimate or a site is above the
        threshold. The note names such sites. With `hierarchy`, also ``area_verdict``,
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
    roles = result_columns(**columns)
    strata = make_strata(data, roles, assay, by)
    counts, keys = counts_with(strata, cautious(assay, rule.level)), list(strata.keys)
    exposure, labels = exposures(data, strata.keys, by, biting_rate, larvae_per_fly), row_labels(strata.keys, keys)
    (rows, flags), curves = _by_rule(rule, strata, counts, exposure, assay, biting_rate is not None), {}
    if levels:
        area = wider_area(data, rule, columns=columns, assay=assay, by=by, hierarchy=levels, priors=priors, seed=seed)
        rows, flags = _with_area(rows, flags, area.reindex(labels).reset_index(drop=True), strata.counts, rule)
        curves = area["limits"].dropna().to_dict()
    count = partial(counts_with, test=cautious(assay, rule.level))
    places = place_flags(
        strata, lambda more: make_strata(data, roles, assay, (*by, *more)), count, rule.threshold, rule.level, levels
    )
    places = [() if verdict == ABOVE else found for verdict, found in zip(rows["verdict"], places, strict=True)]
    diluted = np.array([bool(found) for found in places]) & (rows["verdict"] != BELOW)
    missing = missing_pool_flags(data, roles, assay, strata.keys)
    held = [(*lost, *cautions) for lost, cautions in zip(missing, strata.cautions, strict=True)]
    rows = rows.assign(
        **{name: withhold(rows[name], held) for name in ("verdict", "area_verdict") if name in rows},
        more_specimens=rows["more_specimens"].mask(withholds(held, BELOW) | diluted),
    )
    extra = [*(AREA_COLUMNS if levels else []), *([] if biting_rate is None else ["atp", "atp_upper"])]
    table = strata.spread(rows)[[*keys, *_FIRST, *extra, "note"]]
    table = table.fillna({"verdict": NO_VERDICT, "area_verdict": NO_VERDICT})
    details = {
        "rule": vars(rule),
        "hierarchy": levels,
        "priors": model.describe(levels) if model else {},
        "prior_set": name_priors(priors) if levels else None,
        "caution": describe_caution(assay, rule.level),
        "accuracy": [_describe(name, value) for name, value in assay.of_pools.items()],
        "pool_sizes": dict(zip(labels, counts.size[usual_kinds(counts)].tolist(), strict=True)),
        "limits": curves,
    }
    record = replace(strata.record(DECISION, rule.level, rule.threshold), details=details, in_sentences=True)
    flags = [[*first, *second, *rest] for first, second, rest in zip(places, missing, flags, strict=True)]
    return attach_result(table, record, strata.spread_flags(flags))


def _by_rule(
    rule: Rule, strata: Strata, counts: Counts, exposure: Floats, assay: Assay, with_atp: bool
) -> tuple[pd.DataFrame, Sequence[Flags]]:
    limits = rule_limits(rule, counts)
    verdict = limit_verdicts(rule, limits, counts.n_specimens, exposure)
    on_test = accuracy_flags(
        verdict, assay, rule.level, lambda test: rule_verdicts(rule, counts_with(strata, test), exposure)
    )
    # Further specimens would be like those in hand, so a count of negatives would only invite testing until it passes.
    too_high = (limits["estimate"].to_numpy() >= rule.threshold) & (verdict != BELOW)
    more = np.where(too_high, np.nan, more_specimens(rule, counts, exposure))
    all_positive = counts.total(counts.n_positive) == counts.total(counts.n_pools)
    shown = withhold(pd.Series(verdict), on_test)
    rows = limits[["estimate", "upper"]].assign(
        verdict=shown.mask(all_positive & (shown == UNCLEAR), NO_VERDICT), more_specimens=more
    )
    own, caution = rule_flags(rule, counts, limits, exposure), describe_caution(assay, rule.level)
    flags = [[*first, *caution, *rest] for first, rest in zip(own, on_test, strict=True)]
    for stratum in np.flatnonzero(too_high & (rows["verdict"] == UNCLEAR)):
        flags[stratum].append(Message("stopping.estimate_too_high"))
    for stratum in np.flatnonzero(np.isnan(more) & ~too_high):
        flags[stratum].append(Message("stopping.out_of_reach", n=MOST_SPECIMENS))
    if with_atp:
        rows = rows.assign(atp=rows["estimate"] * exposure, atp_upper=rows["upper"] * exposure)
        for stratum in np.flatnonzero(np.isnan(exposure)):
            flags[stratum].append(Message("stopping.no_biting_rate"))
    return rows, flags


def _with_area(
    rows: pd.DataFrame, flags: Sequence[Flags], area: pd.DataFrame, counts: pd.DataFrame, rule: Rule
) -> tuple[pd.DataFrame, Sequence[Flags]]:
    """Add the wider area. The rule counts pools whose site is not known, but the model of the wider area cannot."""
    lost = counts[["n_pools", "n_positive"]] - area[["n_pools", "n_positive"]].fillna(0).astype(int)
    if n_lost := lost["n_pools"].sum():
        warn(Message("stopping.no_site_warning", n=n_lost), DataWarning)
    few = (counts["n_specimens"] < rule.min_specimens) & (rows["verdict"] != BELOW)
    incomplete = (area["area_verdict"] == BELOW) & (few | (lost["n_positive"] > 0))
    of_area = []
    for own, found, (n, positive), is_incomplete in zip(flags, area["flags"], lost.to_numpy(), incomplete, strict=True):
        added = [flag for flag in found if not _is_repeat(flag, own)] if isinstance(found, tuple) else []
        if n:
            added.append(Message("stopping.no_site", n=n, positive=positive))
        if is_incomplete:
            added.append(Message("stopping.area_incomplete"))
        of_area.append([Message("stopping.wider_area", flags=added)] if added else [])
    area = area.assign(area_verdict=withhold(area["area_verdict"], of_area))
    return rows.join(area[AREA_COLUMNS]), [[*own, *added] for own, added in zip(flags, of_area, strict=True)]


def _is_repeat(flag: Message, of_rule: Flags) -> bool:
    """Whether a flag of the wider area holds only remarks on the pools or the likelihood that the rule also makes."""
    if flag.code == CAUTION:
        return True
    said = {each.code for each in of_rule}
    return flag.code == "common.clauses" and all(AS_SENTENCE.get(each.code) in said for each in flag.values["items"])


def _describe(name: str, accuracy: Accuracy) -> Message:
    form = "prior" if isinstance(accuracy, Prior) else "column" if isinstance(accuracy, str) else "number"
    code = f"stopping.sensitivity_{form}" if name == "sensitivity" else f"stopping.specificity_{form}"
    return Message(code, value=accuracy)
