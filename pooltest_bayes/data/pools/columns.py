"""The options that describe a table of pools, bundled once at each public function."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...core.accuracy import check_accuracy
from ...core.options import check_proportion
from ...messages import Message, PoolTestError, option
from ...priors.accuracy import ACCURACY
from ...priors.prior import Accuracy, Prior, bound_prior
from ..limits import MAX_POOL_SIZE
from ..spelling import Labels


@dataclass(frozen=True)
class PoolColumns:
    """The columns of results, sizes and counts, and further spellings of the result.

    With `n_pools`, the result counts the positive pools. `pool_id` and `retest` are for a row for each specimen.
    `size` is a column, or the size of every pool.
    """

    result: str
    size: str | int | None = None
    n_pools: str | None = None
    pool_id: str | None = None
    retest: str | None = None
    positive: Labels = None
    negative: Labels = None

    @property
    def named(self) -> dict[str, Any]:
        """The columns that were given, by option. The size is among them even if it is a number."""
        optional = {"size": self.size, "n_pools": self.n_pools, "pool_id": self.pool_id, "retest": self.retest}
        return {"result": self.result} | {key: name for key, name in optional.items() if name is not None}

    @property
    def measured(self) -> list[Any]:
        """The columns of results, sizes and counts."""
        return [name for key, name in self.named.items() if key != "pool_id"]

    def fixed_size(self, data: pd.DataFrame) -> int | None:
        """The size of every pool, if `size` is a number and not the name of one of the table's columns."""
        size: Any = self.size
        is_number = size.isascii() and size.isdigit() if isinstance(size, str) else isinstance(size, Real)
        if not is_number or isinstance(size, bool) or size in data.columns.tolist():
            return None
        if not (1 <= float(size) <= MAX_POOL_SIZE and float(size).is_integer()):
            raise PoolTestError(Message("pools.bad_fixed_size", most=MAX_POOL_SIZE, size=size))
        return int(size)

    def sizes(self, data: pd.DataFrame) -> pd.Series:
        """The cells of the size column, or the fixed size in every row."""
        fixed = self.fixed_size(data)
        return data[self.size] if fixed is None else pd.Series(np.full(len(data), fixed), data.index, name="size")


@dataclass(frozen=True)
class Assay:
    """The accuracy of the test on a pool, each a number, a column or a prior, and that of any retest."""

    sensitivity: Accuracy = 1.0
    specificity: Accuracy = 1.0
    retest_sensitivity: float | None = None
    retest_specificity: float | None = None

    @property
    def of_pools(self) -> dict[str, Accuracy]:
        return dict(zip(ACCURACY, (self.sensitivity, self.specificity), strict=True))

    @property
    def priors(self) -> dict[str, Prior]:
        return {name: value for name, value in self.of_pools.items() if isinstance(value, Prior)}

    @property
    def medians(self) -> dict[str, float]:
        """The median of each prior, for work that needs the accuracy as a number."""
        return {name: float(bound_prior(name, prior, 0, 1).quantile(0.5)) for name, prior in self.priors.items()}

    @property
    def known(self) -> dict[str, float | str]:
        """The accuracy as numbers or columns, with 1 in place of a prior, for checking a table."""
        return {name: 1.0 if isinstance(value, Prior) else value for name, value in self.of_pools.items()}

    @property
    def columns(self) -> list[str]:
        return [value for value in self.of_pools.values() if isinstance(value, str)]

    def of_retests(self, retest: str | None) -> tuple[float, float]:
        """A retest's sensitivity and specificity, which default to those of the test on a pool."""
        given = (self.retest_sensitivity, self.retest_specificity)
        if retest is None:
            if any(value is not None for value in given):
                raise PoolTestError(Message("pools.accuracy_without_retest"))
            return 1.0, 1.0
        chosen = [pooled if own is None else own for own, pooled in zip(given, self.of_pools.values(), strict=True)]
        for name, value in zip(ACCURACY, chosen, strict=True):
            if isinstance(value, Prior):
                raise PoolTestError(
                    Message("pools.retest_from_prior", pooled=option(name), own=option(f"retest_{name}"))
                )
            if isinstance(value, str):
                raise PoolTestError(Message("pools.retest_from_column", own=option(f"retest_{name}")))
            check_proportion(f"retest_{name}", value, one=True)
        return check_accuracy(*chosen)


PERFECT = Assay()
