"""The one result type that every check returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Literal

import pandas as pd

from ...core.tables import readable
from ...messages import Message, UnknownKeyError, unknown_name, word

type Verdict = Literal["pass", "caution", "fail"]

_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """The outcome of one check.

    Attributes
    ----------
    name : str
    verdict : {"pass", "caution", "fail"}
        After a failure, the fit should not be trusted.
    text : str
        What was found and, if need be, what to do.
    table : pandas.DataFrame
        The figures behind it. The first column labels the rows, and the most surprising come first.
    """

    name: Message
    verdict: Verdict
    text: Message
    table: pd.DataFrame

    @property
    def passed(self) -> bool:
        """Whether the check did not fail. A caution still passes."""
        return self.verdict != "fail"

    def _preview(self) -> tuple[pd.DataFrame, str]:
        rest = word(Message("checks.first_rows", shown=_SHOWN, n=len(self.table))) if len(self.table) > _SHOWN else ""
        return readable(self.table.head(_SHOWN), self.table.columns[:1]), rest

    def _heading(self) -> str:
        return word(Message(f"checks.heading_{self.verdict}", name=self.name))

    def __repr__(self) -> str:
        table, rest = self._preview()
        return f"{self._heading()} {word(self.text)}\n{table.to_string(index=False)}\n{rest}".rstrip()

    def _repr_html_(self) -> str:
        table, rest = self._preview()
        heading = f"<p><b>{escape(self._heading())}</b> {escape(word(self.text))} {rest}</p>"
        return heading + table.to_html(index=False, border=0)


@dataclass(frozen=True, eq=False, repr=False)
class Checks(Mapping[str, Check]):
    """What `BayesFit.check` returns: each `Check` by name."""

    _checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.passed for check in self._checks)

    def __getitem__(self, name: str) -> Check:
        # Our own code passes back the very name that it was given, and so never depends on its words.
        for check in sorted(self._checks, key=lambda check: check.name is not name):
            if check.name == name:
                return check
        raise UnknownKeyError(unknown_name(Message("checks.check"), name, self))

    def __iter__(self) -> Iterator[str]:
        return (check.name for check in self._checks)

    def __len__(self) -> int:
        return len(self._checks)

    def _heading(self) -> str:
        failed = [check.name for check in self._checks if not check.passed]
        return word(Message("checks.failed", names=failed) if failed else Message("checks.none_failed"))

    def __repr__(self) -> str:
        return "\n\n".join([self._heading(), *map(repr, self._checks)])

    def _repr_html_(self) -> str:
        return "".join([f"<p>{escape(self._heading())}</p>", *(check._repr_html_() for check in self._checks)])
