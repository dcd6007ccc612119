"""The records that releases 0.1.0 and 0.2.0 kept in a table's attrs, in today's form.

Those releases kept a row's flags only as the words of its note, so this is the one module that reads such words.
"""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...messages import Message, as_message
from .labels import row_labels
from .rows import AREAS, DECISION, INDEX, LEVEL, NOTE, STRATA, Flags, describe_rows

_OF_POOLS = {
    "pooltest_from_file": "from_file",
    "pooltest_steps": "steps",
    "pooltest_split_rows": "split",
    "pooltest_filtered_on": "filtered",
    "pooltest_blank_negative": "blank_negative",
}
_OF_RESULTS = ("pooltest", "pooltest_basis", "pooltest_decision", "pooltest_index", "pooltest_areas", "pooltest_sites")
OLD_ATTRIBUTES = frozenset([*_OF_POOLS, *_OF_RESULTS])

_FLAG_WORDS = {
    "flags.unbounded": "too many pools are positive to set an upper limit",
    "flags.saturated": "it leans on strata whose pools were all positive",
    "flags.on_full_places": "Most positives come from places where every pool was positive",
    "flags.on_sds": "The upper limit rests on the prior for the variation between places",
    "flags.on_level": "The upper limit rests on the prior, and so may a verdict",
    "flags.untested": "not tested, so left out",
    "flags.unmeasured": "no catch measures the abundance, so left out",
    "flags.one_night": "one trap-night cannot show how catches vary",
    "flags.nothing_caught": "nothing was caught",
}
# The columns whose values the old records kept. An edit to any other column of an old table cannot be noticed.
_KEPT = {
    STRATA: ["n_pools", "n_positive"],
    DECISION: ["verdict", "n_pools", "n_positive", "n_specimens"],
    INDEX: ["estimate", "lower", "upper", "abundance", "n_pools", "n_positive"],
}


def migrate(table: pd.DataFrame) -> dict[str, Any]:
    """The table's record, or an empty mapping if it has none."""
    if old := {name: json.loads(table.attrs[name]) for name in _OF_RESULTS if name in table.attrs}:
        return _of_result(table, old)
    content = {new: table.attrs[old] for old, new in _OF_POOLS.items() if old in table.attrs}
    if not content:
        return {}
    return content | {"kind": "pools", "steps": _messages(content.get("steps", ()))}


def _flags_in_notes(table: pd.DataFrame) -> list[Flags]:
    """Each row's note as one flag, which keeps its words and holds the flags that those words stood for."""
    notes = [note if isinstance(note, str) else "" for note in table.get(NOTE, [""] * len(table))]
    distinct = {note: (_stored_note(note),) if note else () for note in set(notes)}
    return [distinct[note] for note in notes]


def _stored_note(note: str) -> Message:
    found = [Message(code, species=[]) for code, words in _FLAG_WORDS.items() if words in note]
    return Message("flags.stored", text=note, found=found)


def _of_result(table: pd.DataFrame, old: Mapping[str, Any]) -> dict[str, Any]:
    if "pooltest" in old:
        content, kept = _of_strata(old["pooltest"]), old["pooltest"]["totals"]
    elif sealed := old.get("pooltest_decision"):
        content, kept = _of_decision(sealed["record"]), sealed["rows"]
    elif sealed := old.get("pooltest_index"):
        content, kept = _of_index(sealed["record"], old.get("pooltest_basis", {})), sealed["rows"]
    else:
        content, kept = _of_estimates(table, old.get("pooltest_basis", {}), old.get("pooltest_areas")), {}
    kind, keys = content["kind"], content["keys"]
    needed = old.get(f"pooltest_{kind}", {}).get("columns", _KEPT.get(kind, []))
    if lost := [name for name in (*keys, *needed) if name not in table and name != NOTE]:
        return content | {"lost": lost, "rows": {"columns": lost}}  # whatever reads the rows will refuse the table
    flags: list[Flags] = [()] * len(table) if NOTE in keys else _flags_in_notes(table)
    if kind == STRATA:  # these rows have no upper limit even if the note was dropped
        full = (table["n_positive"] == table["n_pools"]) & (table["n_pools"] > 0)
        flags = [row or (Message("flags.unbounded"),) * is_full for row, is_full in zip(flags, full, strict=True)]
    if kept:
        table, flags = _as_stored(table, keys, kept, _KEPT[kind], flags)
    if sites := old.get("pooltest_sites"):
        content["sites"] = sites | {"cautions": _messages(sites["cautions"])}
    return content | {"n_rows": len(kept) or len(table), "rows": describe_rows(table, keys, flags)}


def _as_stored(
    table: pd.DataFrame, keys: list[str], kept: Mapping[str, list[Any]], columns: list[str], flags: list[Flags]
) -> tuple[pd.DataFrame, list[Flags]]:
    """The rows that the old record knows, with the values that it kept, so that an edit to them is noticed."""
    known = {i: kept[label] for i, label in enumerate(row_labels(table, keys)) if label in kept}
    values = [[None if value == -1 else value for value in row] for row in known.values()]  # -1 stood for a blank
    original = pd.DataFrame(values, columns=columns)
    return table.iloc[list(known)].reset_index(drop=True).assign(**original), [flags[i] for i in known]


def _of_strata(old: Mapping[str, Any]) -> dict[str, Any]:
    options = old["options"]
    return {
        "kind": STRATA,
        "keys": old["keys"],
        "level": options["level"],
        "threshold": options["threshold"],
        "steps": _messages(old.get("steps", ())),
        "left_out": _messages(old["left_out"]),
        "doubts": _messages(options.get("doubtful", ())),
        "details": {name: old.get(name, {}) for name in ("method", "options", "strata", "centres")},
    }


def _of_decision(old: Mapping[str, Any]) -> dict[str, Any]:
    accuracy = _messages([f"The test's {name} {text}." for name, text in old["test"].items()])
    details = {name: old[name] for name in ("rule", "hierarchy", "priors", "pool_sizes", "limits")}
    return {
        "kind": DECISION,
        "keys": old["keys"],
        "level": old["rule"]["level"],
        "threshold": old["rule"]["threshold"],
        "steps": _messages(old.get("steps", ())),
        "left_out": _messages(old["left_out"]),
        "details": details | {"accuracy": accuracy},
    }


def _of_index(old: Mapping[str, Any], basis: Mapping[str, Any]) -> dict[str, Any]:
    details = {name: old[name] for name in ("species", "uncertain", "parts")}
    details |= {"data": _messages(old["data"]), "methods": as_message(old["methods"])}
    shared = {name: old[name] for name in ("keys", "level", "threshold")}
    return {"kind": INDEX, **shared, "details": details | {"two_sided": basis.get("two_sided", [])}}


def _of_estimates(table: pd.DataFrame, basis: Mapping[str, Any], areas: Mapping[str, Any] | None) -> dict[str, Any]:
    """A regression's level, an average or areas. Only areas recorded their key, but keys always came first."""
    names = list(table)
    return {
        "kind": AREAS if areas else LEVEL,
        "keys": [areas["column"]] if areas else names[: names.index("estimate") if "estimate" in names else 0],
        "level": basis.get("level", 0.95),
        "threshold": basis.get("threshold"),
        "doubts": [Message("flags.failed_check")] if basis.get("doubtful") else [],
        "details": {"outlines": areas["outlines"]} if areas else {"two_sided": basis.get("two_sided", [])},
    }


def _messages(texts: Any) -> list[Message]:
    return [as_message(text) for text in texts]
