"""One result from a screen and its confirmation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...messages import Message, sentences
from ..pools.results import read_results
from ..problems import count_rows, refuse
from ..record.history import Step
from ..spelling import Spellings
from .columns import add_columns, notices_for
from .measures import Cutoff, add_result
from .selecting import has_word, without_results


def known_results(cells: pd.Series, known: Spellings) -> Floats:
    """1 for positive, 0 for negative and NaN for no result. Any other cell is refused."""
    results, problems = read_results(cells, known)
    refuse(problems)
    return results


def read_confirmations(cells: pd.Series, known: Spellings, cutoff: Cutoff | None, words: Sequence[object]) -> Floats:
    """A confirmation is a plain result, or is measured as the screen is. A blank one was not done."""
    table, ignored = cells.to_frame(), has_word(cells, words)
    results, problems = read_results(without_results(table, cells.name, ignored)[cells.name], known)
    if cutoff is not None and any(problem.is_error for problem in problems):
        measured = add_result(table, cells.name, replace(cutoff, blank="untested"), ignored)[0]
        return measured["Result"].to_numpy(dtype=float, na_value=np.nan)
    refuse(problems)
    return results


def add_confirmed(table: pd.DataFrame, screens: Floats, second: Floats, screen: str, confirm: str) -> Step:
    """A negative screen stands, and any other takes the result of its confirmation."""
    result = np.where(screens == 0, 0.0, second)
    added, kept = add_columns(table, {"Result": result})
    made = Message(
        "stages.confirmed",
        screen=screen,
        confirm=confirm,
        rows=count_rows(len(table)),
        positive=np.sum(result == 1),
        negative=np.sum(screens == 0),
        overturned=np.sum((screens != 0) & (second == 0)),
    )
    cases = {
        "stages.not_confirmed": (screens == 1) & (second == 0),
        "stages.awaiting": (screens == 1) & np.isnan(second),
        "stages.missed_by_screen": (screens == 0) & (second == 1),
    }
    return added, sentences(made, *kept, *notices_for(table, cases))
