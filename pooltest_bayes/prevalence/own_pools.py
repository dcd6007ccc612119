"""Each row of a regression's table, held against its own pools."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, Ints
from ..core.tables import format_prevalence
from ..data.record.rows import Flags
from ..formula.parameters import Fit, Parameters
from ..messages import Message
from .expected import Survey
from .intervals import Summary
from .remedies import own_effect

CONTRADICTED, IN_CONTRADICTED, CONTRADICTED_PART = "own.contradicted", "own.in_contradicted", "own.contradicted_part"
CONTRADICTIONS = (CONTRADICTED, IN_CONTRADICTED, CONTRADICTED_PART)
BORROWED = "own.borrowed"

_RARE = 0.05  # the fit has seen these pools, so a right model gives so small a chance far less often than this
_FEWEST_POSITIVE = 2  # where infection is rare, any one positive pool is a surprise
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
    fit: Fit, draws: Parameters, own: Sequence[Division], around: Sequence[Division], upper: Floats, summary: Summary
) -> list[Flags]:
    """The same for rows that come from several divisions, or that lie within the rows of those `around` them.

    Each contradiction has a `limit`, which is how high the row could be if the pools are right and the fit is wrong.
    """
    survey, n_rows, threshold = Survey.of(fit, draws), len(upper), summary.threshold
    held = reduce(add, (survey.holding(each.member, n_rows) for each in own))
    excesses = {each.row: each for each in _excesses(survey, own) if not np.isnan(upper[each.row])}
    within = {
        int(row): each
        for each in _excesses(survey, around)
        for row in np.unique(own[0].member[each.division.member == each.row])
        if row >= 0 and not np.isnan(upper[row])
    }
    below = upper < (threshold or 0)
    asked = np.union1d(np.flatnonzero(below), [*excesses, *within]).astype(np.int64)
    estimate, limit = np.full((2, n_rows), np.nan)
    estimate[asked], limit[asked] = survey.alone(held[asked], (1 + summary.level) / 2)
    flags: list[Flags] = [()] * n_rows
    borrowed, has_others = (Message(BORROWED),), np.diff(held.indptr) < held.shape[1]
    for row in np.flatnonzero(below & has_others & (limit > _NEAR * (threshold or 0))).tolist():
        flags[row] = borrowed
    at_fault = {each.division for each in (*excesses.values(), *within.values())}
    remedies = {each: own_effect(fit.pools, fit.predictor, each.columns) for each in at_fault}
    for row, each in within.items():
        raised = min(limit[row], upper[row] * each.positive / each.expected)
        flag = Message(IN_CONTRADICTED, remedy=remedies[each.division], limit=float(raised))
        flags[row] = (flag, *flags[row])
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
    return flags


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


def _excesses(survey: Survey, divisions: Sequence[Division]) -> Iterator[_Excess]:
    """Predict each row twice: with new groups below it, and with the fitted ones.

    Fitted effects can absorb an excess when the sites change between rounds. New ones can hide it when sites that
    differ greatly are visited again.
    """
    held, rows = [], list[tuple[Division, int]]()
    for each in divisions:
        holding = survey.holding(each.member, int(each.member.max()) + 1)
        chosen = np.flatnonzero(holding @ survey.tested.n_positive >= _FEWEST_POSITIVE)
        held.append(holding[chosen])
        rows += [(each, int(row)) for row in chosen]
    if not rows:
        return
    stacked, every = sparse.vstack(held).tocsr(), frozenset(survey.draws.effects)
    kept = [frozenset(each.kept) for each, _ in rows]
    tail, expected = survey.surprise(stacked, every)
    for levels in set(kept) - {every}:
        chosen = np.flatnonzero([each == levels for each in kept])
        new_tail, new_expected = survey.surprise(stacked[chosen], levels)
        rarer = new_tail < tail[chosen]
        tail[chosen[rarer]], expected[chosen[rarer]] = new_tail[rarer], new_expected[rarer]
    positive = stacked @ survey.tested.n_positive
    for i in np.flatnonzero(tail < _RARE):
        yield _Excess(*rows[i], int(positive[i]), max(float(expected[i]), 1e-12))
