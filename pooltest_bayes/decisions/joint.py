"""Joint draws of prevalence for the rows of any kind of result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.errors import PoolTestError, unknown_name
from ..core.options import Columns, as_columns, random_generator
from ..prevalence.level_tables import POPULATION, PrevalenceLevels
from ..strata.methods import PlainMethod
from ..strata.nested.estimate import clustered_draws
from ..strata.plain.model import plain_draws
from ..strata.record import Record, read_record

type Estimates = pd.DataFrame | PrevalenceLevels

_LEAST_DRAWS, _MOST_DRAWS, _MOST_VALUES = 4000, 100_000, 10_000_000


@dataclass(frozen=True, eq=False)
class Joint:
    """A table, the columns that identify its rows, and draws (draw, row). A regression has no `record`."""

    table: pd.DataFrame
    keys: tuple[str, ...]
    draws: Floats
    record: Record | None = None

    def check_keys(self, option: str, columns: Columns) -> list[str]:
        """The columns named, if they are all among the keys."""
        for name in as_columns(columns):
            if name not in self.keys:
                raise PoolTestError(unknown_name(f"{option} column", name, self.keys))
        return list(dict.fromkeys(as_columns(columns)))


def joint_draws(estimates: Estimates, at: str, seed: int | None) -> Joint:
    """Draws for a table of strata, or for the level `at` of a regression."""
    rng = random_generator(seed)
    if isinstance(estimates, PrevalenceLevels):
        table = estimates[at].reset_index(drop=True)
        return Joint(table, estimates.key_columns(at), estimates.draws(at).to_numpy().reshape(-1, len(table)))
    record = read_record(estimates)
    if at != POPULATION:
        raise PoolTestError("at chooses a level of get_prevalence's result. Leave it out for a table of strata.")
    if estimates.empty:
        raise PoolTestError("The table has no rows. Check how it was filtered.")
    n_draws = int(np.clip(_MOST_VALUES // len(estimates), _LEAST_DRAWS, _MOST_DRAWS))
    draw = plain_draws if isinstance(record.method, PlainMethod) else clustered_draws
    return Joint(estimates.reset_index(drop=True), record.keys, draw(record, estimates, n_draws, rng), record)
