"""Whether prevalence is below a threshold. Every sentence, tag and colour takes its verdict from here."""

import numpy as np
import pandas as pd

from ..formula.parameters import Fit
from ..prevalence.basis import read_basis
from ..prevalence.level_tables import POPULATION, PrevalenceLevels
from ..strata.methods import PlainMethod
from ..strata.nested.posteriors import nested_limits
from ..strata.plain.frequentist import UNBOUNDED
from ..strata.plain.model import plain_limits
from ..strata.plain.sums import SATURATED
from ..strata.record import Record, has_record, read_record

type Estimates = pd.DataFrame | PrevalenceLevels

BELOW, UNCLEAR, ABOVE, NO_VERDICT = "below", "unclear", "above", ""


def certainty(level: float) -> float:
    """The probability that a verdict needs: that of one end of an equal-tailed interval."""
    return (1 + level) / 2


def verdicts(table: pd.DataFrame, threshold: float, level: float) -> pd.Series:
    """Decide from `prob_below`. The limits must agree, and decide alone where there is no probability."""
    chance = table.get("prob_below", pd.Series(np.nan, table.index))
    below = ~(chance < certainty(level)) & (table["upper"] < threshold)
    above = ~(1 - chance < certainty(level)) & (table["lower"] > threshold)
    return pd.Series(np.select([table["upper"].isna(), below, above], [NO_VERDICT, BELOW, ABOVE], UNCLEAR), table.index)


def judge(estimates: Estimates, threshold: float, at: str = POPULATION) -> tuple[pd.DataFrame, pd.Series]:
    """The table with the limits and the probability that its verdicts use, and those verdicts."""
    table = (estimates[at] if isinstance(estimates, PrevalenceLevels) else estimates).reset_index(drop=True)
    if has_record(table):
        record = read_record(table)
        table, level, doubtful = (
            _from_record(table, record, threshold),
            record.method.summary.level,
            is_doubtful(record),
        )
    else:
        basis = read_basis(table)
        doubtful = is_doubtful(estimates) if isinstance(estimates, PrevalenceLevels) else basis.doubtful
        table, level = _from_basis(table, threshold), basis.level
    return table, verdicts(table, threshold, level).mask(np.full(len(table), doubtful), NO_VERDICT)


def is_doubtful(source: Record | PrevalenceLevels) -> bool:
    return bool(source.method.doubtful if isinstance(source, Record) else doubts(source._fit))


def doubts(fit: Fit) -> list[str]:
    """Reasons not to trust a regression: its failed checks or, for a kind that has none, its problems."""
    if not hasattr(fit, "check"):
        return list(fit.problems)
    return [f"{check.name}: {check.text}" for check in fit.check().values() if not check.passed]


def _from_record(table: pd.DataFrame, record: Record, threshold: float) -> pd.DataFrame:
    known = table[[kept is not None for kept in record.payloads(table)]]
    if known.empty:
        return table.assign(prob_below=np.nan)
    limits = (plain_limits if isinstance(record.method, PlainMethod) else nested_limits)(record, known, threshold)
    table = table.assign(**limits.assign(lower=limits["lower"].mask(known["lower"] == 0, 0.0)))
    return _without_upper_limit(table, (table["n_positive"] == table["n_pools"]) | _noted(table, UNBOUNDED))


def _from_basis(table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    basis = read_basis(table)
    one_sided = (table["estimate"] == 0) & (table["lower"] == 0) & (table["upper"] > 0)
    two_sided = table["upper"].map({pair[0]: pair[1] for pair in basis.two_sided}).where(one_sided)
    if basis.threshold != threshold:
        # A one-sided limit whose twin is lost cannot show that prevalence is below.
        lost = np.where(one_sided & two_sided.isna(), table.get("prob_below", 0.5), np.nan)
        table = (
            table.assign(prob_below=lost)
            if np.isfinite(lost).any()
            else table.drop(columns="prob_below", errors="ignore")
        )
    table = table.assign(upper=two_sided.fillna(table["upper"]))
    return _without_upper_limit(table, _noted(table, SATURATED))


def _noted(table: pd.DataFrame, words: str) -> pd.Series:
    return table.get("note", pd.Series("", table.index)).astype(str).str.contains(words, regex=False, na=False)


def _without_upper_limit(table: pd.DataFrame, rows: pd.Series) -> pd.DataFrame:
    """Where the data set no upper limit, any other than 100% would be the prior's alone."""
    rows = rows & table["upper"].notna()
    if "prob_below" in table:
        table = table.assign(prob_below=table["prob_below"].mask(rows & (table["prob_below"] > 0.5)))
    return table.assign(upper=table["upper"].mask(rows, 1.0))
