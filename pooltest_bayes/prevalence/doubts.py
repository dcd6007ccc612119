"""Reasons not to trust any row of a regression."""

from ..formula.parameters import Fit
from ..messages import Message, as_message


def doubts(fit: Fit) -> list[Message]:
    """A fit's failed checks or, for a kind that has none, its problems."""
    if not hasattr(fit, "_failed_checks"):
        return [as_message(problem) for problem in fit.problems]
    return [Message("common.labelled", label=check.name, text=check.text) for check in fit._failed_checks]
