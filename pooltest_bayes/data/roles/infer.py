"""The one function that gives a table's roles: those that the user declared, and the rest from names and values."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...messages import Message, PoolTestError, option
from ..cells import is_blank
from ..groups import group_rows, is_nested
from ..headers import fold
from ..record.history import read_history
from . import names
from .clues import Clues, names_total, read_clues
from .keys import key_by_values, named_key
from .roles import DATE, MONTH, ROLES, ROUND, WEEK, YEAR, Roles

type Samples = Mapping[str, Clues]  # from some rows of each column
type Found = Mapping[str, tuple[str, ...]]  # the columns of the roles that are known so far

# A sample decides only what most rows hold. Where one rare value could change the answer, the whole column is read.
_SAMPLE, _LEAST_SAMPLE = 2000, 200
_YEARS, _LONGEST_GAP = (1980, 2060), 5
_MOST_PATHOGENS, _FEWEST_POOLS = 50, 10
_OFTEN_BLANK = 0.25
_LONGEST_FIRST = (YEAR, ROUND, MONTH, WEEK, DATE)
_WRITTEN = {
    DATE: re.compile(r"\d{4}-\d\d-\d\d(?:[ T].*)?"),
    WEEK: re.compile(r"\d{4}[- ]?W\d\d?", re.IGNORECASE),
    MONTH: re.compile(r"(?:19|20)\d\d-(?:0\d|1[0-2])"),
}
_POSITION = re.compile(r"(?:POINT\s*)?[(\[]?\s*-?\d+\.\d+\s*[,; ]\s*-?\d+\.\d+\s*[)\]]?", re.IGNORECASE)
_FEMALE = re.compile(r"f|fem(?:ale|elle)s?|hembras?|f[eê]meas?|♀", re.IGNORECASE)
_MALE = re.compile(r"m|m[aâ]les?|machos?|♂", re.IGNORECASE)


def roles_of(table: pd.DataFrame, measured: Collection[object] = (), unknown: Collection[object] = ()) -> Roles:
    """Say which columns are the pool's key, the places, the time, the coordinates, the species and the pathogen.

    A role declared in `prepare` holds while the table has its columns. Each column has at most one role. None is
    inferred for the `measured` columns, which the caller knows to hold results, sizes or counts, or for
    the `unknown` ones.

    Examples
    --------
    >>> roles_of(pd.DataFrame({"Week": [31, 32], "Season": [2023, 2024], "Trap": ["A", "B"]})).time
    ('Season', 'Week')
    """
    samples = _samples(table)
    found = _still_declared(table, list(samples))
    declared, skipped = tuple(role for role in ROLES if role in found), {*measured, *unknown}
    for role, infer in _INFERENCES.items():
        if role not in found:
            found[role] = tuple(infer(_unclaimed(samples, found, skipped), table))
    _check_measured(found, measured)
    if site := found["places"][-1:] or found["coordinates"]:
        for role in {"pathogen", "describes_catch", "time"}.difference(declared):
            found[role] = tuple(name for name in found[role] if not _describes_sites(samples[name], role, table, site))
    if not found["pool_key"] and "pool_key" not in declared:
        sites = (*found["places"], *found["coordinates"])
        found["pool_key"] = key_by_values(_unclaimed(samples, found, skipped), table, _sizes(samples), sites)
    if not found["pathogen"] and "pathogen" not in declared:
        found["pathogen"] = _repeating_labels(_unclaimed(samples, found, skipped), table, samples, found)
    return Roles(**found, units=_units(found["time"], samples, table), declared=declared)


def possible_coordinates(table: pd.DataFrame) -> list[str]:
    """The columns named as longitudes and as latitudes, if there are some of each."""
    easts, norths = names.axis_columns([name for name in table if isinstance(name, str)])
    return easts + norths if easts and norths else []


def has_digits(values: pd.Index | pd.Series) -> bool:
    """Whether a column could hold coordinates, in whatever notation."""
    return any(re.search(r"\d", str(value)) for value in values)


def longitude_position(columns: Sequence[str], roles: Roles) -> int | None:
    """Which of two columns is the longitude, or None if they are not known to be degrees.

    A table may have a second pair of coordinates, so the names decide unless the user has declared the pair.
    """
    if len(columns) != 2:
        return None
    if set(columns) == set(roles.coordinates):
        return columns.index(roles.coordinates[0])
    if "coordinates" in roles.declared:
        return None
    orders = enumerate((columns, columns[::-1]))
    return next((i for i, (lon, lat) in orders if names.names_axis(lon, "lon") and names.names_axis(lat, "lat")), None)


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


def _check_measured(found: Found, measured: Collection[object]) -> None:
    for role in ("time", "places", "coordinates"):
        if both := [name for name in found[role] if name in measured]:
            raise PoolTestError(Message("roles.measured", column=both[0], role=option(role)))


def _describes_sites(sample: Clues, role: str, table: pd.DataFrame, site: Sequence[str]) -> bool:
    """Whether a column is a fact about places, as zones called F and M are, or an altitude of about 2,000 metres.

    Such a column differs between sites and never within one. A name that leaves no doubt of the role outweighs that.
    """
    if role == "time":
        is_certain = sample.words & names.SEASON or names.named_unit(sample.name) or sample.is_text or sample.is_date
    else:
        is_certain = sample.words & names.PLAINLY_OF_CATCH
    if is_certain or sample.n_values < 2:
        return False
    sites = group_rows(table, site)[1]
    return int(sites.max()) + 1 < len(table) and is_nested(sites, group_rows(table, sample.name)[1])


def _unit(sample: Clues, cells: pd.Series) -> str | None:
    if sample.is_date:
        return DATE
    is_week = names.named_unit(sample.name) == WEEK and not names_total(sample.name)
    if is_week and sample.whole_numbers_between(1, 53).size:
        return WEEK  # even if it is named as a number or an id is
    is_yes_or_no = cells.dtype.kind == "b" or (sample.is_text and sample.holds_results)
    if sample.is_named_amount or sample.words & {"id", "code"} or is_yes_or_no:
        return None
    written = next((unit for unit, pattern in _WRITTEN.items() if sample.mostly_matches(pattern)), None)
    return written or names.named_unit(sample.name) or (YEAR if _holds_years(sample, cells) else None)


def _holds_years(sample: Clues, cells: pd.Series) -> bool:
    """Unless the name says that they are seasons, years must recur and lie close together, as sizes and ids do not."""
    if sample.is_named_number or not sample.whole_numbers_between(*_YEARS).size:
        return False
    if sample.words & names.SEASON:
        return True
    years = (read_clues(cells) or sample).whole_numbers_between(*_YEARS)
    return 2 <= len(years) <= cells.count() / 2 and bool(np.diff(years).max() <= _LONGEST_GAP)


def _sampled_rows(n_rows: int) -> Ints:
    """Rows are drawn at random, because every tenth row may be of one kind. The seed is fixed."""
    return np.arange(n_rows) if n_rows <= _SAMPLE else np.random.default_rng(0).choice(n_rows, _SAMPLE, replace=False)


def _sample(cells: pd.Series, rows: Ints) -> Clues | None:
    if cells.dtype == object and pd.api.types.infer_dtype(cells) != "string" and read_clues(cells) is None:
        return None
    sample = read_clues(cells.iloc[rows])
    if sample is not None and sample.rows.sum() < _LEAST_SAMPLE and len(rows) < len(cells):  # it is mostly blank
        filled = cells.dropna()
        return read_clues(filled.iloc[_sampled_rows(len(filled))])
    return sample


def _samples(table: pd.DataFrame) -> dict[str, Clues]:
    """Columns that share a name, or hold lists, can have no role."""
    rows, single = _sampled_rows(len(table)), table.columns[~table.columns.duplicated(keep=False)]
    return {name: sample for name in single if isinstance(name, str) and (sample := _sample(table[name], rows))}


def _unclaimed(samples: Samples, found: Found, skipped: Collection[object]) -> Samples:
    taken = {name for columns in found.values() for name in columns}
    return {name: sample for name, sample in samples.items() if name not in taken and name not in skipped}


def _still_declared(table: pd.DataFrame, columns: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The declared roles, in the table's present spelling. A role that has lost all its columns is inferred again."""
    spelt = {fold(name): name for name in columns}
    found = {}
    for role, declared in read_history(table).declared.items():
        kept = tuple(name if name in columns else spelt[fold(name)] for name in declared if fold(name) in spelt)
        if len(kept) == len(declared) or (kept and role not in ("coordinates", "pool_key")):
            found[role] = kept
    return found


