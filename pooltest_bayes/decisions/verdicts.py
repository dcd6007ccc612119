"""Whether prevalence is below a threshold. Every sentence, tag and colour takes its verdict from here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Bools
from ..data.record.results import Record, attach_result, flagged, read_result, require_columns, row_flags
from ..data.record.rows import CAUTION, INDEX, STRATA, Flags
from ..messages import Message, warn
from ..prevalence.doubts import doubts as doubts
from ..prevalence.level_tables import POPULATION, PrevalenceLevels
from ..prevalence.own_pools import CONTRADICTIONS, standing
from ..prevalence.specificity import SPECIFICITY
from ..strata.assumptions import at_threshold
from ..strata.methods import PlainMethod
from ..strata.nested.posteriors import nested_limits
from ..strata.plain.model import plain_limits
from ..strata.record import StrataRecord

type Estimates = pd.DataFrame | PrevalenceLevels

BELOW, UNCLEAR, ABOVE, NO_VERDICT = "below", "unclear", "above", ""

_EITHER, _ANY = (BELOW, ABOVE), (BELOW, ABOVE, UNCLEAR)
# The verdicts that a row with each flag cannot have. It is "unclear" instead or, if that is withheld too, has none.
WITHHELD: dict[str, tuple[str, ...]] = {
    CAUTION: (BELOW,),
    # Positives that count twice, or negatives that do not count, can as well give a false "above".
    **dict.fromkeys(("repeats.found", "pools.repeats", "roles.sub_pools"), _EITHER),
    **dict.fromkeys(("repeats.parts", "repeats.copied"), _EITHER),
    **dict.fromkeys(("roles.only_confirmed", "roles.only_positives"), _EITHER),
    "flags.unbounded": (BELOW,),
    "flags.saturated": (BELOW,),
    "flags.on_full_places": (BELOW,),
    "compare.on_full_places": (BELOW,),
    "sums.estimated_specificity": (BELOW,),
    "flags.one_sided": (BELOW,),
    "flags.no_record": (BELOW,),
    "flags.untested": (BELOW,),
    "flags.unmeasured": (BELOW,),
    "flags.no_estimate": (BELOW,),
    "flags.no_estimate_because": (BELOW,),
    "assumptions.specificity": (BELOW,),
    "stopping.under_minimum": (BELOW,),
    "stopping.positives_left_out": (BELOW,),
    "stopping.area_incomplete": (BELOW,),
    **dict.fromkeys(CONTRADICTIONS, (BELOW,)),
    "stopping.above_by_caution": (ABOVE,),
    "territories.unknown": (BELOW,),
    "flags.one_night": _EITHER,
    "flags.doubt": _ANY,
}
_NO_UPPER_LIMIT = ("flags.unbounded", "flags.saturated")


def certainty(level: float) -> float:
    """The probability that a verdict needs: that of one end of an equal-tailed interval."""
    return (1 + level) / 2


def verdicts(table: pd.DataFrame, threshold: float, level: float, flags: Sequence[Flags] = ()) -> pd.Series:
    """Give each row's verdict from its ``prob_below``, its limits and its flags.

    The probability and the limits must agree. Where there is no probability, the limits decide alone.
    """
    chance = table.get("prob_below", pd.Series(np.nan, table.index))
    below = ~(chance < certainty(level)) & (table["upper"] < threshold)
    above = ~(1 - chance < certainty(level)) & (table["lower"] > threshold)
    found = np.select([table["upper"].isna(), below, above], [NO_VERDICT, BELOW, ABOVE], UNCLEAR)
    judged = pd.Series(found, table.index)
    return withhold(judged, standing(flags, threshold)) if len(flags) else judged


def withhold(found: pd.Series, flags: Sequence[Flags]) -> pd.Series:
    """Remove the verdicts that the rows' flags rule out. This is for flags that are learnt after a verdict."""
    for verdict in _EITHER:
        found = found.mask((found == verdict) & withholds(flags, verdict), UNCLEAR)
    return found.mask(withholds(flags, UNCLEAR), NO_VERDICT)


def withholds(flags: Sequence[Flags], verdict: str) -> Bools:
    """Which rows have a flag that rules out this verdict."""
    return flagged(flags, *(code for code, withheld in WITHHELD.items() if verdict in withheld))


