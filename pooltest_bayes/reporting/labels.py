"""Labels that plots and pages share."""

from ..core.tables import format_label
from ..messages import Message


def verdict_label(verdict: str) -> Message:
    """A verdict as people read it. Tables keep the value itself, in every language."""
    return Message(f"report.verdict_{verdict or 'none'}")


def named_value(column: object, value: object) -> Message:
    """A value after the name of its column, as in "Year 2024"."""
    return Message(
        "report.named_value", column=column, value=value if isinstance(value, Message) else format_label(value)
    )


def per_heading(heading: Message, per: int) -> Message:
    """A heading for prevalences, with their unit unless they are percentages."""
    return heading if per == 100 else Message("report.heading_per", heading=heading, per=per)