def _by_number_of_values(columns: list[str], table: pd.DataFrame) -> list[str]:
    return sorted(columns, key=lambda name: table[name].nunique()) if len(columns) > 1 else columns


def _coordinates(samples: Samples, _table: pd.DataFrame) -> list[str]:
    easts, norths = names.axis_columns([name for name, each in samples.items() if has_digits(each.values)])
    return easts + norths if len(easts) == len(norths) == 1 else []


def _pathogen(samples: Samples, table: pd.DataFrame) -> list[str]:
    """A column called Virus is a result if it holds "positive" and "negative", or names only what was found."""
    named = [name for name, each in samples.items() if each.is_named_pathogen and _holds_labels(each)]
    return [name for name in named if not _names_only_finds(name, table)]


def _names_only_finds(name: str, table: pd.DataFrame) -> bool:
    """Whether a column is often blank, and never names a pathogen for which a pool was negative."""
    blank = is_blank(table[name]) if table[name].hasnans else np.zeros(1, dtype=bool)
    if blank.mean() < _OFTEN_BLANK:
        return False
    beside = _samples(table[~blank]).values()
    # A column of any name is the result if it is blank in the same rows, which are then the untested ones.
    unnamed = [each for each in beside if each.holds_results and is_blank(table[each.name])[blank].all()]
    return all(each.has_no_negative for each in beside if each.is_result or each.is_ct or each in unnamed)


