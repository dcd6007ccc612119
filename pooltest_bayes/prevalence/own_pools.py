"""Each row of a regression's table, held against its own pools."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
import pandas as pd
from scipy import sparse, stats

from ..core.arrays import Bools, Floats, Ints
from ..core.likelihood import log_negative
from ..core.tables import format_label, format_prevalence
from ..data.groups import group_rows, match_rows
from ..data.record.rows import Flags
from ..formula.parameters import Fit, Parameters
from ..messages import Message
from .cells import cell_columns, cell_labels
from .doubts import doubts
from .expected import Survey
from .intervals import Summary
from .remedies import own_effect

CONTRADICTED, IN_CONTRADICTED, CONTRADICTED_PART = "own.contradicted", "own.in_contradicted", "own.contradicted_part"
CONTRADICTIONS = (CONTRADICTED, IN_CONTRADICTED, CONTRADICTED_PART)
BORROWED, CELL, FAILED_CHECK = "own.borrowed", "own.cell", "own.failed_check"

_RARE = 0.05  # the fit has seen these pools, so a right model gives so small a chance far less often than this
_FEWEST_POSITIVE = 2  # where infection is rare, any one positive pool is a surprise
_RARE_AMONG = 0.1  # over the number of cells. Counts are small, so far fewer right models than this reach it
_NEAR = 2  # times the threshold. With no positive pool, such a row has half the specimens that it would need alone


@dataclass(frozen=True, eq=False)
class Division:
    """A division of a fit's pools into rows."""

    member: Ints  # the row for each row of the fit's pools, or -1
    columns: Sequence[str]  # that tell the rows apart
    kept: Collection[str]  # the levels whose fitted effects the rows use


@dataclass(frozen=True)
class _Excess:
    """More positive pools than the fit predicts, in one row of a division."""

    division: Division
    row: int
    positive: int
    expected: float
    tail: float  # at the fitted prevalence, if that is less: a fit that has seen these pools already leans to them


def own_pool_flags(
    fit: Fit,
    draws: Parameters,
    member: Ints,
    upper: Floats,
    summary: Summary,
    columns: Sequence[str] = (),
    kept: Collection[str] = (),
) -> list[Flags]:
    """Flag the rows whose own pools contradict the fit, and those that are below the threshold by borrowing.

    `upper` has each row's upper limit. See `Division` for `member`, `columns` and `kept`.
    """
    return division_flags(fit, draws, [Division(np.asarray(member), columns, kept)], [], np.asarray(upper), summary)


def division_flags(
    fit: Fit,
    draws: Parameters,
    own: Sequence[Division],
    around: Sequence[Division],
    upper: Floats,
    summary: Summary,
    new_keys: pd.DataFrame | None = None,
) -> list[Flags]:
    """The same for rows that come from several divisions, or that lie within the rows of those `around` them.

    Each contradiction has a `limit`, which is how high the row could be if the pools are right and the fit is wrong.
    `new_keys` place the rows that the user asked for, which may have no pools.
    """
    n_rows, threshold = len(upper), summary.threshold
    failed = threshold is not None and bool(doubts(fit))
    failure = (Message(FAILED_CHECK),) if failed else ()
    if getattr(fit, "_has_own_likelihood", False):  # we cannot say how many positive pools it expects
        return [failure] * n_rows
    survey = Survey.of(fit, draws)
    held = reduce(add, (survey.holding(each.member, n_rows) for each in own))
    below = upper < (threshold or 0)
    lone = below & _one_is_above(survey, held, summary)
    excesses = {each.row: each for each in _excesses(survey, own, lone) if not np.isnan(upper[each.row])}
    within, named = _in_cells(survey, held, summary, new_keys)
    within = {row: each for row, each in within.items() if not np.isnan(upper[row])} | {
        int(row): each
        for each in _excesses(survey, around)
        for row in np.unique(own[0].member[each.division.member == each.row])
        if row >= 0 and not np.isnan(upper[row])
    }
    asked = np.union1d(np.flatnonzero(below), [*excesses, *within]).astype(np.int64)
    estimate, limit = np.full((2, n_rows), np.nan)
    estimate[asked], limit[asked] = survey.alone(held[asked], (1 + summary.level) / 2)
    flags: list[Flags] = [()] * n_rows
    borrowed, has_others = (Message(BORROWED),), np.diff(held.indptr) < held.shape[1]
    for row in np.flatnonzero(below & (not failed) & has_others & (limit > _NEAR * (threshold or 0))).tolist():
        flags[row] = borrowed
    at_fault = {each.division for each in (*excesses.values(), *within.values())}
    remedies = {each: own_effect(fit.pools, fit.predictor, each.columns) for each in at_fault}
    for row, each in within.items():
        raised = min(limit[row], upper[row] * each.positive / each.expected)
        flag = Message(IN_CONTRADICTED, remedy=remedies[each.division], limit=float(raised))
        flags[row] = (flag, *flags[row])
    for row, flag in named.items():
        flags[row] = (*flags[row], flag)
    for row, each in excesses.items():
        flag = Message(
            CONTRADICTED,
            positive=each.positive,
            expected=each.expected,
            alone=format_prevalence(estimate[row]),
            remedy=remedies[each.division],
            estimate=float(estimate[row]),
            limit=float(limit[row]),
        )
        flags[row] = (flag,)
    return [(*row, *failure) for row in flags]


def _one_is_above(survey: Survey, held: sparse.csr_array, summary: Summary) -> Bools:
    """The rows with so few specimens that one positive pool puts them above the threshold."""
    pools = survey.tested
    load = -pools.size * np.log1p(-(summary.threshold or 0.5))
    none = held @ (pools.n_pools * log_negative(load, pools.sensitivity, pools.specificity))
    return np.exp(none) > (1 + summary.level) / 2


