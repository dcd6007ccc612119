"""What the package has to say: errors, warnings and sentences as codes with values, and their wording."""

from .common import SHOWN, first_few, sentences, unknown_column, unknown_name
from .errors import (
    ConvergenceWarning,
    DataError,
    DataWarning,
    FormulaError,
    PoolTestError,
    PoolTestWarning,
    UnknownKeyError,
    collecting_warnings,
    warn,
    without_warnings,
)
from .message import PYTHON, Message, Voice, as_message, current_voice, decode, encode, option, speaking, word
