"""Tables of strata for a terminal."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ....core.tables import readable, with_footnotes
from ....messages import Message, word
from ....strata.record import read_record
from ...labels import for_reader

_HEADINGS = {"average": "report.average_heading", "comparison": "report.comparison_heading"}


def strata_text(table: pd.DataFrame, extra: Mapping[str, pd.DataFrame], per: int) -> str:
    """The estimates, then any average and comparison."""
    record = read_record(table)
    heading = Message(
        "report.text_heading" if per == 100 else "report.text_heading_per", per=per, level=record.method.summary.level
    )
    # The correlations' limits would push the counts off the screen. CSV and Excel have them.
    correlations = [name for name in table if name not in record.keys and name.startswith("icc_")]
    limits = [name for name in correlations if name.endswith(("_lower", "_upper"))]
    parts = [(heading, table.drop(columns=limits)), *((Message(_HEADINGS[name]), each) for name, each in extra.items())]
    return "\n\n".join(_table_text(title, for_reader(each), (*record.keys, "reference"), per) for title, each in parts)


def _table_text(heading: str, table: pd.DataFrame, keys: Sequence[str], per: int) -> str:
    marked, notes = with_footnotes(table, keys)
    text = readable(marked, keys, per)
    return "\n".join([word(heading), text.loc[:, (text != "").any()].to_string(index=False), *notes])
