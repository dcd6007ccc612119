"""The names of columns: how they are matched, and which suggest places or pathogens."""

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

FROM_FILE = "pooltest_from_file"  # in a table's attrs

# A word ends at anything but a letter, or where camelCase starts the next.
_EDGE = r"(?:(?<![^\W\d_])|(?![^\W\d_])|(?-i:(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])))"
_PLACES = (
    "(?<!para)(?<!compo)(?<!vi)site|village|trap|cluster|district|region|county|commun|(?<!al)location|(?<!ge)(?<!infe)"
    "station|farm|herd|house|school|clinic(?!al)|roost"
    "|r[eé]gi[oóã]|pi[eè]ge|aldea|aldeia|sitio|trampa|armadilha|municip|provinc|localit|localid"
)
# What is recorded about a place, as in trap_type: these end a word, and the short ones must be a whole word.
_TRAITS = (
    "(?:type|tipo|method|m[eé]thode|m[eé]todo|night|nuit|noche|noite|latitude|longitude|elevation|altitude|size"
    "|category|status|problem|height|density|population|effort|duration|habitat|comment|condition)s?"
    r"|trap[\W_]*acronym"
    f"|{_EDGE}(?:kind|class|model|bait|lure|count|date|day|hour|time|week|month|year|lat|lon|long|lng|x|y|note"
    "|temp|temperature|rain|rainfall|distance|prevalence|result)s?"
)
_NUMBER_OF = r"(?:n|nb|num|no|number|total)[\W_]*(?:of[\W_]*)?(?:[a-z]+s|trap)$"
PLACE = re.compile(rf"^(?!{_NUMBER_OF})(?!.*(?:{_TRAITS}){_EDGE}).*?(?:{_PLACES})", re.IGNORECASE | re.DOTALL)
PATHOGEN = re.compile(
    rf"^(?!.*(?:result|date|{_EDGE}(?:ct|cq|load|copies|count|size){_EDGE})).*?"
    rf"(?:pathog[eè]n|pat[oó]gen|v[ií]rus|{_EDGE}(?:target|agente?|assay|analyte|disease|parasite|cible)s?{_EDGE})",
    re.IGNORECASE | re.DOTALL,
)
_INVISIBLE = {0xA0: " ", 0x202F: " ", 0x2009: " ", 0x200B: None, 0xFEFF: None, 0x200E: None, 0x200F: None}


def tidy(text: str) -> str:
    """Text without outer spaces or invisible characters, and with one spelling of each accent."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text).translate(_INVISIBLE)).strip()


def fold(text: str) -> str:
    """Text without its case or spacing. A space between digits stays, since "1 1" is not "11"."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(tidy(text).casefold().split()))


def words(name: object) -> frozenset[str]:
    """The words of a column's name, without case or accents: NumInPool and num_in_pool have the same three."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(each))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", plain)
    return frozenset(re.findall(r"[^\W\d_]+", spaced.casefold()))


def respell(data: pd.DataFrame, names: Iterable[object]) -> pd.DataFrame:
    """For a table from a file, rename columns to the names asked for where only case or spacing differs."""
    if not (isinstance(data, pd.DataFrame) and data.attrs.get(FROM_FILE)):
        return data
    wanted = {fold(name): name for name in names if isinstance(name, str) and name not in data.columns}
    return data.rename(columns=lambda name: wanted.get(fold(str(name)), name))
