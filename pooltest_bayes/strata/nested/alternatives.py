"""A clustered stratum analysed again, with the other set of priors and with a perfect specificity."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri

from ...data.pools.checked import Pools
from ...messages import collecting_warnings
from ...priors.sets import FIELD
from ..assumptions import Limits
from .intercept import SCORES
from .priors import NestedPriors
from .stratum import Analysis, StratumResult, analyse


@dataclass(frozen=True)
class Alternatives:
    """The other set's name and priors, if it is to be compared, and the method to use with a specificity of 1."""

    other_set: str
    other_priors: NestedPriors | None
    perfect_method: str


def analyse_with(pools: Pools, analysis: Analysis, alternatives: Alternatives) -> tuple[StratumResult, Limits]:
    """The stratum's result, and its limits under each assumption."""
    result = analyse(pools, analysis)
    if not result.row:
        return result, {}
    brief = replace(analysis, all_levels=False)
    with collecting_warnings():  # they would be about analyses that the user did not ask for
        limits = _limits(result, pools, brief, alternatives)
        # A second run of the sampler is worth its time only to show what the recommended set would say.
        if alternatives.other_priors and (alternatives.other_set == FIELD or not result.sampled):
            brief = replace(brief, priors=alternatives.other_priors)
            if (other := analyse(pools, brief)).row and not other.doubtful:
                limits["other"] = _limits(other, pools, brief, alternatives) | {"set": alternatives.other_set}
    return result, limits


def _limits(result: StratumResult, pools: Pools, analysis: Analysis, alternatives: Alternatives) -> dict[str, Any]:
    limits = {"lower": result.row["lower"], "upper": result.row["upper"]}
    if result.row["estimate"] == 0 and result.quantiles is not None:  # the row's own upper limit is one-sided
        logits = logit(np.clip(result.quantiles, 1e-300, 1 - 1e-16))
        limits["upper"] = float(expit(np.interp(ndtri((1 + analysis.summary.level) / 2), SCORES, logits)))
    if "specificity" in analysis.assay.priors and pools.n_positive.any():
        assay = replace(analysis.assay, specificity=1.0)
        perfect = analyse(pools, replace(analysis, assay=assay, method=alternatives.perfect_method))
        limits["perfect"] = 1.0 if perfect.doubtful else perfect.row.get("upper", 1.0)
    return limits
