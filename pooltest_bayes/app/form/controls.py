"""The page's controls. Most follow from the options in plans/declared.py: each that has a label has a control."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...messages import Message
from ...messages.catalogue import read_part
from ...plans.declared import DECIDE, DESIGN, FIT, INDEX, OPTIONS, PREV
from ...plans.option import Kind, Option

type Choices = Mapping[str, Any]  # by control: text, a list of ticked values, or whether a box is ticked

WORD = "word:"  # starts the name of the control that asks what a result word means
SAME, EACH = "\tsame", "\teach"  # the reader strips labels, so no column or value has these names
OWN = "own"
PLACES, TIMES = ("place1", "place2", "place3"), ("time1", "time2")
QUESTIONS = (PREV, DECIDE, INDEX, FIT, DESIGN)
PERCENTAGES = (
    *("threshold", "decide_threshold", "design_threshold", "prevalence", "power"),
    *("sensitivity", "specificity", "level"),
)
_RULES = ("onchocerciasis", *(f"filariasis-{genus}" for genus in ("aedes", "culex", "mansonia", "anopheles")))
_MARKS = {".": "point", ",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", ":": "colon", " ": "space"}
_ASK, _NONE = {"": "ask"}, {"": "none"}
# These options have a control for other questions, but in these only a plan can give them.
_LEFT_TO_PLANS = {FIT: ("by",), DECIDE: ("level",), INDEX: ("per",), DESIGN: ("rule", "priors", "seed", "title")}
_WIDGETS = {
    **dict.fromkeys((Kind.COLUMN, Kind.RESULTS, Kind.SIZE), "column"),
    **dict.fromkeys((Kind.TEXTS, Kind.SPELLINGS), "lines"),
    **dict.fromkeys((Kind.FILE, Kind.WEIGHTS), "file"),
    Kind.COLUMNS: "columns",
}


@dataclass(frozen=True)
class Control:
    """One box, list or set of ticks on the page.

    Attributes
    ----------
    widget
        How it is drawn. A "column" lists the table's columns after its fixed choices, and "columns" has a box to tick
        for each column.
    fixed
        The choices that do not depend on the file: each value, and the key of its words in choices.toml.
    reads
        The kind of value that its text stands for.
    part
        The file of the catalogue that holds its label.
    """

    name: str
    widget: str = "text"
    fixed: Mapping[str, str] = field(default_factory=dict)
    reads: Kind = Kind.TEXT
    start: Any = None
    part: str = "controls"

    @property
    def label(self) -> Message:
        return Message(f"labels.{self.name}" if self.part == "labels" else f"controls.{self.name}")

    @property
    def hint(self) -> Message | None:
        return Message(f"hints.{self.name}") if self.name in read_part("hints") else None

    @property
    def choices(self) -> dict[str, str]:
        """The words for each fixed choice."""
        known = read_part("choices")
        return {value: Message(f"choices.{key}") if key in known else value for value, key in self.fixed.items()}

    @property
    def default(self) -> Any:
        empty: dict[str, Any] = {"ticks": [], "columns": [], "tick": False}
        return empty.get(self.widget, "") if self.start is None else self.start


def _fixed(name: str, *values: str) -> dict[str, str]:
    return {value: f"{name}_{_MARKS.get(value) or re.sub(r'\W', '_', value.strip())}" for value in values}


def _offered(question: str) -> dict[str, Option]:
    """The options that have a control for this question, by the control's name, which is the key of its label."""
    found = {}
    for option in OPTIONS[question]:
        name = next((key for key in (f"{question}_{option.key}", option.key) if key in read_part("labels")), None)
        is_repeat = option.table and not option.has_flag  # such as the result, which a plan may repeat in [prepare]
        if name and not is_repeat and option.name not in _LEFT_TO_PLANS.get(question, ()):
            found[name] = option
    return found


def _control_of(name: str, option: Option) -> Control:
    control = Control(name, _WIDGETS.get(option.kind, "text"), reads=option.kind, part="labels")
    if option.choices:
        fixed = ({} if option.default else _ASK) | _fixed(name, *option.choices)
        control = replace(control, widget="select", fixed=fixed, start=option.default)
    elif control.widget == "column":
        control = replace(control, fixed=_ASK if option.required else _NONE)
    return replace(control, **_REFINED.get(name, {}))


# Where the page can offer something better than an option's type suggests.
_REFINED: dict[str, dict[str, Any]] = {
    "sheet": {"widget": "select", "fixed": _ASK},
    "delimiter": {"widget": "select", "fixed": {"": "found"} | _fixed("delimiter", *",;\t|: ")},
    "size": {"fixed": _ASK | _fixed("size", SAME)},
    "pathogen": {"widget": "column", "fixed": _NONE},
    "on": {"widget": "ticks"},
    "rule": {"widget": "select", "fixed": _ASK | _fixed("rule", *_RULES, OWN)},
    "count": {"widget": "text", "fixed": {}},  # a column of the catches, and not of the pools
    "per": {"widget": "select", "fixed": {"": "per_percentage"} | _fixed("per", "1000")},
    "priors": {"start": "field"},
    "seed": {"start": "1"},
}
_NOT_OPTIONS = (
    Control("data", "file"),
    Control("plan", "file"),
    Control("kind", "select", _fixed("kind", "words", "ct", "count", "pools"), start="words"),
    Control("same_size", reads=Kind.WHOLE),
    Control("target", "select", _ASK | _fixed("target", EACH)),
    Control("keep_values", "ticks"),
    Control("question", "radio", _fixed("question", *QUESTIONS), start=PREV),
    Control("weekly", "tick", start=True),
    Control("groups", "columns"),
    Control("own_formula", "tick"),
    Control("aim", "select", _ASK | _fixed("aim", "detect", OWN, *_RULES)),
    *(Control(name, "column", _NONE) for name in ("keep", *PLACES, "trend", "season", "longitude", "latitude")),
    *(Control(name, "column", {"": "found"}) for name in TIMES),
)

OFFERED = {question: _offered(question) for question in QUESTIONS}
CONTROLS = {each.name: each for each in _NOT_OPTIONS} | {
    name: _control_of(name, option) for offered in OFFERED.values() for name, option in offered.items()
}
MEANING = Control(WORD, "select", _ASK | _fixed("word", "positive", "negative", "ignore"))
DEFAULTS = {name: each.default for name, each in CONTROLS.items() if each.widget != "file"}
FILE_KEYS = tuple(name for name, each in CONTROLS.items() if each.widget == "file" and each not in _NOT_OPTIONS)
