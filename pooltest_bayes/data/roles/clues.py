"""What one column's name and values suggest that it holds: a result, a size, a count or a label."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...messages import DataError
from ..cells import NO_VALUE, as_numbers, distinct, spell
from ..pools.results import CYCLE_RANGE
from ..spelling import Meaning, meanings, normal_form, spellings
from .names import CYCLES, LOADS, PATHOGEN, key_rank, words


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_POSITIVE = _set("pos npos positive positives positif positifs positivo positivos positiva infected")
_NEGATIVE = _set("neg nneg negative negatives negatif negatifs negativo negativos negativa absent uninfected")
_RESULT = _POSITIVE | _set("result results resultat resultado outcome detected pcr qpcr wnv")
_ASIDE = _set("control ctrl ic qc not non valid retest pct percent prop rate")  # about the test, or derived from it
_POOL = _set("pool pools lot lots lote lotes")
_NUMBER = _set("n nb nbr num number count total nombre numero of de tested")
_SPECIMENS = _set(
    "mosquitoes mosquitos mosquito moustiques flies blackflies ticks insects midges snails specimens individuals "
    "females samples animals birds bats fish "
    "simulies mouches tiques femelles individus moscas simulideos simulidos borrachudos garrapatas carrapatos "
    "hembras femeas individuos"
)
_SIZE = _set("size poolsize taille tamano tamanho")
_FILLERS = _NUMBER | _POOL | _SPECIMENS | _set("in per du del do est estimated the each")
_HANDLED = _set("caught collected examined screened processed analysed analyzed testes examinees examinadas analizadas")
_IDS = _set("id code name")
_YES_OR_NO = _set("true false yes no y n vrai faux oui non verdadero falso si verdadeiro sim nao + -")
_TOTAL = _set("total tot sum")
_MOST_WORDS, _SHORTEST_SERIES = 12, 8
_MOST = 0.9  # the share of rows that decides what a column holds, so that a few slips do not


@dataclass(frozen=True, eq=False)
class Clues:
    """A column, the words of its name, and the number of rows with each of its values."""

    name: str
    words: frozenset[str]
    cells: pd.Series
    values: pd.Index
    rows: Floats

    @property
    def n_values(self) -> int:
        return len(self.values)

    @property
    def is_date(self) -> bool:
        return self.cells.dtype.kind == "M"

    @cached_property
    def numbers(self) -> Floats:
        return np.full(len(self.cells), np.nan) if self.is_date else as_numbers(self.cells)[0]

    @cached_property
    def _filled(self) -> Floats:
        return self.numbers[~np.isnan(self.numbers)]

    @property
    def largest(self) -> float:
        return float(self._filled.max(initial=0))

    @property
    def is_text(self) -> bool:
        return self.cells.dtype.kind not in "iufbM"

    @cached_property
    def is_whole(self) -> bool:
        """Whether most cells are counts. A few slips must not hide the column from the check that lists them."""
        return bool(np.sum((self._filled >= 0) & (self._filled == np.floor(self._filled))) > 0.6 * self.rows.sum())

    @cached_property
    def is_serial(self) -> bool:
        """Whether it counts 1, 2, 3... down the rows, perhaps starting again for each group."""
        if len(self._filled) < _SHORTEST_SERIES:
            return False
        follows, restarts = np.diff(self._filled) == 1, self._filled[1:] == 1
        return bool(follows.mean() >= 0.5 and np.mean(follows | restarts) >= _MOST)

    @cached_property
    def _meanings(self) -> list[Meaning]:
        return meanings(self.values.tolist() if self.n_values <= _MOST_WORDS else [], spellings())

    def _having(self, *meanings: Meaning) -> list[int]:
        return [position for position, meaning in enumerate(self._meanings) if meaning in meanings]

    @property
    def unknown_words(self) -> tuple[str, ...]:
        return tuple(map(str, self.values[self._having(Meaning.UNKNOWN)]))

    @property
    def holds_results(self) -> bool:
        known = self.rows[self._having(Meaning.POSITIVE, Meaning.NEGATIVE)].sum()
        # A dash is at home among results, though its meaning may have to be asked.
        strange = [i for i in self._having(Meaning.UNKNOWN) if normal_form(self.values[i]) != "-"]
        return bool(known > self.rows[strange].sum()) and self.largest <= 1

    @property
    def has_no_negative(self) -> bool:
        """Whether every cell that has a value could be a positive: a result, a name, or a measurement above zero."""
        if self._filled.size and self.largest > 1:
            return bool(np.sum(self._filled > 0) == self.rows.sum())
        return not self._having(Meaning.NEGATIVE)

    @property
    def names_what_was_found(self) -> bool:
        """Whether it may name the pathogen in each positive pool, and be blank for the others."""
        labels = self.is_text and not self._filled.size and len(self.unknown_words) == self.n_values > 0
        return bool(labels and (self.is_named_pathogen or self.is_named_result) and self.rows.sum() < len(self.cells))

    @property
    def is_named_result(self) -> bool:
        return bool(self.words & _RESULT) and not self.words & (_NEGATIVE | _ASIDE)

    @property
    def is_result(self) -> bool:
        if self.words & (_NEGATIVE | _ASIDE):
            return False
        forms = map(normal_form, self.values[self._having(Meaning.POSITIVE, Meaning.NEGATIVE)].tolist())
        says_so = any(isinstance(form, str) and form not in _YES_OR_NO for form in forms)
        if self.holds_results:
            return says_so or self.is_named_result
        return self.is_named_result and not self._filled.size and self.is_text and 0 < len(self._meanings) <= 4

    @property
    def may_be_result(self) -> bool:
        both = bool(self._having(Meaning.POSITIVE) and self._having(Meaning.NEGATIVE))
        return both and self.holds_results and not self.unknown_words and not self.words & (_NEGATIVE | _ASIDE)

    @property
    def is_ct(self) -> bool:
        named = bool(self.words & CYCLES) and not self.words & _ASIDE
        amplified = self._filled[self._filled > 0]
        if not amplified.size:
            return named
        if np.mean((amplified >= CYCLE_RANGE[0]) & (amplified <= CYCLE_RANGE[1] + 10)) <= 0.5:
            return False
        return named or (self.is_named_result and not self.is_whole)

    @property
    def is_load(self) -> bool:
        return bool(self.words & LOADS) and self.largest > 1

    def _counts(self, kind: frozenset[str]) -> bool:
        return bool(self.words & kind) and not self.words & (_ASIDE | _SPECIMENS | _IDS) and self.is_whole

    @property
    def counts_positives(self) -> bool:
        return self._counts(_POSITIVE)

    @property
    def counts_negatives(self) -> bool:
        return self._counts(_NEGATIVE)

    @property
    def counts_pools(self) -> bool:
        """Whether it counts pools, as Pools and nbr_pool do. Pool and pool_number are ids."""
        plural = self.words & {"pools", "npools", "lots", "lotes"}
        leads = self.words & _POOL and self.name.casefold().startswith(("nb", "n_", "nombre"))
        return bool(plural or leads) and self.words <= _NUMBER | _POOL | {"npools", "no"} and self.is_whole

    @property
    def is_size(self) -> bool:
        """Whether it is named as the size of one pool. "Sample size" is not."""
        named = self.words & _SIZE or (self.words & _POOL and self.words & {"in", "per"})
        return bool(named) and self.words <= _SIZE | _FILLERS | {"no"} and self.is_whole and self.largest > 0

    @property
    def counts_specimens(self) -> bool:
        if not (self.words <= _FILLERS | _HANDLED | {"no"} and self.is_whole and self.largest > 0):
            return False
        if self.is_serial or key_rank(self.name) is not None:
            return False
        if self.words & _SPECIMENS:
            return True
        if self.words & _POOL:  # pool_n, but not an id such as pool_number
            return bool(self.words & {"n", "count"}) and not self.counts_pools and bool(self.rows.max() > 1)
        return bool(self.words & {"n", "count", "total", "tested"})

    @property
    def is_named_pools(self) -> bool:
        return bool(self.words & {"pool", "pools"})

    @property
    def counts_positive_pools(self) -> bool:
        """Whether a row may have several positive pools, though nothing says how many pools it has."""
        return self.counts_positives and bool(
            self.words & {"pools", "lots", "lotes"} or 1 < self.largest < CYCLE_RANGE[0]
        )

    @property
    def is_named_catch(self) -> bool:
        """Whether the name suggests the whole catch, of which a pool may be only a part."""
        return bool(self.words & {"total", "caught", "collected", "catch", "trapped"})

    @property
    def is_named_pathogen(self) -> bool:
        return bool(PATHOGEN.search(self.name))

    @property
    def is_named_amount(self) -> bool:
        """Whether the name is that of a size or a count."""
        return bool(self.words & (_SIZE | _TOTAL | {"n", "nb", "nbr", "count", "pools"}))

    @property
    def is_named_number(self) -> bool:
        """Whether the name would explain any whole numbers, as Flies, Number and Pool do."""
        return bool(self.words & (_SPECIMENS | _POOL | _NUMBER - {"of", "de"} | {"no", "elevation", "altitude"}))

    def mostly_matches(self, pattern: re.Pattern[str]) -> bool:
        """Whether nearly all the cells that have a value are text of this form."""
        texts = [spell(value).strip() for value in self.values.tolist()] if self.is_text else []
        if not any(map(pattern.fullmatch, texts)):
            return False
        matching = self.rows[[bool(pattern.fullmatch(text)) for text in texts]].sum()
        return bool(matching >= _MOST * self.rows[[text.casefold() not in NO_VALUE for text in texts]].sum())

    def whole_numbers_between(self, low: int, high: int) -> Floats:
        """The distinct whole numbers in this range, in order, if nearly all the cells hold one. Otherwise none."""
        inside = self._filled[(self._filled >= low) & (self._filled <= high) & (self._filled == np.floor(self._filled))]
        return np.unique(inside) if len(inside) >= _MOST * self.rows.sum() else np.empty(0)


def names_total(name: object) -> bool:
    return bool(words(name) & _TOTAL)


def names_size_of_each(name: object) -> bool:
    """Whether a name says that it is the size of each pool. Textbooks call that s, k or m."""
    return bool(words(name) & {"size", "s", "k", "m", "per"})


def read_clues(cells: pd.Series) -> Clues | None:
    """The clues of a column, or None if it holds lists."""
    try:
        codes, values = distinct(cells)
    except DataError:
        return None
    rows = np.bincount(codes[codes >= 0], minlength=len(values)).astype(float)
    return Clues(str(cells.name), words(cells.name), cells, values, rows)
