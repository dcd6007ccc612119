"""The one function that gives a table's roles: those that the user declared, and the rest from names and values."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ...messages.errors import PoolTestError
from ...messages.message import Message, option
from ..cells import as_numbers, spell
from ..headers import fold
from ..record.history import read_history
from . import names
from .roles import DATE, MONTH, ROLES, ROUND, WEEK, YEAR, Roles

type Samples = Mapping[str, pd.Series]  # some values of each column, without gaps

_SAMPLE = 5000  # rows are enough to tell what kind of values a column holds
_YEARS = (1980, 2060)
_LONGEST_FIRST = (YEAR, ROUND, MONTH, WEEK, DATE)
_WRITTEN = {
    DATE: re.compile(r"\d{4}-\d\d-\d\d(?:[ T].*)?"),
    WEEK: re.compile(r"\d{4}[- ]?W\d\d?", re.IGNORECASE),
    MONTH: re.compile(r"(?:19|20)\d\d-(?:0\d|1[0-2])"),
}
_POSITION = re.compile(r"(?:POINT\s*)?[(\[]?\s*-?\d+\.\d+\s*[,; ]\s*-?\d+\.\d+\s*[)\]]?", re.IGNORECASE)
_FEMALE = re.compile(r"f|fem(?:ale|elle)s?|hembras?|f[eê]meas?|♀", re.IGNORECASE)
_MALE = re.compile(r"m|m[aâ]les?|machos?|♂", re.IGNORECASE)


def roles_of(table: pd.DataFrame) -> Roles:
    """Say which columns are the pool's key, the places, the time, the coordinates, the species and the pathogen.

    A role declared in `prepare` holds while the table has its columns. Each column has at most one role.

    Examples
    --------
    >>> roles_of(pd.DataFrame({"Week": [31, 32], "Season": [2023, 2024], "Trap": ["A", "B"]})).time
    ('Season', 'Week')
    """
    samples = _samples(table)
    found = _still_declared(table, list(samples))
    declared = tuple(role for role in ROLES if role in found)
    for role, infer in _INFERENCES.items():
        if role not in found:
            taken = {name for columns in found.values() for name in columns}
            found[role] = tuple(infer({name: cells for name, cells in samples.items() if name not in taken}, table))
    return Roles(**found, units=_units(found["time"], samples), declared=declared)


def declare_roles(earlier: Mapping[str, Sequence[str]], new: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """Check new declarations, and add them to those that a table has. Where they disagree, the new ones win."""
    if len(set(new.get("coordinates", ()))) not in (0, 2):
        raise PoolTestError(Message("roles.two_coordinates"))
    # A key may be made of other roles' columns, as when pools are numbered afresh at each site.
    apart = {role: columns for role, columns in new.items() if role != "pool_key"}
    for first, second in combinations(apart, 2):
        if shared := [name for name in new[first] if name in new[second]]:
            raise PoolTestError(
                Message("roles.two_roles", column=shared[0], first=option(first), second=option(second))
            )
    taken = {name for columns in apart.values() for name in columns}
    kept = {role: columns for role, columns in earlier.items() if role == "pool_key" or taken.isdisjoint(columns)}
    return kept | {role: list(dict.fromkeys(columns)) for role, columns in new.items()}


def time_unit(cells: pd.Series) -> str | None:
    """The unit of time that a column holds, or None. The values decide where they can, and otherwise the name."""
    if cells.dtype.kind == "M":
        return DATE
    for unit, pattern in _WRITTEN.items():
        if _all_match(cells, pattern):
            return unit
    unit, numbers = names.named_unit(cells.name), as_numbers(cells)[0]
    if unit or cells.empty or not np.all((numbers >= _YEARS[0]) & (numbers <= _YEARS[1]) & (numbers % 1 == 0)):
        return unit
    return YEAR


def _samples(table: pd.DataFrame) -> dict[str, pd.Series]:
    """Columns that share a name, or hold lists, can have no role."""
    sample = table.iloc[:: max(1, len(table) // _SAMPLE), ~table.columns.duplicated(keep=False)]
    sample.attrs = {}
    columns = {name: cells.dropna() for name, cells in sample.items() if isinstance(name, str)}
    return {
        name: cells.drop_duplicates()
        for name, cells in columns.items()
        if cells.dtype.kind in "iufbM" or all(map(pd.api.types.is_scalar, cells.tolist()))
    }


def _still_declared(table: pd.DataFrame, columns: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The declared roles, in the table's present spelling. A role that has lost all its columns is inferred again."""
    spelt = {fold(name): name for name in columns}
    found = {}
    for role, declared in read_history(table).declared.items():
        kept = tuple(name if name in columns else spelt[fold(name)] for name in declared if fold(name) in spelt)
        if len(kept) == len(declared) or (kept and role not in ("coordinates", "pool_key")):
            found[role] = kept
    return found


