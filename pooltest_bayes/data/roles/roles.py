"""The roles of a table's columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...messages import Message

ROLES = ("pool_key", "places", "time", "coordinates", "species", "pathogen", "describes_catch")
YEAR, MONTH, WEEK, DATE, ROUND = "year", "month", "week", "date", "round"


@dataclass(frozen=True)
class Roles:
    """The columns that play each role. A role that no column plays is empty.

    Attributes
    ----------
    pool_key
        The columns that together identify a pool.
    places
        From the largest kind of place to the smallest.
    time
        From the longest unit to the shortest. `units` says whether each is a year, month, week, date or round.
    coordinates
        Longitude, then latitude.
    species, pathogen
        A role may have several columns, such as a code and a name.
    describes_catch
        Other facts about the specimens, such as their sex, which can differ within one trap on one night.
    declared
        The roles that the user stated. The others were inferred.
    """

    pool_key: tuple[str, ...] = ()
    places: tuple[str, ...] = ()
    time: tuple[str, ...] = ()
    coordinates: tuple[str, ...] = ()
    species: tuple[str, ...] = ()
    pathogen: tuple[str, ...] = ()
    describes_catch: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    declared: tuple[str, ...] = ()

    @property
    def of_catch(self) -> tuple[str, ...]:
        """The columns that describe what was caught or what it was tested for, and not the trap or the night."""
        return (*self.species, *self.pathogen, *self.describes_catch)

    def times_among(self, columns: Collection[object]) -> list[str]:
        """Those of the columns that are times, from the longest unit to the shortest."""
        return [name for name in self.time if name in columns]

    def describe(self) -> list[Message]:
        """One line that shows the roles to a reader, or no line if no column has one."""
        parts = []
        for role in ROLES:
            if columns := getattr(self, role):
                part = Message(f"roles.{role}", columns=columns)
                parts.append(Message("roles.declared", role=part) if role in self.declared else part)
        return [Message("roles.summary", roles=parts)] if parts else []

    @classmethod
    def restore(cls, stored: Mapping[str, Any]) -> "Roles":
        """From ``vars(roles)`` after a passage through JSON."""
        lists = {name: tuple(stored.get(name, ())) for name in (*ROLES, "declared")}
        return cls(**lists, units=dict(stored.get("units", {})))
