"""What a reader must know about a rule's verdict."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.tables import format_prevalence, format_threshold
from ...data.groups import match_rows
from ...data.headers import respell
from ...data.pools.checks import find_problems
from ...data.pools.columns import PERFECT, Assay, PoolColumns
from ...data.record.rows import Flags
from ...messages import Message
from ...prevalence.intervals import Summary
from ...strata.plain.counts import Counts
from ...strata.plain.model import check_priors, two_sided_table
from ..verdicts import ABOVE, BELOW, UNCLEAR
from .rules import ESTIMATE, UPPER, Rule, limit_verdicts, rule_limits

_USUAL = ("poolscreen", "lrt", "score", "skew-score")
# The flags of the likelihood are clauses, and a decision's note is made of sentences.
AS_SENTENCE = {
    "flags.unbounded": "stopping.unbounded",
    "flags.false_positives": "stopping.false_positives",
    "flags.interval_replaced": "stopping.interval_replaced",
}
_ON_UPPER = {UNCLEAR: "stopping.unclear_on_upper", ABOVE: "stopping.above_on_upper"}
_BY_INTERVAL = {BELOW: "stopping.below_by", UNCLEAR: "stopping.unclear_by", ABOVE: "stopping.above_by"}


def interval_name(interval: str) -> Message:
    """What a reader calls a value of the option `interval`."""
    return Message(f"stopping.interval_{interval.replace('-', '_')}")


def rule_flags(rule: Rule, counts: Counts, limits: pd.DataFrame, exposure: Floats) -> list[list[Message]]:
    """The sentences for each stratum. `limits` is from `rule_limits`."""
    n = counts.n_specimens
    found = limit_verdicts(rule, limits, n, exposure)
    atp_upper = limits[UPPER].mask(limits[UPPER] == 1, np.inf) * exposure
    few = [_too_few(rule, *row) for row in zip(n, found, limits["lower"], atp_upper, strict=True)]
    if rule.on == ESTIMATE:
        cautious = limit_verdicts(replace(rule, on=UPPER), limits, n, exposure)
        others = [
            [Message(_ON_UPPER[other])] if other != verdict == BELOW else []
            for verdict, other in zip(found, cautious, strict=True)
        ]
    else:
        tables = {name: rule_limits(replace(rule, interval=name), counts) for name in _USUAL if name != rule.interval}
        bayesian = two_sided_table(counts, check_priors(None, 0.0, PERFECT), Summary(rule.level))
        tables["jeffreys"] = bayesian.assign(upper=bayesian[UPPER].mask(limits[UPPER] == 1, 1.0))
        judged = {name: limit_verdicts(rule, table, n, exposure) for name, table in tables.items()}
        others = [_other_intervals(found[i], {name: each[i] for name, each in judged.items()}) for i in range(len(n))]
    own = [[Message(AS_SENTENCE[flag.code], **flag.values) for flag in row] for row in limits["flags"]]
    return [first + second + third for first, second, third in zip(own, few, others, strict=True)]


def _other_intervals(verdict: str, others: dict[str, str]) -> list[Message]:
    changed = [
        Message(_BY_INTERVAL[other], interval=interval_name(name))
        for name, other in others.items()
        if other and other != verdict
    ]
    return [Message("stopping.other_intervals", verdicts=changed)] if changed else []


def _too_few(rule: Rule, n: float, verdict: str, lower: float, atp_upper: float) -> list[Message]:
    """Say that a stratum has too few specimens for the rule, and whether the transmission potential stood in."""
    if n >= rule.min_specimens:
        return []
    short = Message("stopping.too_few", minimum=rule.min_specimens, n=n)
    if rule.atp_limit is None:
        return [short]
    if np.isinf(atp_upper):
        return [short, Message("stopping.atp_unbounded")]
    if np.isnan(atp_upper):
        return [short] if verdict == ABOVE else [short, Message("stopping.needs_biting_rate")]
    code = "stopping.atp_under" if atp_upper < rule.atp_limit else "stopping.atp_not_under"
    route = Message(code, **short.values, upper=atp_upper, limit=rule.atp_limit)
    if verdict == BELOW and lower > rule.threshold:
        figures = {"threshold": format_threshold(rule.threshold), "lower": format_prevalence(lower)}
        return [route, Message("stopping.prevalence_above", **figures)]
    return [route]


def missing_pool_flags(
    data: pd.DataFrame, roles: Sequence[PoolColumns] | PoolColumns, assay: Assay, keys: pd.DataFrame
) -> list[Flags]:
    """Flag each stratum that has pools which were left out. It cannot pass if one of them was positive."""
    lost = np.zeros((2, len(keys)))
    for each in [roles] if isinstance(roles, PoolColumns) else roles:
        table = respell(data, [*each.named.values(), *assay.columns, *keys])
        found = find_problems(table, each, assay)
        unused = np.unique(np.concatenate([np.zeros(0, np.int64), *(problem.positions for problem in found.problems)]))
        unused = unused[found.numbers["size"][unused] != 0]  # an empty trap is no pool
        labels = table.iloc[unused] if each is roles else table.iloc[unused].assign(result=each.result)
        bins = match_rows(keys, labels) + 1
        for total, name, unknown in zip(lost, ("n_pools", "n_positive"), (1.0, 0.0), strict=True):
            total += np.bincount(bins, np.nan_to_num(found.numbers[name][unused], nan=unknown), len(keys) + 1)[1:]
    return [
        (Message("stopping.positives_left_out" if positive else "stopping.pools_left_out", n=n, positive=positive),)
        if n
        else ()
        for n, positive in lost.T
    ]
