"""What is declared about an option. This imports no numerical library, so that --help is instant."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, Literal

from ..messages import Message, option, sentences
from ..messages.catalogue import read_part

type Options = Mapping[str, Any]
# "summary" is a step after the analysis, such as a comparison of its strata. "rule" is a stopping rule of one's own.
type Destination = Literal["reading", "prepare", "rule", "analysis", "summary", "report"]

PREPARE = "prepare"


class Kind(Enum):
    """The type of an option's value. It settles what a plan may hold and how a flag is read."""

    TEXT = auto()
    TEXTS = auto()
    COLUMN = auto()
    COLUMNS = auto()
    NUMBER = auto()
    WHOLE = auto()
    FILE = auto()
    LABEL = auto()  # one value of a column, which may be text, a number or a date
    SPELLINGS = auto()  # values of the result column
    RESULTS = auto()  # one column, or one for each pathogen
    SIZE = auto()  # a column or a whole number
    NUMBER_OR_COLUMN = auto()
    ACCURACY = auto()  # a number, a column, validation counts or a prior
    WEIGHTS = auto()  # a file, a count's name, or a number for each label
    NAME_OR_TABLE = auto()  # the name of a ready-made rule or set of priors, or a table that spells one out
    PRIOR = auto()
    TABLE = auto()


@dataclass(frozen=True)
class Option:
    """One option of an analysis.

    Attributes
    ----------
    name : str
        The function's argument, and the plan's key.
    default : object
        Shown to the user and never passed on, because the function applies its own. A test keeps the two equal.
    needs, unless : str
        The option applies only with the first of these other options, and only without the second.
    is_harmless : bool
        Where the option does not apply, it is dropped instead of refused.
    has_flag : bool
        False for an option that only a plan can give.
    alias : str
        The name for the flag, where two options of one analysis share a name.
    group : str
        The heading under which --help lists it.
    """

    name: str
    kind: Kind = Kind.TEXT
    default: Any = None
    choices: tuple[str, ...] = ()
    goes: Destination = "analysis"
    required: bool = False
    needs: str = ""
    unless: str = ""
    is_harmless: bool = False
    has_flag: bool = True
    alias: str = ""
    group: str = ""

    @property
    def key(self) -> str:
        """The name of its flag, and of its help and label in the catalogue."""
        return self.alias or self.name

    @property
    def table(self) -> str:
        """The table of a plan in which it stands, or "" for the top of the plan."""
        return self.goes if self.goes in (PREPARE, "rule") else ""

    def applies(self, options: Options) -> bool:
        """Whether it has any effect, given the other options."""
        given = {name for name, value in options.items() if value not in (None, "", [], ())}
        return (not self.needs or self.needs in given) and self.unless not in given

    def help(self, analysis: str) -> Message:
        """What it means, when it applies, and its default."""
        own = f"{analysis}_{self.key}"  # an entry such as index_threshold replaces threshold in that one analysis
        return sentences(
            Message(f"help.{own if own in read_part('help') else self.key}"),
            Message("help.only_with", other=option(self.needs)) if self.needs else None,
            Message("help.not_with", other=option(self.unless)) if self.unless else None,
            None if self.default is None else Message("help.default", value=self.default),
        )


def among(options: Options, names: Container[str]) -> dict[str, Any]:
    """The options that have one of these names."""
    return {name: value for name, value in options.items() if name in names}


def with_file_names(options: Options, name_of: Callable[[Path], str]) -> dict[str, Any]:
    """The options as a plan holds them, with a name in place of each path."""
    named = {key: name_of(value) if isinstance(value, Path) else value for key, value in options.items()}
    if isinstance(options.get(PREPARE), dict):
        named[PREPARE] = with_file_names(options[PREPARE], name_of)
    return named
