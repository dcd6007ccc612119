"""Checks of a test's sensitivity and specificity."""

from ..messages import Message, PoolTestError
from .options import check_proportion


def check_accuracy(sensitivity: object, specificity: object) -> tuple[float, float]:
    """Return both as numbers, if they describe a test that does better than chance."""
    se = check_proportion("sensitivity", sensitivity, one=True)
    sp = check_proportion("specificity", specificity, one=True)
    if se + sp <= 1:
        raise PoolTestError(Message("core.uninformative_test", sensitivity=se, specificity=sp))
    return se, sp
