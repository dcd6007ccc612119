"""The ways in which laboratories spell a result."""

import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from ..messages import Message, PoolTestError
from .cells import NO_VALUE, as_number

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


# English, French, Spanish and Portuguese, without accents. "ND" and "undetermined" are left for the user
# to name: they mean negative in some laboratories and no result in others.
_WORDS = {
    Meaning.POSITIVE: (
        "true, positive, pos, +, +ve, yes, y, detected, confirmed, "
        "vrai, positif, oui, detecte, detectee, confirme, confirmee, "
        "verdadero, positivo, positiva, si, detectado, detectada, confirmado, confirmada, "
        "verdadeiro, sim, detetado, detetada"
    ),
    Meaning.NEGATIVE: (
        "false, negative, neg, -, -ve, no, n, not detected, "
        "faux, negatif, non, non detecte, non detectee, "
        "falso, negativo, negativa, no detectado, no detectada, "
        "nao, nao detectado, nao detectada, nao detetado, nao detetada"
    ),
    Meaning.PENDING: "pending, not tested, untested, en attente, en cours, pendiente, pendente",
    Meaning.INCONCLUSIVE: (
        "inconclusive, indeterminate, equivocal, invalid, "
        "non concluant, douteux, equivoque, invalide, "
        "inconcluso, no concluyente, dudoso, inconclusivo, invalido"
    ),
}
_BUILT_IN: Spellings = {
    **dict.fromkeys(NO_VALUE, Meaning.BLANK),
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


def _normal_forms(labels: Labels) -> set[str | float]:
    if labels is None:
        return set()
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        return {normal_form(labels)}
    return {normal_form(label) for label in labels}
