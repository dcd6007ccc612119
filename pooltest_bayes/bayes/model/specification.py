"""A Bayesian regression, fully described and checked before anything compiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.errors import PoolTestError
from ...core.links import Link, get_link
from ...data.headers import respell
from ...data.pools import Pools, check_pools
from ...data.spelling import Labels
from ...formula.cells import Cells, make_cells
from ...formula.parse import parse_formula
from ...formula.predictor import Predictor, build_predictor
from ...priors.prior import Accuracy, Prior, known_accuracy
from .prior_table import ACCURACY, PriorTable, resolve_priors


@dataclass(frozen=True, eq=False)
class Specification:
    """The predictor, the data, the link and a prior for every parameter."""

    predictor: Predictor
    pools: Pools
    link: Link
    priors: PriorTable

    @cached_property
    def cells(self) -> Cells:
        return make_cells(self.predictor, self.pools)

    @cached_property
    def centre(self) -> Floats:
        """What is taken from each fixed column, so that the intercept's prior applies at the mean pool."""
        fixed = self.cells.matrices.fixed
        if not self.has_intercept:
            return np.zeros(fixed.shape[1])
        return np.append(0.0, np.average(fixed[:, 1:], axis=0, weights=self.cells.n_pools))

    @property
    def has_intercept(self) -> bool:
        return self.predictor.fixed_names[:1] == ("Intercept",)


def specify(
    formula: str,
    data: pd.DataFrame,
    *,
    size: str | None,
    n_pools: str | None,
    pool_id: str | None,
    link: str,
    sensitivity: Accuracy,
    specificity: Accuracy,
    retest: str | None,
    retest_sensitivity: float | None,
    retest_specificity: float | None,
    priors: Mapping[str, Prior] | None,
    positive: Labels,
    negative: Labels,
) -> Specification:
    """Check a user's arguments and gather them."""
    parsed, chosen_link = parse_formula(formula), get_link(link)
    for name, own, pooled in zip(
        ACCURACY, (retest_sensitivity, retest_specificity), (sensitivity, specificity), strict=True
    ):
        if retest is not None and own is None and isinstance(pooled, Prior):
            raise PoolTestError(f"With a prior on {name}, give retest_{name} as a number.")
    data = respell(data, [parsed.response, size, n_pools, pool_id, retest, sensitivity, specificity, *parsed.columns])
    pools = check_pools(
        data,
        result=parsed.response,
        size=size,
        n_pools=n_pools,
        pool_id=pool_id,
        retest=retest,
        retest_sensitivity=retest_sensitivity,
        retest_specificity=retest_specificity,
        sensitivity=known_accuracy(sensitivity),
        specificity=known_accuracy(specificity),
        complete=parsed.columns,
        keep=_simple_columns(data),
        positive=positive,
        negative=negative,
    )
    predictor = build_predictor(parsed, pools.frame, near_origins=True)
    table = resolve_priors(predictor, priors, len(pools.frame)).with_accuracy(pools, sensitivity, specificity)
    return Specification(predictor, pools, chosen_link, table)


def _simple_columns(data: object) -> list[str]:
    """The columns on which the fit might later be checked."""
    if not isinstance(data, pd.DataFrame):
        return []
    return [
        name
        for name in data.columns[~data.columns.duplicated(keep=False)]
        if isinstance(name, str) and pd.api.types.infer_dtype(data[name]) not in ("mixed", "unknown-array")
    ]
