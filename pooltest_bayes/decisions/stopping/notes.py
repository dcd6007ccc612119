"""What a reader must know about a rule's verdict."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.tables import format_prevalence, format_threshold, three_figures
from ...data.pools.columns import Assay
from ...prevalence.intervals import Summary
from ...strata.plain.counts import Counts
from ...strata.plain.model import check_priors, integrate_strata, posterior_columns
from ...strata.plain.posterior import take_strata
from ..verdicts import ABOVE, BELOW
from .rules import ESTIMATE, UPPER, Rule, limit_verdicts, rule_limits

INTERVAL_NAMES = {
    "poolscreen": "PoolScreen",
    "lrt": "likelihood-ratio",
    "score": "score",
    "skew-score": "skew-corrected score",
    "wald": "Wald",
}
_USUAL = ("poolscreen", "lrt", "score", "skew-score")


def rule_notes(rule: Rule, counts: Counts, limits: pd.DataFrame, exposure: Floats, assay: Assay) -> list[str]:
    """Whole sentences for each stratum. `limits` is from `rule_limits`."""
    n = counts.n_specimens
    found = limit_verdicts(rule, limits, n, exposure)
    own = [f"{note[0].upper()}{note[1:]}." if note else "" for note in limits["note"]]
    few = [
        _too_few(rule, *row)
        for row in zip(
            n, found, limits["lower"], limits[UPPER].mask(limits[UPPER] == 1, np.inf) * exposure, strict=True
        )
    ]
    if rule.on == ESTIMATE:
        cautious = limit_verdicts(replace(rule, on=UPPER), limits, n, exposure)
        others = [
            f"On the upper limit, the verdict would be {other}." * bool(other != verdict == BELOW)
            for verdict, other in zip(found, cautious, strict=True)
        ]
    else:
        tables = {
            INTERVAL_NAMES[name]: rule_limits(replace(rule, interval=name), counts)
            for name in _USUAL
            if name != rule.interval
        }
        bayesian = _jeffreys_limits(counts, assay, rule.level)
        tables["Bayesian Jeffreys"] = bayesian.assign(upper=bayesian[UPPER].mask(limits[UPPER] == 1, 1.0))
        judged = {name: limit_verdicts(rule, table, n, exposure) for name, table in tables.items()}
        others = [_other_intervals(found[i], {name: each[i] for name, each in judged.items()}) for i in range(len(n))]
    test = "The rule's figures, and any tipping sd, take the test's accuracy as known, at its prior's median."
    return [" ".join(filter(None, [*parts, test * bool(assay.priors)])) for parts in zip(own, few, others, strict=True)]


def _jeffreys_limits(counts: Counts, assay: Assay, level: float) -> pd.DataFrame:
    """Unlike the others, this interval allows for doubt about the test's accuracy."""
    priors = check_priors(None, 0.0, assay)
    fits = (integrate_strata(take_strata(counts, rows), priors)[0] for rows in priors.batches(counts))
    return pd.concat([pd.DataFrame(posterior_columns(fit, priors, Summary(level))) for fit in fits], ignore_index=True)


def _other_intervals(verdict: str, others: dict[str, str]) -> str:
    changed = [f"{other} by the {name} interval" for name, other in others.items() if other != verdict]
    return f"Another usual interval would change the verdict: {', '.join(changed)}." if changed else ""


def _too_few(rule: Rule, n: float, verdict: str, lower: float, atp_upper: float) -> str:
    if n >= rule.min_specimens:
        return ""
    short = f"The rule asks for {rule.min_specimens:,} specimens, and there are {n:,.0f}"
    if rule.atp_limit is None:
        return f"{short}."
    if np.isinf(atp_upper):
        return f"{short}. With no upper limit, the transmission potential cannot stand in."
    if np.isnan(atp_upper):
        return f"{short}." if verdict == ABOVE else f"{short}. With fewer, it needs a biting rate."
    route = (
        f"{short}, so it turns to the transmission potential, whose upper limit of {three_figures(atp_upper)} "
        f"is {'under' if atp_upper < rule.atp_limit else 'not under'} {rule.atp_limit:g}."
    )
    if verdict == BELOW and lower > rule.threshold:
        return (
            f"{route} Prevalence itself is above {format_threshold(rule.threshold)}: "
            f"its lower limit is {format_prevalence(lower)}."
        )
    return route
