"""The page's controls: what each is called, and what it offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

type Choices = Mapping[str, Any]  # by control: text, a list of ticked values, or whether a box is ticked

WORD = "word:"  # starts the name of the control that asks what a result word means
SAME, EACH = "\tsame", "\teach"  # the reader strips labels, so no column or value has these names
OWN = "own"
PLACES = ("place1", "place2", "place3")
FILE_KEYS = ("join", "catches", "weights", "areas")
QUESTIONS = {
    "prev": "How much infection is there?",
    "decide": "Can treatment stop?",
    "index": "What is this week's risk?",
    "fit": "How does it change with time, place or species?",
    "design": "How large should the next survey be?",
}
MEANINGS = {"": "Choose…", "positive": "Positive", "negative": "Negative", "ignore": "No result: leave the pool out"}
_ASK, _NONE = {"": "Choose…"}, {"": "None"}
_RULES = {"onchocerciasis": "Onchocerciasis: under 0.05%"} | {
    f"filariasis-{genus.lower()}": f"Filariasis in {genus}: under {limit}%"
    for genus, limit in (("Aedes", 0.1), ("Culex", 0.25), ("Mansonia", 0.5), ("Anopheles", 1))
}


@dataclass(frozen=True)
class Control:
    """A "column" lists the table's columns after its `options`, and "columns" has a box to tick for each."""

    label: str
    kind: str = "text"
    hint: str = ""
    options: Mapping[str, str] = field(default_factory=dict)


