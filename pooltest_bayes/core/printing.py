"""How a fit shows itself in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from html import escape
from typing import Any

import pandas as pd

from ..messages import word

_STYLE: dict[str, Any] = {
    "float_format": "{:.3g}".format,
    "formatters": {"r_hat": "{:.3f}".format, "ess_bulk": "{:.0f}".format, "ess_tail": "{:.0f}".format},
    "na_rep": "",
}


class PrintsSummary(ABC):
    """A few lines of description, then the summary."""

    @abstractmethod
    def summary(self, *, level: float = 0.95) -> pd.DataFrame: ...

    @abstractmethod
    def _description(self) -> Sequence[str]: ...

    def __repr__(self) -> str:
        return "\n".join([*map(word, self._description()), "", self.summary().to_string(**_STYLE)])

    def _repr_html_(self) -> str:
        lines = "<br>".join(escape(word(line)) for line in self._description())
        return f"<p>{lines}</p>{self.summary().to_html(border=0, **_STYLE)}"
