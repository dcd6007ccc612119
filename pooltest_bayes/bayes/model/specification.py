"""A Bayesian regression, fully described and checked before anything compiles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.links import Link, get_link
from ...data.headers import respell
from ...data.pools.checked import Pools, check_pools
from ...data.pools.columns import Assay, PoolColumns
from ...formula.cells import Cells, make_cells
from ...formula.parse import Formula
from ...formula.predictor import Predictor, build_predictor
from ...priors.prior import BoundedPrior
from ...priors.sets import Priors
from .prior_table import PriorTable, resolve_priors


@dataclass(frozen=True, eq=False)
class Specification:
    """The predictor, the data, the link and a prior for every parameter."""

    predictor: Predictor
    pools: Pools
    link: Link
    priors: PriorTable
    trained_on_rows: bool = False  # as in fits saved in format 1, whose transforms ignored n_pools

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

    @cached_property
    def independent_priors(self) -> dict[str, BoundedPrior]:
        """The priors whose product is the whole. A correlated coefficient's row holds that of its source."""
        joint, names = self.priors.joint, self.predictor.fixed_names
        sources = zip([names[j] for j in joint.columns], joint.source_priors, strict=True) if joint else ()
        return {**self.priors.scalars, **dict(sources)}

    @property
    def has_intercept(self) -> bool:
        return self.predictor.fixed_names[:1] == ("Intercept",)


def specify(
    formula: Formula,
    data: pd.DataFrame,
    roles: PoolColumns,
    assay: Assay,
    link: str,
    priors: Priors,
) -> Specification:
    """Check a user's arguments and gather them."""
    chosen_link = get_link(link)
    data = respell(data, [*roles.named.values(), *assay.columns, *formula.columns])
    pools = check_pools(data, roles, assay, complete=formula.columns, keep=_simple_columns(data))
    predictor = build_predictor(formula, pools.frame, counts=pools.n_pools, near_origins=True, roles=pools.roles)
    table = resolve_priors(predictor, priors, pools).with_accuracy(pools, assay)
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
