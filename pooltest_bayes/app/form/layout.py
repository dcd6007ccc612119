"""The page's fixed markup. Its script fills in the lists, and shows each control that applies."""

from htmltools import HTMLDependency, Tag, TagAttrs, TagChild, TagList, tags
from shiny import ui

from ...data.limits import MAX_BYTES
from .controls import CONTROLS, FILE_KEYS, PLACES, Control
from .examples import EXAMPLES


def page() -> TagList:
    """Without Shiny's theme, whose inline scripts the guard would refuse."""
    head = ui.head_content(
        tags.title("Pooled testing"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="assets/page.css"),
        tags.script(src="assets/page.js", defer=True),
    )
    header = tags.header(
        tags.h1("Pooled testing"), tags.p("From a spreadsheet of pools to a report. Your data stay on this computer.")
    )
    closed = tags.p(
        "The app has stopped. Start it again, and open the new address.", id="closed", role="alert", hidden=True
    )
    # A later and empty version replaces Shiny's busy indicators, which are an inline script too.
    quiet = HTMLDependency("shiny-busy-indicators", "999")
    return TagList(quiet, head, header, closed, tags.main(_file(), _columns(), _question(), _answer()))


def _step(name: str, title: str, *content: TagChild, hidden: bool = False) -> Tag:
    heading = tags.h2(title, id=f"{name}-title", tabindex="-1")
    return tags.section(heading, *content, id=f"step-{name}", aria_labelledby=f"{name}-title", hidden=hidden)


def _file() -> Tag:
    examples = [button(label, "example", question) for question, label in EXAMPLES.items()]
    return _step(
        "file",
        "Choose a file",
        _row("data", "plan"),
        tags.div(
            tags.span("Or try an example:", id="try"), examples, role="group", aria_labelledby="try", class_="bar"
        ),
        _row("sheet", "date_order", "decimal"),
        _folded("If the file is misread", _row("header_row", "encoding", "delimiter")),
        ui.output_ui("preview"),
    )


def _columns() -> Tag:
    return _step(
        "columns",
        "Confirm the columns",
        _row("result", "kind", "size", "same_size", "ct_cutoff", "positive_above", "blank"),
        _row("n_pools", "n_negative", "total"),
        tags.div(ui.output_ui("words"), problem("words"), data_field="words", data_always=True),
        _row("pathogen", "target", "calendar", "weeks"),
        _folded(
            "Filter rows, or join a second file", _row("keep", "keep_values", "where", "ignore"), _row("join", "on")
        ),
        tags.div(ui.output_ui("findings"), aria_live="polite"),
        tags.div(problem("check"), data_field="check", data_always=True),
        hidden=True,
    )


def _question() -> Tag:
    return _step(
        "question",
        "Ask a question",
        field("question"),
        tags.p("Choose a file above to go on. Only the size of a survey needs none.", id="waiting", class_="hint"),
        _row("rule", "own_threshold", "min_specimens", "biting_rate", "species", "index_threshold"),
        *map(field, ("weekly", "by", "groups", "trap_night")),
        _row("trap_nights", "abundance_where"),
        _row("trend", "season", "longitude", "latitude"),
        _row(*PLACES, "threshold"),
        tags.p("The model: ", tags.code(id="built"), id="model", hidden=True),
        *map(field, ("own_formula", "formula")),
        _row("prevalence", "aim", "design_threshold"),
        _row("pool_size", "pools_per_site", "correlation"),
        _folded(
            "Advanced options",
            _row("sensitivity", "specificity", "level", "power", "per", "priors", "seed", "title"),
            _row(*FILE_KEYS[1:], "count"),
        ),
        tags.p(id="unseen", class_="note", hidden=True),
    )


def _answer() -> Tag:
    return _step(
        "answer",
        "Get the answer",
        tags.div(
            button("Get the answer", "run", id="run", class_="btn-primary"),
            button("Cancel", "cancel", id="cancel", hidden=True),
            tags.progress(id="progress", max="1", aria_label="Progress", hidden=True),
            tags.span(id="status", role="status"),
            class_="bar",
        ),
        tags.div(problem("run"), data_field="run", data_always=True),
        tags.div(ui.output_ui("answer"), id="current"),
    )


def button(label: str, action: str, value: str = "", class_: str = "", **more: str | bool) -> Tag:
    return tags.button(label, dict(more), type="button", class_=f"btn {class_}", data_action=action, value=value)


def problem(name: str) -> Tag:
    return tags.p(id=f"{name}-problem", class_="problem", aria_live="polite")


def _row(*names: str) -> Tag:
    return tags.div([field(name) for name in names], class_="fields")


def _folded(summary: str, *content: TagChild) -> Tag:
    return tags.details(tags.summary(summary), *content, hidden=True)


def field(name: str) -> Tag:
    control = CONTROLS[name]
    notes = [tags.p(control.hint, id=f"{name}-hint", class_="hint"), problem(name)]
    outer: TagAttrs = {
        "data-field": name,
        "data-kind": control.kind,
        "hidden": name not in ("data", "plan", "question"),
    }
    described: TagAttrs = {"aria-describedby": f"{name}-hint {name}-problem"}
    if control.kind in ("ticks", "columns", "radio"):
        boxes = [
            tags.label(tags.input(type="radio", name=name, value=value, data_choice=name), label)
            for value, label in control.options.items()
        ]
        return tags.fieldset(tags.legend(control.label), tags.div(boxes, class_="boxes"), notes, outer, described)
    return tags.div(_input(name, control, described), notes, outer)


def _input(name: str, control: Control, described: TagAttrs) -> list[TagChild]:
    own: TagAttrs = {"id": name, "data-choice": name, **described}
    label = tags.label(control.label, for_=name)
    match control.kind:
        case "file":  # Shiny binds any file input, and the browser's own takes a dropped file and the keyboard
            box = tags.input(described, id=name, type="file", multiple=name == "data")
            box.attrs["data-limit"] = str(MAX_BYTES)
            remove = button("Remove", "remove", name, "btn-sm", aria_label=f"Remove: {control.label}")
            return [label, box, tags.p(tags.span(id=f"{name}-name"), " ", remove, class_="taken", hidden=True)]
        case "tick":
            return [tags.label(tags.input(own, type="checkbox"), control.label)]
        case "lines":
            return [label, tags.textarea(own, {"data-shiny-no-bind-input": ""}, rows="2")]
        case "text":
            plain: TagAttrs = {"data-shiny-no-bind-input": "", "autocomplete": "off", "spellcheck": "false"}
            return [label, tags.input(own, plain, type="text")]
    options = [tags.option(text, value=value, data_fixed=True) for value, text in control.options.items()]
    return [label, tags.select(own, {"data-shiny-no-bind-input": ""}, options)]
