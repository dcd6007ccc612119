"""The same model as a regression: for any depth, for priors on the test, and for each group's prevalence."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ...bayes.model.prior_table import PriorTable
from ...bayes.model.specification import Specification
from ...core.arrays import Ints
from ...core.links import get_link
from ...data.pools.checked import Pools
from ...data.pools.columns import Assay
from ...formula.levels import sd_names
from ...formula.parse import parse_formula
from ...formula.predictor import build_predictor
from ...priors.prior import Prior, bound_prior
from .priors import TOTAL, NestedPriors


def nested_specification(pools: Pools, indices: Sequence[Ints], priors: NestedPriors, assay: Assay) -> Specification:
    """The regression of an intercept with nested effects. Its levels' groups are numbered as in `indices`."""
    frame = pd.DataFrame({f"level{depth}": index for depth, index in enumerate(indices)})
    predictor = build_predictor(parse_formula(f"result ~ (1 | {'/'.join(frame.columns)})"), frame)
    if priors.shared:
        # Stick-breaking: these betas make the shares of the variance a flat Dirichlet.
        later = range(len(indices) - 1, 0, -1)
        sds = {TOTAL: priors.sds[0]} | {f"share{n}": bound_prior("", Prior("Beta", alpha=1, beta=n)) for n in later}
    else:
        sds = {sd_names(level)[0]: prior for level, prior in zip(predictor.levels, priors.sds, strict=True)}
    table = PriorTable({"Intercept": priors.intercept} | sds, {}, {}, split=tuple(sds) if priors.shared else ())
    return Specification(predictor, replace(pools, frame=frame), get_link("logit"), table.with_accuracy(pools, assay))