CONTROLS = {
    "data": Control(
        "Your file of pools",
        "file",
        "Drop in Excel or CSV files, with a row for each pool.",
    ),
    "plan": Control("A saved plan (optional)", "file", "Restores the choices of an earlier answer."),
    "sheet": Control("Which sheet holds the pools?", "select", options=_ASK),
    "date_order": Control(
        "How are dates written?",
        "select",
        options=_ASK
        | {"dmy": "Day first: 03/04 is 3 April", "mdy": "Month first: 03/04 is 4 March", "ymd": "Year first"},
    ),
    "decimal": Control(
        "Which is the decimal mark?",
        "select",
        options=_ASK | {".": "A point: 1.5 is one and a half", ",": "A comma: 1,5 is one and a half"},
    ),
    "header_row": Control("Row of the column names", hint="Leave it empty to have it found."),
    "encoding": Control("Text encoding", hint="Such as cp1250, if letters look wrong."),
    "delimiter": Control(
        "Character between cells",
        "select",
        options={"": "Find it", ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", ":": "Colon", " ": "Space"},
    ),
    "result": Control("Result column", "column", options=_ASK),
    "kind": Control(
        "The result column holds",
        "select",
        options={
            "words": "Positive or negative",
            "ct": "Ct values",
            "count": "Counts, such as copies",
            "pools": "Numbers of positive pools",
        },
    ),
    "ct_cutoff": Control("Highest Ct that is positive", hint="Only your laboratory knows this cut-off."),
    "positive_above": Control("Positive above this count", hint="Only your laboratory knows this cut-off."),
    "blank": Control(
        "What does an empty Ct or count mean?",
        "select",
        "Needed only if a cell is empty.",
        _ASK | {"negative": "Negative", "untested": "Not tested"},
    ),
    "n_pools": Control("Column of pools tested", "column", options=_NONE),
    "n_negative": Control("Or column of negative pools", "column", options=_NONE),
    "size": Control(
        "Pool size column", "column", "The number of specimens in a pool.", _ASK | {SAME: "Every pool is the same size"}
    ),
    "same_size": Control("Specimens in every pool"),
    "total": Control("Or column of total specimens", "column", "If a row gives only the sum over its pools.", _NONE),
    "pathogen": Control("Pathogen column", "column", "If a pool has a row for each pathogen.", _NONE),
    "target": Control("Which pathogen?", "select", options=_ASK | {EACH: "Each one, kept apart"}),
    "keep": Control("Keep only some values of", "column", options=_NONE),
    "keep_values": Control("Values to keep", "ticks"),
    "where": Control("Other conditions on rows", "lines", "One on each line, such as Year>=2020 or Sex!=male."),
    "ignore": Control("Words that mean no result", "lines", "One on each line. Those pools are left out."),
    "calendar": Control("Date column (optional)", "column", "Adds Year, Month and Week.", _NONE),
    "weeks": Control("Weeks start on", "select", options={"iso": "Monday (ISO)", "cdc": "Sunday (CDC, United States)"}),
    "join": Control("A second file to join", "file", "Such as a list of sites. Its columns are added."),
    "on": Control("Columns that match the two files", "ticks"),
    "question": Control("Your question", "radio", options=QUESTIONS),
    "rule": Control(
        "Stopping rule", "select", "Confirm the rule with your programme.", _ASK | _RULES | {OWN: "My own threshold"}
    ),
    "own_threshold": Control("Stop below this prevalence (%)"),
    "min_specimens": Control("Fewest specimens that can pass (optional)"),
    "biting_rate": Control("Annual biting rate (optional)", hint="Bites on a person in a year: a number or a column."),
    "by": Control("Give a separate answer for each", "columns", "Tick none to take all the pools together."),
    "place1": Control(
        "Places sampled", "column", "Such as villages. Pools from one place are alike, so this widens intervals.", _NONE
    ),
    "place2": Control("Smaller places within those", "column", "Such as sites or traps.", _NONE),
    "place3": Control("Places within those again", "column", options=_NONE),
    "threshold": Control("Threshold (%, optional)", hint="A prevalence to compare with: 1 is one specimen in 100."),
    "weekly": Control("Report week by week", "tick"),
    "species": Control("Species column", "column", options=_ASK),
    "trap_night": Control(
        "Columns that name one trap on one night", "columns", "Usually the trap and the date. Empty traps need a row."
    ),
    "trap_nights": Control("Or the number of trap-nights", hint="A number for every group, or a column to add up."),
    "abundance_where": Control(
        "Traps that measure abundance",
        "lines",
        "Such as Method=Light. If this is empty, every kind of trap counts, which can change the index a lot.",
    ),
    "index_threshold": Control(
        "Index at which you act (optional)", hint="Infected insects per trap-night, such as 0.5. Not a percentage."
    ),
    "catches": Control("A separate file of catches", "file"),
    "count": Control("Its column of insects caught", hint="Leave it empty if it is named as the pool size is."),
    "weights": Control("The plan's file of weights", "file"),
    "areas": Control("A file of districts", "file", "GeoJSON, a zipped shapefile or a GeoPackage, for a map."),
    "groups": Control("Compare the values of", "columns", "Such as regions or species."),
    "trend": Control("A steady rise or fall over", "column", "Such as the year.", _NONE),
    "season": Control("A curve over", "column", "Such as the week.", _NONE),
    "longitude": Control("For a map: longitude", "column", options=_NONE),
    "latitude": Control("For a map: latitude", "column", options=_NONE),
    "own_formula": Control("Edit the formula myself", "tick"),
    "formula": Control("Formula", hint="Untick the box to build it from choices again."),
    "prevalence": Control("Prevalence that you expect (%)", hint="1 is one specimen in 100."),
    "aim": Control(
        "The survey should",
        "select",
        options=_ASK
        | {"detect": "Find at least one positive pool", OWN: "Show that prevalence is below a threshold"}
        | {name: f"Meet the rule. {label}" for name, label in _RULES.items()},
    ),
    "design_threshold": Control("Threshold to be below (%)"),
    "pool_size": Control("Specimens in each pool"),
    "pools_per_site": Control("Pools at each site", hint="Leave it empty if specimens are not collected by site."),
    "correlation": Control(
        "Correlation within a site", hint="From 0 to 1: how alike a site's specimens are. Take it from a past survey."
    ),
    "power": Control("Chance of success (%)", hint="By default 80, or 95 for finding a positive pool."),
    "sensitivity": Control("Sensitivity (%)", hint="Infected pools that test positive. By default 100."),
    "specificity": Control("Specificity (%)", hint="Uninfected pools that test negative. By default 100."),
    "level": Control("Level of the intervals (%)", hint="By default 95."),
    "per": Control("Show prevalence", "select", options={"": "As a percentage", "1000": "Per 1,000"}),
    "priors": Control(
        "Priors",
        "select",
        "What is assumed before the data.",
        {"field": "For rare infection in the field", "pooltestr": "As in PoolTestR"},
    ),
    "seed": Control("Random seed", hint="The same seed gives the same numbers again."),
    "title": Control("Title of the report"),
}
_STARTS = {"weekly": True, "kind": "words", "weeks": "iso", "question": "prev", "priors": "field", "seed": "1"}
_EMPTY: dict[str, Any] = {"ticks": [], "columns": [], "tick": False}
DEFAULTS = {name: _EMPTY.get(each.kind, "") for name, each in CONTROLS.items() if each.kind != "file"} | _STARTS


class ChoiceError(Exception):
    """A sentence, and the control that it belongs beside."""

    def __init__(self, control: str, message: str) -> None:
        super().__init__(message)
        self.control = control
