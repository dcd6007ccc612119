"""How many more specimens, all negative, a stratum needs to pass a rule."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...strata.plain.counts import Counts
from ...strata.plain.posterior import take_strata
from ..verdicts import BELOW
from .rules import Rule, rule_verdicts

MOST_SPECIMENS = 10_000_000
_AT_ONCE = 100  # this many trials cost little more than one


def usual_kinds(counts: Counts) -> Ints:
    """The entry for each stratum's commonest pool size, the larger in a tie, and that size's commonest test."""
    kinds = pd.DataFrame({"stratum": counts.stratum, "size": counts.size, "n_pools": counts.n_pools})
    of_size = kinds.groupby(["stratum", "size"])["n_pools"].transform("sum")
    ranked = kinds.assign(of_size=of_size).sort_values(["stratum", "of_size", "size", "n_pools"])
    return ranked.drop_duplicates("stratum", keep="last").index.to_numpy()


def more_specimens(rule: Rule, counts: Counts, exposure: Floats) -> Floats:
    """The fewest negative specimens that would pass, in pools of the usual kind. NaN if over `MOST_SPECIMENS`."""
    size = counts.size[usual_kinds(counts)]
    # The route by transmission potential closes at the rule's minimum, so each side of that is searched apart.
    last_few = np.maximum(np.ceil((rule.min_specimens - counts.n_specimens) / size) - 1, 0)
    most = np.floor(MOST_SPECIMENS / size)
    already, early, late = _passes(rule, counts, exposure, np.array([np.zeros_like(size), last_few, most]))
    fails, enough = np.where(already | early, 0, last_few), np.select([already, early], [0, last_few], most)
    possible = already | early | late
    shares = np.linspace(0, 1, max(_AT_ONCE // counts.n_strata, 1) + 2)[1:-1, None]
    while (possible & (enough - fails > 1)).any():
        trials = np.floor(fails + shares * (enough - fails))
        passed = _passes(rule, counts, exposure, trials)
        fails, enough = np.where(passed, fails, trials).max(axis=0), np.where(passed, trials, enough).min(axis=0)
    return np.where(possible, enough * size, np.nan)


def _passes(rule: Rule, counts: Counts, exposure: Floats, extra: Floats) -> Bools:
    """Whether the rule is met with each number (trial, stratum) of further negative pools."""
    strata = np.tile(np.arange(counts.n_strata), len(extra))
    copies = take_strata(counts, strata)
    n_pools = copies.n_pools + np.bincount(usual_kinds(copies), extra.ravel(), len(copies.size))
    return (rule_verdicts(rule, replace(copies, n_pools=n_pools), exposure[strata]) == BELOW).reshape(extra.shape)
