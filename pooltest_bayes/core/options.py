"""Checks of the options that mean the same in every function."""

from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np

from ..messages import Message, PoolTestError, option, unknown_name

type Columns = str | Sequence[str] | None

# By whether 0 and 1 are themselves allowed.
_NOT_A_PROPORTION = {
    (False, False): "common.not_a_proportion",
    (True, False): "common.not_a_proportion_or_0",
    (False, True): "common.not_a_proportion_or_1",
    (True, True): "common.not_from_0_to_1",
}


def check_choice(name: str, value: object, choices: Iterable[str]) -> str:
    """Return the option if it is one of the choices."""
    known = list(choices)
    if not isinstance(value, str) or value not in known:
        raise PoolTestError(unknown_name(option(name), value, known))
    return value


def check_proportion(name: str, value: object, *, zero: bool = False, one: bool = False) -> float:
    """Return a number between 0 and 1. `zero` and `one` admit the end points."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < 1 or (zero and number == 0) or (one and number == 1):
            return number
    raise PoolTestError(Message(_NOT_A_PROPORTION[zero, one], option=option(name), value=value))


def check_count(name: str, value: object, *, minimum: int = 1) -> int:
    """Return a whole number no smaller than `minimum`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= minimum:
        return int(value)
    raise PoolTestError(Message("common.not_a_count", option=option(name), minimum=minimum, value=value))


def as_columns(columns: Columns) -> tuple[str, ...]:
    """Turn nothing, a column or a list of columns into a tuple."""
    if columns is None:
        return ()
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return (columns,)
    return tuple(columns)


def check_positive(name: str, value: object, *, zero: bool = False) -> float:
    """Return a finite number above 0. `zero` admits 0 itself."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    if not (0 < number < np.inf or (zero and number == 0)):
        raise PoolTestError(
            Message("common.negative" if zero else "common.not_positive", option=option(name), value=value)
        )
    return number


def random_generator(seed: int | None) -> np.random.Generator:
    """The generator for a user's seed."""
    return np.random.default_rng(None if seed is None else check_count("seed", seed, minimum=0))
