"""A plan as the command, or the Python, that does the same. Both are for people to read: neither is ever run here."""

from .as_command import as_command
from .as_python import as_python

__all__ = ["as_command", "as_python"]
