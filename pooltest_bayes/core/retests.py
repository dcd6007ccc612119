"""Individual retests of the members of positive pools.

Let a and c be the chances of a specimen's retest result if it is infected and if it is clear. Given that result its
odds of infection are multiplied by a / c, and the pool's usual likelihood applies to the updated hazards. The retest
adds its own log-probability, which is log c + (updated hazard - hazard).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from .arrays import Floats

# Stands in for 0, so that a perfect retest needs no case of its own.
_LEAST_CHANCE, LEAST_HAZARD = 1e-18, 1e-100


@dataclass(frozen=True, eq=False)
class Retests:
    """log(a / c) and log c for each cell. Both are 0 where there was no retest."""

    log_ratio: Floats
    log_if_clear: Floats

    @classmethod
    def from_results(cls, result: Floats, sensitivity: float, specificity: float) -> "Retests":
        """`result` is 1, 0 or NaN."""
        cases = [result == 1, result == 0]
        if_infected = np.select(cases, [sensitivity, 1 - sensitivity], 1.0).clip(_LEAST_CHANCE)
        if_clear = np.select(cases, [1 - specificity, specificity], 1.0).clip(_LEAST_CHANCE)
        return cls(np.log(if_infected / if_clear), np.log(if_clear))

    def update(self, hazard: Floats) -> Floats:
        """The hazards (..., cell) given the retests."""
        return np.logaddexp(0, self._log_odds(hazard))

    def log_chance(self, hazard: Floats) -> Floats:
        """The log-probability of one specimen's retest."""
        return self.log_if_clear + self.update(hazard) - hazard

    def update_slopes(self, hazard: Floats, slope: Floats, curvature: Floats) -> tuple[Floats, Floats]:
        """Carry a hazard's first two derivatives through `update`."""
        log_odds = self._log_odds(hazard)
        rate = expit(log_odds) / -np.expm1(-np.maximum(hazard, LEAST_HAZARD))
        return rate * slope, rate * curvature + rate * slope * (1 - rate) * slope

    def _log_odds(self, hazard: Floats) -> Floats:
        return self.log_ratio + hazard + np.log(-np.expm1(-np.maximum(hazard, LEAST_HAZARD)))
