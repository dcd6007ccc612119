"""The ways in which laboratories spell a result."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import IntEnum

import numpy as np

from ..messages import Message, PoolTestError
from .cells import NO_VALUE, as_number, is_failed_formula

type Labels = str | float | Iterable[str | float] | None
type Spellings = dict[str | float, Meaning]


class Meaning(IntEnum):
    """What a cell of the result column says."""

    NEGATIVE = 0
    POSITIVE = 1
    BLANK = 2
    PENDING = 3
    INCONCLUSIVE = 4
    UNKNOWN = 5
    FAILED = 6  # a spreadsheet's error


# English, French, Spanish and Portuguese, without accents. "ND" and "undetermined" are left for the user
# to name: they mean negative in some laboratories and no result in others.
_WORDS = {
    Meaning.POSITIVE: (
        "true, positive, pos, +, +ve, yes, y, confirmed, vrai, positif, oui, confirme, confirmee, "
        "verdadero, positivo, positiva, si, confirmado, confirmada, verdadeiro, sim"
    ),
    Meaning.NEGATIVE: ("false, negative, neg, -ve, no, n, faux, negatif, non, falso, negativo, negativa, nao"),
    Meaning.PENDING: "pending, not tested, untested, en attente, en cours, pendiente, pendente",
    Meaning.INCONCLUSIVE: (
        "inconclusive, indeterminate, equivocal, invalid, "
        "non concluant, douteux, equivoque, invalide, "
        "inconcluso, no concluyente, dudoso, inconclusivo, invalido"
    ),
}
_DETECTED = [stem + end for stem in ("detect", "detet") for end in ("ed", "e", "ee", "ado", "ada", "able", "avel")]
_NOT = ("not ", "no ", "non ", "nao ", "un", "in")
_BUILT_IN: Spellings = {
    **{word: Meaning.BLANK for word in NO_VALUE if not is_failed_formula(word)},
    **dict.fromkeys(_DETECTED, Meaning.POSITIVE),
    **{prefix + word: Meaning.NEGATIVE for prefix in _NOT for word in _DETECTED},
    **{word: meaning for meaning, words in _WORDS.items() for word in words.split(", ")},
}
_DIGITS: Spellings = {0.0: Meaning.NEGATIVE, 1.0: Meaning.POSITIVE}


def normal_form(value: object) -> str | float:
    """A number, or text without its case, accents and extra spaces."""
    number = as_number(value)
    if not np.isnan(number):
        return number
    text = unicodedata.normalize("NFKD", str(value).casefold()).replace("\N{MINUS SIGN}", "-")
    letters = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.sub(r"[\s_]+|(?<=\w)-(?=\w)", " ", letters).strip()


def spellings(positive: Labels = None, negative: Labels = None) -> Spellings:
    """The meaning of each normal form. The user's spellings take precedence over the built-in ones."""
    positives, negatives = _normal_forms(positive), _normal_forms(negative)
    if both := positives & negatives:
        raise PoolTestError(Message("cells.both_meanings", value=both.pop()))
    # Results coded 1/2 with positive=2 would otherwise all be read as positive.
    own_codes = any(isinstance(form, float) for form in positives | negatives)
    return {
        **_BUILT_IN,
        **({} if own_codes else _DIGITS),
        **dict.fromkeys(positives, Meaning.POSITIVE),
        **dict.fromkeys(negatives, Meaning.NEGATIVE),
    }


def meanings(values: Sequence[object], known: Spellings) -> list[Meaning]:
    """What each of a column's distinct values says. A dash and a P are read by the company that they keep."""
    forms = [normal_form(value) for value in values]
    results = {form: known[form] for form in forms if known.get(form, Meaning.UNKNOWN) <= Meaning.POSITIVE}
    implied: Spellings = {}
    # Among words, a dash as often marks a pool that was not tested.
    if "+" in results or not results:
        implied["-"] = Meaning.NEGATIVE
    # Beside another word for positive, P may be "pending".
    if "n" in results and Meaning.POSITIVE not in results.values():
        implied["p"] = Meaning.POSITIVE
    known = implied | known
    return [
        known[form] if form in known else _unlisted(value, known) for form, value in zip(forms, values, strict=True)
    ]


def listed_names(value: object) -> list[str]:
    """The names in a cell such as "JC, WNV"."""
    return [name.strip() for name in re.split(r"[,;/+&]", str(value)) if name.strip()]


def _unlisted(value: object, known: Spellings) -> Meaning:
    """A cell that lists what was found is positive if one of its names is. Only the user's own names count."""
    if is_failed_formula(value):
        return Meaning.FAILED
    forms = [normal_form(name) for name in listed_names(value)] if isinstance(value, str) else []
    named = [known.get(form) if isinstance(form, str) and form not in _BUILT_IN else None for form in forms]
    if len(named) < 2 or None in named or "-" in forms:
        return Meaning.UNKNOWN
    return Meaning.POSITIVE if Meaning.POSITIVE in named else Meaning.NEGATIVE


def _normal_forms(labels: Labels) -> set[str | float]:
    if labels is None:
        return set()
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        return {normal_form(labels)}
    return {normal_form(label) for label in labels}