def _all_match(cells: pd.Series, pattern: re.Pattern[str]) -> bool:
    texts = (spell(value).strip() for value in cells.tolist())
    return cells.dtype.kind not in "iufbM" and not cells.empty and all(map(pattern.fullmatch, texts))


def _is_text(cells: pd.Series) -> bool:
    return cells.dtype.kind not in "iufbM"


def _coordinates(samples: Samples, _table: pd.DataFrame) -> list[str]:
    easts, norths = (names.axis_columns(list(samples), axis) for axis in ("lon", "lat"))
    return easts + norths if len(easts) == len(norths) == 1 else []


def _pool_key(samples: Samples, _table: pd.DataFrame) -> list[str]:
    """Of several likely columns, one that speaks of pools comes first, and then the one with most values."""
    named = {name: match for name in samples if (match := names.POOL_KEY.fullmatch(name))}
    return sorted(named, key=lambda name: (not named[name]["pool"], -len(samples[name])))[:1]


def _pathogen(samples: Samples, _table: pd.DataFrame) -> list[str]:
    return [name for name, cells in samples.items() if names.PATHOGEN.search(name) and _is_text(cells)]


def _species(samples: Samples, _table: pd.DataFrame) -> list[str]:
    return [name for name in samples if names.words(name) & names.SPECIES]


def _describes_catch(samples: Samples, _table: pd.DataFrame) -> list[str]:
    return [name for name, cells in samples.items() if names.words(name) & names.OF_SPECIMENS or _holds_sexes(cells)]


def _holds_sexes(cells: pd.Series) -> bool:
    """Both sexes, and at most two other labels, such as "mixed" and "unknown"."""
    labels = [str(value).strip() for value in cells.tolist()] if len(cells) <= 4 else []
    return any(map(_FEMALE.fullmatch, labels)) and any(map(_MALE.fullmatch, labels))


def _places(samples: Samples, table: pd.DataFrame) -> list[str]:
    """A place has a label. Dates, and positions written as text, are not places whatever their columns are called."""
    named = [
        name
        for name, cells in samples.items()
        if names.PLACE.search(name) and cells.dtype.kind != "M" and not _all_match(cells, _POSITION)
    ]
    return sorted(named, key=lambda name: table[name].nunique())


def _time(samples: Samples, _table: pd.DataFrame) -> list[str]:
    """Among columns with the same unit, the date of collection comes first, and then those named for the unit."""
    units = {name: unit for name, cells in samples.items() if (unit := time_unit(cells))}

    def rank(name: str) -> tuple[int, bool, bool]:
        unnamed = names.named_unit(name) is None
        return _LONGEST_FIRST.index(units[name]), not names.words(name) & names.COLLECTION, unnamed

    return sorted(units, key=rank)


def _units(time: Sequence[str], samples: Samples) -> dict[str, str]:
    """A declared time whose unit cannot be told is a numbered round, or a week if it follows a year and fits one."""
    units: dict[str, str] = {}
    for name in time:
        largest = np.nan_to_num(as_numbers(samples[name])[0]).max(initial=0) if samples[name].dtype.kind != "M" else 0
        is_week = YEAR in units.values() and 12 < largest <= 53
        units[name] = time_unit(samples[name]) or (WEEK if is_week else ROUND)
    return units


# In the order in which they claim columns.
_INFERENCES: dict[str, Callable[[Samples, pd.DataFrame], list[str]]] = {
    "coordinates": _coordinates,
    "pool_key": _pool_key,
    "pathogen": _pathogen,
    "species": _species,
    "describes_catch": _describes_catch,
    "places": _places,
    "time": _time,
}
