"""How the app speaks: its names for options and files, and the control beside which a message belongs."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

from ...core.words import as_list
from ...messages import Message, Voice, word
from ...plans.declared import DECIDE, DESIGN, FIT, INDEX, OPTIONS, PREV
from .controls import CONTROLS, OFFERED, PERCENTAGES, PLACES, TIMES, Choices
from .numbers import as_percentage

RUN, WORDS = "run", "words"
# Options that the page asks for in a way of its own. Only entries for the app name "kind".
_STAND_INS = {"hierarchy": PLACES[0], "time": TIMES[0], "positive": WORDS, "negative": WORDS, "kind": "kind"}
_FUNCTIONS = {
    **dict.fromkeys(("pool_prev", "hier_pool_prev"), PREV),
    **dict.fromkeys(("pool_reg", "pool_reg_bayes"), FIT),
    "decide": DECIDE,
    "vector_index": INDEX,
}


def app_voice(question: str = PREV) -> Voice:
    """The voice that calls each option by the label of its control, which can depend on the question."""
    return Voice("app", partial(_name_option, question))


def control_of(option: str, question: str) -> str | None:
    """The control that gives an option for this question, if there is one."""
    if question == DESIGN and option == "rule":
        return "aim"
    named = (name for name, each in OFFERED[question].items() if option == each.key)
    own = {"result": "result", "by": "groups"} if question == FIT else {}
    return next(named, None) or own.get(option) or _STAND_INS.get(option)


def _name_option(question: str, option: str, value: Any) -> str:
    name = control_of(option, question)
    if option in _FUNCTIONS:
        said = Message("app.control", label=CONTROLS["question"].choices[_FUNCTIONS[option]])
    elif name is None and not any(option == each.key for known in OPTIONS.values() for each in known):
        said = Message("app.in_python", name=option)
    elif name is None:
        said = Message("app.plan_key" if value is None else "app.plan_key_with_value", name=option, value=value)
    elif name == WORDS:
        said = Message("app.word_controls", label=CONTROLS["result"].label)
    elif value is None:
        said = Message("app.control", label=CONTROLS[name].label)
    else:
        said = Message("app.control_with_value", label=CONTROLS[name].label, value=_as_offered(name, value))
    return word(said, app_voice(question))


def _as_offered(name: str, value: Any) -> Any:
    if name in PERCENTAGES and isinstance(value, int | float):
        return as_percentage(value)
    return CONTROLS[name].choices.get(str(value), value)


def with_names(said: Any, file_names: Mapping[str, str], is_path: bool = False) -> Any:
    """A message with the user's own name for each file. `file_names` has them by the paths at which they are kept."""
    if isinstance(said, Message):
        values = {key: with_names(value, file_names, key == "path") for key, value in said.values.items()}
        return Message(said.code, **values)
    if isinstance(said, list):
        return [with_names(item, file_names, is_path) for item in said]
    if isinstance(said, str):
        return file_names.get(said, PurePath(said).name if is_path else said)
    return said


def control_for(message: Message, choices: Choices, shown: Collection[str], otherwise: str = RUN) -> str:
    """The first control on show that gives an option named by the message, or else holds its condition or column.

    Bad cells are reported beside their column whatever the remedy names, since the wrong column may have been chosen.
    """
    named = [control_of(option, choices["question"]) for option in message.options]
    of_formula = ["formula" for each in message.walk() if each.code.startswith("formula.")]
    conditions, columns = _values(message, "condition", "conditions"), _values(message, "column", "columns")
    typed = [
        name
        for name, control in CONTROLS.items()
        if control.widget == "lines" and any(line.strip() in conditions for line in choices[name].splitlines())
    ]
    holding = [name for name, control in CONTROLS.items() if control.widget == "column" and choices[name] in columns]
    holding.sort(key=lambda name: (name not in ("result", "size"), name not in OFFERED[choices["question"]]))
    first = holding if message.has("common.bad_values") else []
    return next((name for name in (*first, *named, *typed, *of_formula, *holding) if name and name in shown), otherwise)


def _values(message: Message, *names: str) -> list[Any]:
    """The values with these names, in the message or in any within it."""
    values = [each.values[name] for each in message.walk() for name in names if name in each.values]
    return [item for value in values for item in as_list(value) if item]
