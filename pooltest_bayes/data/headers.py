"""Matching the names of columns, whatever their case or spacing."""

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

from .record.history import read_history

_INVISIBLE = {0xA0: " ", 0x202F: " ", 0x2009: " ", 0x200B: None, 0xFEFF: None, 0x200E: None, 0x200F: None}


def tidy(text: str) -> str:
    """Text without outer spaces or invisible characters, and with one spelling of each accent."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_INVISIBLE)).strip()


def fold(text: str) -> str:
    """Text without its case or spacing. A space between digits stays, since "1 1" is not "11"."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(tidy(text).casefold().split()))


def respell(data: pd.DataFrame, names: Iterable[object]) -> pd.DataFrame:
    """For a table from a file, rename columns to the names asked for where only case or spacing differs."""
    if not (isinstance(data, pd.DataFrame) and read_history(data).from_file):
        return data
    wanted = {fold(name): name for name in names if isinstance(name, str) and name not in data.columns}
    return data.rename(columns=lambda name: wanted.get(fold(str(name)), name))