def judge(estimates: Estimates, threshold: float, at: str = POPULATION) -> tuple[pd.DataFrame, pd.Series]:
    """Return the table with the limits and the probability that its verdicts use, and those verdicts."""
    table = (estimates[at] if isinstance(estimates, PrevalenceLevels) else estimates).reset_index(drop=True)
    record = at_threshold(read_result(table) or _without_record(table), table, threshold)
    doubted = [Message("flags.doubt", reason=reason) for reason in record.doubts[:1]]
    return judge_rows(table, record, threshold, [(*row, *doubted) for row in record.flags])


def judge_rows(
    table: pd.DataFrame, record: Record, threshold: float, flags: Sequence[Flags]
) -> tuple[pd.DataFrame, pd.Series]:
    """Do the work of `judge` with the flags given, ignoring the record's doubts about the whole table.

    The table that is returned has a record of its own figures, so that its notes and sites can still be read.
    """
    require_columns(table, ["estimate", "lower", "upper"])
    table, flags = table.copy(), standing(flags, threshold)
    table.attrs = {}  # which pandas would copy at every step
    if record.kind == STRATA:
        table = _from_posteriors(table, record, threshold)
    else:
        table, one_sided = _from_columns(table, record, threshold)
        flags = [
            (*row, Message("flags.one_sided")) if lost else row for row, lost in zip(flags, one_sided, strict=True)
        ]
        if "perfect" in record.details:
            flags = _eased_by_specificity(table, record, threshold, flags)
    if record.kind == INDEX:  # with no catch the index is 0 whatever the infection, which is no evidence
        found = verdicts(table.assign(upper=table["upper"].mask(table["upper"] == 0)), threshold, record.level, flags)
    else:  # where the data set no upper limit, any limit under 100% would be the prior's alone
        table["upper"] = table["upper"].mask(flagged(flags, *_NO_UPPER_LIMIT) & table["upper"].notna(), 1.0)
        found = verdicts(table, threshold, record.level, flags)
    if "prob_below" in table:  # a high probability would contradict a verdict that was withheld
        misleading = withholds(flags, BELOW) & ~withholds(flags, UNCLEAR) & (table["prob_below"] > 0.5)
        table["prob_below"] = table["prob_below"].mask(misleading)
    if record.kind:
        keys = [name for name in record.keys if name in table]
        attach_result(table, replace(record, keys=keys, threshold=threshold), record.flags)
    return table, found


def _eased_by_specificity(table: pd.DataFrame, record: Record, threshold: float, flags: Sequence[Flags]) -> list[Flags]:
    """A regression's flags for an uncertain specificity, at this threshold."""
    eased = (table["upper"] < threshold) & (table["upper"].map(dict(record.details["perfect"])) >= threshold)
    others = ([flag for flag in row if flag.code != SPECIFICITY] for row in flags)
    return [(*row, Message(SPECIFICITY)) if applies else row for row, applies in zip(others, eased, strict=True)]


def _without_record(table: pd.DataFrame) -> Record:
    """A table of plain limits is judged by them. One with our counts has lost its record, and any flags with it."""
    if "n_pools" not in table:
        return Record("", (), flags=row_flags(table))
    warn(lost := Message("flags.no_record"))
    return Record("", (), flags=[(*row, lost) for row in row_flags(table)])


def _from_posteriors(table: pd.DataFrame, record: Record, threshold: float) -> pd.DataFrame:
    """Strata keep their posteriors, so the limits and the probability can be worked out for any threshold."""
    strata = StrataRecord(**vars(record))
    known = table[[kept is not None for kept in strata.payloads(table)]]
    if known.empty:
        return table.assign(prob_below=np.nan)
    limits = (plain_limits if isinstance(strata.method, PlainMethod) else nested_limits)(strata, known, threshold)
    return table.assign(**limits.assign(lower=limits["lower"].mask(known["lower"] == 0, 0.0)))


def _from_columns(table: pd.DataFrame, record: Record, threshold: float) -> tuple[pd.DataFrame, pd.Series]:
    """Other tables have a probability only for their own threshold. For any other, their two-sided limits decide.

    Also returns the rows whose upper limit is one-sided, and whose two-sided limit is not known.
    """
    one_sided = (table["estimate"] == 0) & (table["lower"] == 0) & (table["upper"] > 0)
    two_sided = table["upper"].map(dict(record.details.get("two_sided", ()))).where(one_sided)
    if record.threshold != threshold:
        table = table.drop(columns="prob_below", errors="ignore")
    lost = one_sided & two_sided.isna() & ("prob_below" not in table)
    return table.assign(upper=two_sided.fillna(table["upper"])), lost
