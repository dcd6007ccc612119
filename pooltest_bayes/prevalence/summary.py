"""From draws of prevalence to the columns of a table."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Bools, Floats
from ..core.options import check_choice, check_proportion


@dataclass(frozen=True)
class Summary:
    """How draws are summarised. The options mean the same in every estimator."""

    level: float = 0.95
    point: str = "median"
    all_negative: str = "consistent"
    threshold: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", check_proportion("level", self.level))
        check_choice("point", self.point, ("median", "mean"))
        check_choice("all_negative", self.all_negative, ("consistent", "zero"))
        if self.threshold is not None:
            object.__setattr__(self, "threshold", check_proportion("threshold", self.threshold))

    @property
    def names(self) -> tuple[str, ...]:
        """The columns that `columns` returns."""
        return ("estimate", "lower", "upper", *(() if self.threshold is None else ("prob_below",)))

    def columns(self, draws: Floats, negative: Bools, estimate: Floats | None = None) -> dict[str, Floats]:
        """Summarise draws of shape (draw, row).

        `negative` marks the rows that have pools but no positive one. `estimate` replaces the draws'
        median or mean.

        Examples
        --------
        >>> draws = np.linspace(0, 1, 101)[:, None]
        >>> Summary(level=0.5).columns(draws, np.array([False]))
        {'estimate': array([0.5]), 'lower': array([0.25]), 'upper': array([0.75])}
        """
        tail = (1 - self.level) / 2
        # NumPy sorts contiguous rows faster than it selects several quantiles from unsorted ones.
        ordered = np.array(draws.T, order="C")
        ordered.sort()
        lower, median, upper, one_sided = np.quantile(
            ordered, [tail, 0.5, 1 - tail, self.level], axis=1, overwrite_input=True
        )
        if estimate is None:
            estimate = median if self.point == "median" else draws.mean(axis=0)
        zeroed = negative & (self.all_negative == "zero")
        columns = {
            "estimate": np.where(zeroed, 0.0, estimate),
            "lower": np.where(zeroed, 0.0, lower),
            "upper": np.where(zeroed, one_sided, upper),
        }
        if self.threshold is not None:
            columns["prob_below"] = (draws < self.threshold).mean(axis=0)
        return columns
