"""Differences and ratios of prevalence."""

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.errors import PoolTestError, unknown_name
from ..core.tables import format_label
from ..data.groups import group_rows, is_nested, match_rows
from ..prevalence.intervals import Summary, refuse_clashes
from ..prevalence.level_tables import POPULATION
from ..strata.methods import PlainMethod
from ..strata.plain.model import record_counts
from ..strata.plain.posterior import take_strata
from ..strata.plain.score_difference import score_difference
from .joint import Estimates, Joint, joint_draws


def compare_prevalence(
    estimates: Estimates,
    *,
    between: str | None = None,
    reference: object = None,
    at: str = POPULATION,
    level: float = 0.95,
    seed: int | None = 0,
) -> pd.DataFrame:
    """Compare each stratum, or each row of a regression's table, with a reference.

    Parameters
    ----------
    estimates
        A table from `pool_prev` or `hier_pool_prev`, or the whole result of `get_prevalence`.
    between : str, optional
        The column whose values are compared, separately for each combination of the other grouping columns.
        It may be left out where there is only one.
    reference : optional
        The value that the others are compared with. By default, the first.
    at : str
        For a regression, the level whose rows are compared.
    level : float
        Of the intervals.
    seed : int, optional
        Fixes the draws for strata.

    Returns
    -------
    pandas.DataFrame
        The median ``difference`` (row minus reference) and ``ratio``, each with ``_lower`` and ``_upper``, and
        ``prob_greater``. Tables from `pool_prev` also get the skew-corrected score interval for the difference,
        ``score_lower`` and ``score_upper``. A ``note`` explains any missing number.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> table = ptb.pool_prev(ptb.example_survey(), result="Result", size="NumInPool", by="Region")
    >>> ptb.compare_prevalence(table, reference="A")[["Region", "reference", "prob_greater"]]
      Region reference  prob_greater
    0      B         A           1.0
    1      C         A           1.0
    """
    summary, joint = Summary(level), joint_draws(estimates, at, seed)
    if between is None and len(joint.keys) != 1:
        raise PoolTestError(f"Say which column to compare with between=, one of: {list(joint.keys)}.")
    between = joint.keys[0] if between is None else between
    if len(joint.check_keys("between", between)) != 1 or not isinstance(between, str):
        raise PoolTestError("between must be the name of one column.")
    rows, partners, reference = _pairs(joint, between, reference)
    paired = partners >= 0
    numbers = _contrasts(joint.draws[:, rows[paired]], joint.draws[:, partners[paired]], summary)
    if joint.record and isinstance(joint.record.method, PlainMethod):
        numbers["score_lower"], numbers["score_upper"] = _score_limits(joint, rows[paired], partners[paired], level)
    table = pd.DataFrame(numbers, index=np.flatnonzero(paired)).reindex(range(len(rows)))
    refuse_clashes(joint.keys, [*table.columns, "reference", "note"])
    keys = joint.table.loc[rows, list(joint.keys)].reset_index(drop=True).assign(reference=reference)
    result = keys.join(table).assign(note=_notes(table, paired))
    result.attrs = {}
    return result


def _pairs(joint: Joint, between: str, reference: object) -> tuple[Ints, Ints, object]:
    """The rows to compare, each one's reference row (-1 for none), and the reference's label."""
    values, value = group_rows(joint.table, between)
    chosen = 0 if reference is None else match_rows(values, pd.DataFrame({between: [reference]}))[0]
    if chosen < 0:
        raise PoolTestError(unknown_name("reference", reference, map(format_label, values[between])))
    if len(values) < 2:
        raise PoolTestError(f"{between} has only one value, so there is nothing to compare. Choose another column.")
    # A village's region follows from the village, so it must not keep two villages apart.
    within = [key for key in joint.keys if not is_nested(value, group_rows(joint.table, key)[1])]
    groups, group = group_rows(joint.table, within)
    references, rows = np.flatnonzero(value == chosen), np.flatnonzero(value != chosen)
    partner = np.full(len(groups), -1)
    partner[group[references]] = references
    if (partner[group[rows]] < 0).all():
        raise PoolTestError(f"No row agrees with the reference in {within}. Compare between another column.")
    return rows, partner[group[rows]], values[between].iloc[chosen]


def _contrasts(first: Floats, second: Floats, summary: Summary) -> dict[str, Floats]:
    columns = {}
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, draws in (("difference", first - second), ("ratio", first / second)):
            defined = np.isfinite(draws).all(axis=0)
            for end, values in summary.of_draws(draws).items():
                columns[name if end == "estimate" else f"{name}_{end}"] = np.where(defined, values, np.nan)
    return columns | {"prob_greater": np.mean(first > second, axis=0)}


def _score_limits(joint: Joint, rows: Ints, partners: Ints, level: float) -> Floats:
    assert joint.record is not None
    if joint.record.method.assay.priors:
        return np.full((2, len(rows)), np.nan)
    counts = record_counts(joint.record, joint.table)
    return score_difference(take_strata(counts, rows), take_strata(counts, partners), level)


def _notes(table: pd.DataFrame, paired: np.ndarray) -> list[str]:
    reasons = {
        "ratio": "no ratio, as the reference's prevalence may be 0",
        "score_lower": "no score interval, as an estimate is 0 or 100% or the test's accuracy is uncertain",
    }
    missing = table.isna().to_dict("records")
    return [
        "; ".join(text for name, text in reasons.items() if gaps.get(name)) if found else "no reference row"
        for gaps, found in zip(missing, paired, strict=True)
    ]