def _holds_labels(sample: Clues) -> bool:
    return sample.is_text and not sample.holds_results


def _repeating_labels(free: Samples, table: pd.DataFrame, samples: Samples, found: Found) -> tuple[str, ...]:
    """Columns under each of whose values the same pools are listed, as when each has a row for every pathogen."""
    labels = [
        name
        for name, each in free.items()
        if 1 < each.n_values <= _MOST_PATHOGENS
        and (_holds_labels(each) or (each.is_named_pathogen and not each.holds_results))
        and _has_equal_groups(table[name])
    ]
    if not labels:
        return ()
    sizes = _sizes(samples)
    # Pools of one size, with no ids or numbered afresh under each label, are no more than a balanced survey.
    has_ids = any(samples[name].is_text for name in found["pool_key"])
    if not (has_ids or any(table[name].nunique() > 2 for name in sizes)):
        return ()
    alike = [*found["pool_key"], *sizes, *found["places"], *found["time"], *found["species"]]
    pool = group_rows(table, alike)[1]
    return tuple(name for name in labels if _lists_every_pool_alike(table[name], pool))


def _sizes(samples: Samples) -> list[str]:
    sizes = [name for name, each in samples.items() if each.is_size]
    return sizes or [name for name, each in samples.items() if each.counts_specimens]


def _has_equal_groups(cells: pd.Series) -> bool:
    rows = cells.value_counts().loc[lambda counts: counts > 0]
    return bool(rows.min() == rows.max() >= _FEWEST_POOLS and rows.sum() == len(cells))


def _lists_every_pool_alike(labels: pd.Series, pool: Ints) -> bool:
    label, values = pd.factorize(labels)
    first, *others = (np.bincount(pool[label == i], minlength=pool.max() + 1) for i in range(len(values)))
    return all(np.array_equal(first, each) for each in others)


def _species(samples: Samples, _table: pd.DataFrame) -> list[str]:
    return [name for name, each in samples.items() if each.words & names.SPECIES and not each.is_named_amount]


def _describes_catch(samples: Samples, table: pd.DataFrame) -> list[str]:
    return [name for name, each in samples.items() if each.words & names.OF_SPECIMENS or _holds_sexes(each, table)]


def _holds_sexes(sample: Clues, table: pd.DataFrame) -> bool:
    """Whether a column has both sexes, and at most two other labels, such as "mixed" and "unknown"."""

    def sexes(values: Collection[object]) -> list[bool]:
        labels = [str(value).strip() for value in values] if len(values) <= 4 else []
        return [any(map(sex.fullmatch, labels)) for sex in (_FEMALE, _MALE)]

    return any(sexes(sample.values)) and all(sexes(table[sample.name].dropna().unique()))  # males may be rare


def _places(samples: Samples, table: pd.DataFrame) -> list[str]:
    """Dates, and positions written as text, are not places whatever their columns are called."""
    named = [
        name
        for name, each in samples.items()
        if names.PLACE.search(name) and not each.is_date and not each.mostly_matches(_POSITION)
    ]
    return _by_number_of_values(named, table)


def _time(samples: Samples, table: pd.DataFrame) -> list[str]:
    """Among columns with the same unit, that of collection comes first, and then the one most plainly named."""
    units = {
        name: unit
        for name, each in samples.items()
        if not each.words & names.BIRTH and (unit := _unit(each, table[name]))
    }

    def rank(name: str) -> tuple[int, bool, bool, int]:
        words, unnamed = samples[name].words, names.named_unit(name) is None
        return _LONGEST_FIRST.index(units[name]), not words & names.COLLECTION, unnamed, len(words)

    return sorted(units, key=rank)


def _units(time: Sequence[str], samples: Samples, table: pd.DataFrame) -> dict[str, str]:
    """A declared time that no name explains is a year or a week if its numbers fit one, and otherwise a round."""
    units: dict[str, str] = {}
    for name in time:
        if unit := _unit(samples[name], table[name]):
            units[name] = unit
        elif samples[name].whole_numbers_between(*_YEARS).size:
            units[name] = YEAR
        else:
            weeks = (read_clues(table[name]) or samples[name]).whole_numbers_between(1, 53)
            units[name] = WEEK if YEAR in units.values() and weeks.max(initial=0) > 12 else ROUND
    return units


# In the order in which they claim columns.
_INFERENCES: dict[str, Callable[[Samples, pd.DataFrame], list[str]]] = {
    "coordinates": _coordinates,
    "pool_key": named_key,
    "pathogen": _pathogen,
    "species": _species,
    "describes_catch": _describes_catch,
    "places": _places,
    "time": _time,
}
