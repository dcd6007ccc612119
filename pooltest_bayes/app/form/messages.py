"""The library's messages in the page's terms, and the control that each belongs beside."""

import re
from collections.abc import Collection, Mapping

from .controls import CONTROLS, PLACES, Choices

RUN = "run"
_ALIASES = {"hierarchy": "place1", "own": "own_threshold"}
_QUOTED = r"""(?<!\w)'[^'\n]*'|"[^"\n]*"|“[^”]*”"""
_SETTING = r"\b(?P<set>\w+)=(?:'[^']*'|\d+)(?: or \w+='[^']*')* \(--[\w-]+ in the command\)"
_NAME = r"--(?P<flag>[a-z][a-z-]*)|\b(?P<key>[a-z]+(?:_[a-z]+)+|hierarchy)\b(?:=(?:'[^']*'|\"[^\"]*\"))?"
_FIND = re.compile(f"{_SETTING}|{_QUOTED}|{_NAME}")  # quoted text is the user's own, and is matched only to be skipped
_PHRASES = {
    r"Check the name, and that no other program has locked it\.": "Choose the file again.",
    r"Name (?:it|them|each)[^.]*\bpositive\b[^.]*\bnegative\b[^.]*\.": "Say what each means, under the result column.",
    r"set blank to 'negative'(.*)or to 'untested'": r"choose “Negative”\1or “Not tested”",
    r"\bwith ignore\b": f"by listing them in “{CONTROLS['ignore'].label}”, under the filters",
    r"\bsetting where to\b": f"setting “{CONTROLS['where'].label}”, under the filters, to",
    r"give your assay's cut-off as ct_cutoff[^.]*": f"set “{CONTROLS['kind'].label}” to “Ct values”",
    r" in prepare\b": "",
}
_ROLES = ("result", "size", "n_pools", "n_negative", "total", "calendar", "species", *PLACES, "trend", "season")
_TOPICS = {
    "condition": "where",
    "No row meets": "where",
    "formula": "formula",
    "blank": "blank",
    "sheet": "sheet",
    "join": "on",
    **{word: word for word in ("sensitivity", "specificity", "correlation", "threshold", "power")},
}


def _control(match: re.Match[str]) -> str | None:
    name = (match["set"] or match["flag"] or match["key"] or "").replace("-", "_")
    name = _ALIASES.get(name, name)
    return name if name in CONTROLS else None


def reword(message: str, file_names: Mapping[str, str]) -> str:
    """With labels for Python names and flags, and the user's own names for the files, given by path."""
    for pattern, words in _PHRASES.items():
        message = re.sub(pattern, words, message)
    find = re.compile(f"{_any_of(file_names)}|{_FIND.pattern}")  # a file's name is skipped too
    message = find.sub(lambda match: f"“{CONTROLS[name].label}”" if (name := _control(match)) else match[0], message)
    return with_names(message, file_names)


def with_names(message: str, file_names: Mapping[str, str]) -> str:
    return re.sub(_any_of(file_names), lambda match: file_names[match[0]], message)


def without_names(message: str, file_names: Collection[str]) -> str:
    """So that a file called “blank sheet.csv” is not taken for the message's topic."""
    return re.sub(_any_of(file_names), "", message)


def _any_of(names: Collection[str]) -> str:
    listed = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return rf"(?<!\w)(?:{listed or '(?!)'})(?!\w)"


def settings_in(message: str) -> list[str]:
    """The reader's options that a message asks about."""
    return [match["set"] for match in _FIND.finditer(message) if match["set"]]


def control_for(message: str, choices: Choices, shown: Collection[str], otherwise: str = RUN) -> str:
    """The control that is named, or else that of the topic, or else the one that holds a column that is named."""
    named = [_control(match) for match in _FIND.finditer(message)]
    bare = re.sub(f"{_QUOTED}|cycle threshold", "", message)
    topics = [name for word, name in _TOPICS.items() if re.search(rf"\b{word}", bare)]
    holding = [name for name in _ROLES if choices[name] and repr(choices[name]) in message]
    order = (*settings_in(message), *(["blank"] * ("blank" in topics)), *named, *topics, *holding)
    return next((name for name in order if name and name in shown), otherwise)
