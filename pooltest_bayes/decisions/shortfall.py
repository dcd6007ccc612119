"""How many more specimens, all negative, a stratum needs to pass a rule."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..strata.plain.counts import Counts
from .rules import Rule, rule_verdicts
from .verdicts import BELOW

MOST_SPECIMENS = 10_000_000


def usual_kinds(counts: Counts) -> Ints:
    """The entry for each stratum's commonest pool size, the larger in a tie, and that size's commonest test."""
    kinds = pd.DataFrame({"stratum": counts.stratum, "size": counts.size, "n_pools": counts.n_pools})
    of_size = kinds.groupby(["stratum", "size"])["n_pools"].transform("sum")
    ranked = kinds.assign(of_size=of_size).sort_values(["stratum", "of_size", "size", "n_pools"])
    return ranked.drop_duplicates("stratum", keep="last").index.to_numpy()


def more_specimens(rule: Rule, counts: Counts, exposure: Floats) -> Floats:
    """The fewest, in whole pools of the usual kind. NaN where `MOST_SPECIMENS` would not do."""
    usual = usual_kinds(counts)
    size = counts.size[usual]

    def passes(extra: Floats) -> Bools:
        n_pools = counts.n_pools + np.bincount(usual, extra, len(counts.size))
        return rule_verdicts(rule, replace(counts, n_pools=n_pools), exposure) == BELOW

    # The route by transmission potential closes at the rule's minimum, so each side of that is searched apart.
    last_few = np.maximum(np.ceil((rule.min_specimens - counts.n_specimens) / size) - 1, 0)
    most, already, early = np.floor(MOST_SPECIMENS / size), passes(np.zeros_like(size)), passes(last_few)
    fails = np.where(already | early, 0, last_few)
    enough = np.select([already, early], [0, last_few], most)
    possible = passes(enough)
    while (open_ := possible & (enough - fails > 1)).any():
        middle = np.where(open_, (fails + enough) // 2, enough)
        passed = passes(middle)
        fails, enough = np.where(passed, fails, middle), np.where(passed, middle, enough)
    return np.where(possible, enough * size, np.nan)
