"""Which options of `prepare` go together, and how they relate to those of an analysis."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...core.options import check_choice, check_positive
from ...messages import Message, PoolTestError
from ..headers import fold
from ..spelling import Spellings
from .measures import BLANKS, Cutoff

_HIGHEST_CT = 60


def roles_after(**options: Any) -> dict[str, str | None]:
    """The options of an analysis that name new columns, after `prepare` with these keywords. None removes one.

    Examples
    --------
    >>> roles_after(result="Positive", n_negative="Negative", total="Mosquitoes")
    {'size': 'Size', 'n_pools': 'Pools'}
    """
    given = {name for name, value in options.items() if value is not None}
    roles: dict[str, str | None] = {}
    if given & {"ct_cutoff", "positive_above", "confirm"}:
        # Result holds 0 and 1, which a laboratory's own codes, such as negative=1, would misread.
        roles = {"result": "Result", **dict.fromkeys(sorted(given & {"positive", "negative"}))}
    if "total" in given:
        roles["size"] = "Size"
    if given & {"n_negative", "total"} and "n_pools" not in given:
        roles["n_pools"] = "Pools"
    return roles


def options_needed(steps: Mapping[str, Any]) -> list[str]:
    """The options of an analysis that `prepare` must be given too, in order to take these steps."""
    names = ["result", "n_pools"]
    if steps.keys() & {"total", "parent", "repeats"}:
        names.append("size")
    if steps.keys() & {"ct_cutoff", "positive_above", "blank", "unmatched", "confirm", "parent", "repeats", "total"}:
        names += ["positive", "negative"]
    return names


def make_cutoff(
    ct_cutoff: float | None, positive_above: float | None, blank: str | None, known: Spellings
) -> Cutoff | None:
    if blank is not None:
        check_choice("blank", blank, BLANKS)
    if ct_cutoff is not None and positive_above is not None:
        raise PoolTestError(Message("prepare.two_cutoffs"))
    if ct_cutoff is not None:
        if check_positive("ct_cutoff", ct_cutoff) > _HIGHEST_CT:
            raise PoolTestError(Message("prepare.high_cutoff", most=_HIGHEST_CT))
        return Cutoff(float(ct_cutoff), True, blank, known)
    if positive_above is not None:
        return Cutoff(check_positive("positive_above", positive_above, zero=True), False, blank, known)
    return None


def check_steps(
    join: object,
    on: Sequence[str],
    results: Sequence[str],
    words: Sequence[str],
    cutoff: Cutoff | None,
    n_pools: str | None,
    total: str | None,
    n_negative: str | None,
    size: str | int | None,
) -> None:
    has_total, has_negatives = total is not None, n_negative is not None
    faults = {
        "prepare.join_not_a_table": not isinstance(join, pd.DataFrame | None),
        "prepare.join_and_on": (join is None) == bool(on),
        "prepare.ignore_alone": bool(words) and not results,
        "prepare.cutoff_needs_result": cutoff is not None and len(results) != 1,
        "prepare.cutoff_with_counts": cutoff is not None and (has_total or has_negatives or n_pools is not None),
        "prepare.negatives_need_result": has_negatives and len(results) != 1,
        "prepare.total_needs_pools": has_total and n_pools is None and not has_negatives and size is None,
        "prepare.size_and_total": has_total and size is not None and (has_negatives or n_pools is not None),
        "prepare.total_needs_result": has_total and not results,
    }
    for code, applies in faults.items():
        if applies:
            raise PoolTestError(Message(code))


def check_stages(
    results: Sequence[str],
    join: object,
    unmatched: str | None,
    confirm: str | None,
    parent: str | None,
    size: str | int | None,
    is_counted: bool,
) -> None:
    staged = [name for name in (confirm, parent) if name is not None]
    columns = [fold(str(name)) for name in (*results, *staged)]
    faults = {
        "stages.unmatched_alone": unmatched is not None and (join is None or not results),
        "stages.needs_one_result": bool(staged) and len(results) != 1,
        "stages.needs_single_pools": bool(staged) and is_counted,
        "stages.shared_column": bool(staged) and len(set(columns)) < len(columns),
        "stages.parent_needs_size": parent is not None and (not isinstance(size, str) or size.isdecimal()),
    }
    for code, applies in faults.items():
        if applies:
            raise PoolTestError(Message(code))
