"""Priors on a test's accuracy, and what a survey adds to them."""

import numpy as np

from ..core.arrays import Floats
from ..core.options import check_count
from ..messages import Message, PoolTestError
from .prior import BoundedPrior, Prior

ACCURACY = ("sensitivity", "specificity")

_BATCH, _MOST_BATCHES = 64, 2000
_SAME_SPREAD, _SAME_PLACE = 0.8, 0.5  # as shares of the prior's sd


def accuracy_prior(*, correct: int, tested: int) -> Prior:
    """Turn a validation study into a prior for sensitivity or specificity.

    Parameters
    ----------
    correct, tested : int
        For sensitivity, how many of the pools known to be positive tested positive. For specificity, the same
        for pools known to be negative.

    Returns
    -------
    Prior
        A uniform prior, updated by the counts.

    Examples
    --------
    >>> accuracy_prior(correct=94, tested=98)
    Prior('Beta', alpha=95, beta=5)
    """
    if check_count("correct", correct, minimum=0) > check_count("tested", tested):
        raise PoolTestError(Message("priors.more_correct_than_tested", correct=correct, tested=tested))
    return Prior("Beta", alpha=correct + 1, beta=tested - correct + 1)


def little_learnt(prior: BoundedPrior, draws: Floats) -> bool:
    """Whether the posterior is nearly as wide as the prior, and in the same place."""
    before = prior.quantile((np.arange(1000) + 0.5) / 1000)
    moved = abs(draws.mean() - before.mean())
    return bool(draws.std() > _SAME_SPREAD * before.std() and moved < _SAME_PLACE * before.std())


def draw_accuracy(sensitivity: BoundedPrior, specificity: BoundedPrior, n: int, rng: np.random.Generator) -> Floats:
    """Pairs (2, draw) from the priors, cut to where they sum to more than 1."""
    kept = np.empty((2, 0))
    for _ in range(_MOST_BATCHES):
        pairs = np.array([prior.quantile(rng.random(max(n, _BATCH))) for prior in (sensitivity, specificity)])
        kept = np.hstack([kept, pairs[:, pairs.sum(axis=0) > 1]])
        if kept.shape[1] >= n:
            return kept[:, :n]
    raise PoolTestError(Message("priors.uninformative_test"))