def _in_cells(
    survey: Survey, held: sparse.csr_array, summary: Summary, new_keys: pd.DataFrame | None
) -> tuple[dict[int, _Excess], dict[int, Message]]:
    """The rows that lie in a contradicted cell, and a flag for those that share pools with a clearly contradicted one.

    "Clearly" allows for the number of cells. Where a row has several, the least likely is taken.
    """
    fit, labels = survey.fit, dict[Division, pd.DataFrame]()
    for columns in cell_columns(fit):
        keys, member = group_rows(cell_labels(fit, fit.pools.frame, columns), list(columns))
        kept = [each.name for each in fit.predictor.levels if set(each.columns) <= set(columns)]
        if len(keys) > 1 and not any(np.array_equal(member, each.member) for each in labels):
            labels[Division(member, columns, kept)] = keys
    within: dict[int, _Excess] = {}
    named: dict[int, Message] = {}
    sizes = np.diff(held.indptr)
    n_cells = sum(map(len, labels.values()))
    for each in sorted(_excesses(survey, list(labels), True), key=lambda each: -each.tail):
        keys, columns = labels[each.division], tuple(each.division.columns)
        clear = each.tail * n_cells < _RARE_AMONG * (1 if each.positive >= _FEWEST_POSITIVE else _RARE)
        if not clear and each.positive < _FEWEST_POSITIVE:
            continue
        cell = survey.holding(np.where(each.division.member == each.row, 0, -1), 1)
        shared = held @ cell.toarray()[0]
        inside = (shared == sizes) & (sizes > 0)
        if new_keys is not None and set(columns) <= set(new_keys):
            inside |= match_rows(keys, cell_labels(fit, new_keys, columns)) == each.row
        within |= dict.fromkeys(np.flatnonzero(inside).tolist(), each)
        if clear and summary.threshold and (flag := _cell_flag(survey, cell, each, keys, summary.threshold)):
            named |= dict.fromkeys(np.flatnonzero(inside | (shared > 0)).tolist(), flag)
    return within, named


def _cell_flag(
    survey: Survey, cell: sparse.csr_array, excess: _Excess, keys: pd.DataFrame, threshold: float
) -> Message | None:
    """Name a contradicted cell, unless its own pools put it below the threshold."""
    (estimate,), (limit,) = survey.alone(cell, 1 - _RARE / 2)
    if limit < threshold:
        return None
    return Message(
        CELL,
        place=Message("report.path", parts=[format_label(keys[name].iloc[excess.row]) for name in keys]),
        positive=excess.positive,
        expected=excess.expected,
        alone=format_prevalence(estimate),
        remedy=own_effect(survey.fit.pools, survey.fit.predictor, excess.division.columns),
    )


def flags_of_average(flags: Sequence[Flags], shares: Floats, estimates: Floats, upper: float) -> Flags:
    """The flag for an average of rows, if any is contradicted. Its limit is raised by what the fit missed in them."""
    missed = [
        share * max(flag.values.get("estimate", flag.values["limit"]) - estimate, 0)
        for row, share, estimate in zip(flags, shares, estimates, strict=True)
        for flag in row
        if flag.code in CONTRADICTIONS and share > 0
    ]
    return (Message(CONTRADICTED_PART, n=len(missed), limit=float(upper + sum(missed))),) if missed else ()


def standing(flags: Sequence[Flags], threshold: float) -> list[Flags]:
    """The flags, less any contradiction that would leave its row below this threshold anyway."""
    return [
        [flag for flag in row if not (flag.code in CONTRADICTIONS and flag.values["limit"] < threshold)]
        for row in flags
    ]


def _excesses(survey: Survey, divisions: Sequence[Division], lone: Bools | bool = False) -> Iterator[_Excess]:
    """Predict each row twice: with new groups below it, and with the fitted ones.

    Fitted effects can absorb an excess when the sites change between rounds. New ones can hide it when sites that
    differ greatly are visited again. In the `lone` rows, one positive pool can be an excess.
    """
    held, rows = [], list[tuple[Division, int]]()
    for each in divisions:
        holding = survey.holding(each.member, int(each.member.max()) + 1)
        fewest = np.where(lone if isinstance(lone, bool) else lone[: holding.shape[0]], 1, _FEWEST_POSITIVE)
        chosen = np.flatnonzero(holding @ survey.tested.n_positive >= fewest)
        held.append(holding[chosen])
        rows += [(each, int(row)) for row in chosen]
    if not rows:
        return
    stacked, every = sparse.vstack(held).tocsr(), frozenset(survey.draws.effects)
    kept = [frozenset(each.kept) for each, _ in rows]
    tail, expected = survey.surprise(stacked, every)
    positive, n = stacked @ survey.tested.n_positive, stacked @ survey.tested.n_pools
    at_fitted = stats.binom.sf(positive - 1, n, (expected / n).clip(0, 1))
    for levels in set(kept) - {every}:
        chosen = np.flatnonzero([each == levels for each in kept])
        new_tail, new_expected = survey.surprise(stacked[chosen], levels)
        rarer = new_tail < tail[chosen]
        tail[chosen[rarer]], expected[chosen[rarer]] = new_tail[rarer], new_expected[rarer]
    for i in np.flatnonzero(tail < _RARE):
        yield _Excess(*rows[i], int(positive[i]), max(float(expected[i]), 1e-12), float(min(tail[i], at_fitted[i])))
