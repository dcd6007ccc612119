"""R's objects, from the tree that rdata parses.

We convert them ourselves, because rdata drops repeated names and expands a compact sequence without checking its size.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .encodings import as_text, decodes, guess_encoding
from .findings import Findings, refuse_large

ATOMS = ("LGL", "INT", "REAL", "STR")  # the kinds of vector that can be a column
_LATIN1, _UTF8 = 4, 8  # the flags of a string


@dataclass(frozen=True)
class Decoder:
    """Decodes R's strings: by a string's own mark, or else in the user's encoding, or else in the file's."""

    chosen: str | None
    declared: str | None
    findings: Findings

    def __call__(self, strings: list[Any]) -> list[str | None]:
        keys = [(each.value, each.info.gp & (_LATIN1 | _UTF8)) for each in strings]
        texts, native = dict[tuple[bytes, int], str](), []
        for raw, flag in dict.fromkeys(key for key in keys if key[0] is not None):
            marked = {_LATIN1: "cp1252", _UTF8: "utf-8"}.get(flag, "ascii")
            if decodes(raw, marked):
                texts[raw, flag] = raw.decode(marked)
            else:
                native.append((raw, flag))
        if native:
            encoding = self._encoding(b"\n".join(raw for raw, _ in native))
            texts |= {key: as_text(key[0], encoding) for key in native}
        return [texts.get(key) for key in keys]

    def _encoding(self, sample: bytes) -> str:
        declared = self.declared if self.declared and decodes(sample, self.declared) else None
        return self.chosen or declared or guess_encoding(sample, self.findings)


@dataclass(frozen=True, eq=False)
class RValue:
    """A vector or list, which is unpacked only on request."""

    node: Any
    decoder: Decoder

    @cached_property
    def _form(self) -> str:
        """The name of the compact form (ALTREP) in which R stored the vector, or "" for the ordinary form."""
        if self.node.info.type.name != "ALTREP":
            return ""
        return str(_symbol(self.node.value[0].value[0], self.decoder))

    @cached_property
    def _inner(self) -> "RValue":
        return RValue(self.node.value[1].value[0], self.decoder)

    @property
    def kind(self) -> str:
        if not self._form:
            return str(self.node.info.type.name)
        known = {"compact_intseq": "INT", "compact_realseq": "REAL", "deferred_string": "STR"}
        return known.get(self._form) or (self._inner.kind if self._form.startswith("wrap_") else self._form)

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        return pairs(self.node.value[2] if self._form else self.node.attributes, self.decoder)

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].values.tolist() if name in self.attributes else []

    @property
    def classes(self) -> list[str]:
        return self.attribute("class")

    @property
    def names(self) -> list[str]:
        return [name or "" for name in self.attribute("names")] or [str(i + 1) for i in range(self.length)]

    @cached_property
    def items(self) -> list["RValue"]:
        return self._inner.items if self._form else [RValue(each, self.decoder) for each in self.node.value]

    @property
    def length(self) -> int:
        if self._form.startswith("compact_"):
            return int(self.node.value[1].value[0])
        return self._inner.length if self._form else len(self.node.value)

    @property
    def n_rows(self) -> int:
        """A data frame's number of rows. In place of row names, R usually stores NA and that number."""
        names = self.attributes["row.names"]
        is_count = names.kind == "INT" and names.length == 2 and np.ma.is_masked(names.values)
        return abs(int(names.values[1])) if is_count else names.length

    @property
    def n_cells(self) -> int:
        if self.kind == "VEC":
            return sum(item.n_cells for item in self.items)
        if self.kind not in ATOMS:
            return 0
        refuse_large(n_rows=0 if "dim" in self.attributes else self.length)
        return self.length

    @property
    def values(self) -> Any:
        """An array, masked where R has NA among whole numbers. Missing text is None."""
        if self._form.startswith("compact_"):
            refuse_large(n_bytes=8 * self.length)
            _, start, step = self.node.value[1].value
            return (start + step * np.arange(self.length)).astype(int if self.kind == "INT" else float)
        if self._form == "deferred_string":
            numbers = np.ma.filled(self._inner.values.astype(float), np.nan)
            return np.array([None if np.isnan(each) else f"{each:.15g}" for each in numbers], dtype=object)
        if self._form:
            return self._inner.values
        return np.array(self.decoder(self.node.value), dtype=object) if self.kind == "STR" else self.node.value


def pairs(node: Any, decoder: Decoder) -> dict[str, RValue]:
    """A list of named things: an object's attributes, or a workspace."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        found[_symbol(node.tag, decoder) or ""] = RValue(node.value[0], decoder)
        node = node.value[1]
    return found


def _symbol(node: Any, decoder: Decoder) -> str | None:
    return decoder([(node.referenced_object or node).value])[0]
