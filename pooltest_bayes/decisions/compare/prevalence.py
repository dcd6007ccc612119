"""Differences and ratios of prevalence."""

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.options import random_generator
from ...core.tables import format_label
from ...data.groups import group_rows, is_nested, match_rows
from ...data.labels import spelt_as
from ...data.record.results import attach_result
from ...data.record.rows import COMPARISON, Flags
from ...messages import Message, PoolTestError, option, unknown_name
from ...prevalence.intervals import Summary, refuse_clashes
from ...prevalence.level_tables import POPULATION
from ...strata.plain.model import record_counts
from ...strata.plain.posterior import take_strata
from ...strata.plain.score_difference import score_difference
from ..verdicts import Estimates
from .joint import Joint, describe_row, read_joint

_WHY_MISSING = {"ratio": "compare.no_ratio", "score_lower": "compare.no_score_interval"}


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
    summary, joint = Summary(level), read_joint(estimates, at)
    if between is None and len(joint.keys) != 1:
        raise PoolTestError(Message("compare.which_column", columns=joint.keys))
    between = joint.keys[0] if between is None else between
    if len(joint.check_keys("between", between)) != 1 or not isinstance(between, str):
        raise PoolTestError(Message("compare.one_column"))
    rows, partners, reference = _pairs(joint, between, reference)
    paired, draws = (partners >= 0) & joint.known[rows] & joint.known[partners], joint.draws(random_generator(seed))
    paired &= ~(_all_positive(joint)[rows] & _all_positive(joint)[partners])
    numbers = _contrasts(draws[:, rows[paired]], draws[:, partners[paired]], summary)
    if joint.is_plain:
        numbers["score_lower"], numbers["score_upper"] = _score_limits(joint, rows[paired], partners[paired], level)
    table = pd.DataFrame(numbers, index=np.flatnonzero(paired)).reindex(range(len(rows)))
    refuse_clashes(joint.keys, [*table.columns, "reference", "note"])
    keys = joint.table.loc[rows, list(joint.keys)].reset_index(drop=True).assign(reference=reference)
    record = joint.new_record(COMPARISON, list(keys), level)
    flags = _flags(joint, table, rows, partners, between, bool(record.doubts))
    return attach_result(keys.join(table).assign(note=""), record, flags)


def _pairs(joint: Joint, between: str, reference: object) -> tuple[Ints, Ints, object]:
    """The rows to compare, each one's reference row (-1 for none), and the reference's label."""
    values, value = group_rows(joint.table, between)
    first = value[joint.known].min() if joint.known.any() else 0
    asked = spelt_as(pd.DataFrame({between: [reference]}), values, [between])
    chosen = first if reference is None else match_rows(values, asked)[0]
    if chosen < 0:
        raise PoolTestError(unknown_name(option("reference"), reference, map(format_label, values[between])))
    if len(values) < 2:
        raise PoolTestError(Message("compare.one_value", column=between))
    # A village's region follows from the village, so it must not keep two villages apart.
    within = [
        key
        for key in joint.keys
        if key != between
        and (key in joint.record.roles.pathogen or not is_nested(value, group_rows(joint.table, key)[1]))
    ]
    groups, group = group_rows(joint.table, within)
    references, rows = np.flatnonzero(value == chosen), np.flatnonzero(value != chosen)
    partner = np.full(len(groups), -1)
    partner[group[references]] = references
    if (partner[group[rows]] < 0).all():
        raise PoolTestError(Message("compare.no_partner", columns=within))
    return rows, partner[group[rows]], values[between].iloc[chosen]


def _all_positive(joint: Joint) -> Bools:
    """The strata whose pools were all positive. A regression's rows are never marked: they have upper limits."""
    return (joint.table["n_positive"] == joint.table["n_pools"]).to_numpy() & (joint.strata is not None)


def _contrasts(first: Floats, second: Floats, summary: Summary) -> dict[str, Floats]:
    columns = {}
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, draws in (("difference", first - second), ("ratio", first / second)):
            defined = np.isfinite(draws).all(axis=0)
            for end, values in summary.of_draws(draws).items():
                columns[name if end == "estimate" else f"{name}_{end}"] = np.where(defined, values, np.nan)
    return columns | {"prob_greater": np.mean(first > second, axis=0)}


def _score_limits(joint: Joint, rows: Ints, partners: Ints, level: float) -> Floats:
    assert joint.strata is not None
    if joint.strata.method.assay.priors or not len(rows):
        return np.full((2, len(rows)), np.nan)
    counts, position = record_counts(joint.strata, joint.table[joint.known]), np.cumsum(joint.known) - 1
    return score_difference(take_strata(counts, position[rows]), take_strata(counts, position[partners]), level)


def _flags(joint: Joint, table: pd.DataFrame, rows: Ints, partners: Ints, between: str, doubtful: bool) -> list[Flags]:
    others = {key: group_rows(joint.table, key)[1] for key in joint.keys if key != between}
    full = _all_positive(joint)

    def of_pair(gaps: dict, row: int, partner: int) -> Flags:
        if partner < 0:
            return [Message("compare.no_reference")]
        if blank := [each for each in (row, partner) if not joint.known[each]]:
            return [joint.why_blank(blank[0])]
        if full[row] and full[partner]:
            return [Message("compare.both_full")]
        flags = [Message("flags.failed_check")] if doubtful else []
        if full[row] or full[partner]:
            flags.append(Message("compare.one_full"))
        if differing := [key for key, index in others.items() if index[row] != index[partner]]:
            flags.append(Message("compare.reference_differs", row=describe_row(joint.table.loc[partner, differing])))
        return flags + [Message(code) for name, code in _WHY_MISSING.items() if gaps.get(name)]

    return list(map(of_pair, table.isna().to_dict("records"), rows, partners))
