"""How a posterior becomes an estimate and an interval."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..core.arrays import Bools, Floats
from ..core.links import Link
from ..core.options import check_choice, check_proportion
from ..messages import DataError, Message


@dataclass(frozen=True)
class Summary:
    """The options `level`, `point`, `all_negative` and `threshold`, checked."""

    level: float = 0.95
    point: str = "median"
    all_negative: str = "zero"
    threshold: float | None = None

    def __post_init__(self) -> None:
        check_proportion("level", self.level)
        check_choice("point", self.point, ("median", "mean"))
        check_choice("all_negative", self.all_negative, ("zero", "consistent"))
        if self.threshold is not None:
            check_proportion("threshold", self.threshold)

    def of_draws(self, draws: Floats, no_positive: Bools | bool = False) -> dict[str, Floats]:
        """The columns for draws (draw, row). `no_positive` marks rows whose pools were all negative."""
        ordered = np.sort(draws.T, axis=1)

        def quantile(share: Floats) -> Floats:
            place, part = np.divmod(share * (len(draws) - 1), 1)
            rows, below = np.arange(len(ordered)), place.astype(np.int64)
            return (1 - part) * ordered[rows, below] + part * ordered[rows, np.minimum(below + 1, len(draws) - 1)]

        estimate = quantile(np.array(0.5)) if self.point == "median" else draws.mean(axis=0)
        return self.columns(estimate, quantile, lambda limit: np.mean(ordered < limit, axis=1), no_positive)

    def of_normal(self, link: Link, mean: Floats, sd: Floats, no_positive: Bools) -> dict[str, Floats]:
        """The same, without Monte Carlo error, for normal predictors."""
        return self.columns(
            link.prevalence(mean),
            lambda share: link.prevalence(mean + sd * ndtri(share)),
            lambda limit: ndtr((link.predictor(np.array(limit)) - mean) / np.maximum(sd, 1e-300)),
            no_positive,
        )

    def columns(
        self,
        estimate: Floats,
        quantile: Callable[[Floats], Floats],
        share_below: Callable[[float], Floats],
        no_positive: Bools | bool,
        all_positive: Bools | bool = False,
    ) -> dict[str, Floats]:
        """The columns for any posterior. `quantile` takes one share, or one for each row.

        The interval is one-sided where the pools were all negative, if `all_negative` says so, or `all_positive`.
        """
        tail, zero = (1 - self.level) / 2, np.logical_and(no_positive, self.all_negative == "zero")
        columns = {
            "estimate": np.where(zero, 0.0, estimate),
            "lower": np.where(zero, 0.0, quantile(np.where(all_positive, 1 - self.level, tail))),
            "upper": np.where(all_positive, 1.0, quantile(np.where(zero, self.level, 1 - tail))),
        }
        if self.threshold is not None:
            columns["prob_below"] = np.where(np.isnan(estimate), np.nan, share_below(self.threshold))
        return columns


def refuse_clashes(keys: Iterable[str], outputs: Iterable[str]) -> None:
    """A grouping column may not share its name with a column of the result."""
    if clashes := sorted(set(keys) & set(outputs)):
        raise DataError(Message("prevalence.name_clash", column=clashes[0]))
