"""The page's fixed markup. Its script fills in the lists, and shows each control that applies."""

from htmltools import HTMLDependency, Tag, TagAttrs, TagChild, TagList, tags
from shiny import ui

from ...data.limits import MAX_BYTES
from ...messages import Message, current_voice, word
from .controls import CONTROLS, OFFERED, PLACES, QUESTIONS, TIMES, Control


def say(code: str, /, **values: object) -> str:
    """The words for a code, in the voice in which the page is being drawn."""
    return word(Message(code, **values))


def page() -> TagList:
    """The whole page. It has no theme of Shiny's, whose inline scripts the guard would refuse."""
    head = ui.head_content(
        tags.title(say("app.title")),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="assets/page.css"),
        tags.script(src="assets/page.js", defer=True),
    )
    header = tags.header(tags.h1(say("app.title")), tags.p(say("app.tagline")))
    closed = tags.p(say("app.closed"), id="closed", role="alert", hidden=True)
    # A later and empty version replaces Shiny's busy indicators, which are an inline script too.
    quiet = HTMLDependency("shiny-busy-indicators", "999")
    steps = [_file(), _columns()]
    steps += [_question(_unplaced(*steps, _question([]))), _answer()]
    return TagList(quiet, head, header, closed, tags.main(steps, _words_for_script()))


def _words_for_script() -> TagAttrs:
    """The few things that the script and the style sheet say without asking the server."""
    return {
        "lang": current_voice().locale.replace("_", "-"),
        "data-working": say("app.running", step=Message("app.working")),
        "data-unavailable": say("app.unavailable", value="{value}"),
        "data-too-large": say("app.problem", text=Message("app.too_large", megabytes=MAX_BYTES / 2**20)),
    }


def _unplaced(*steps: Tag) -> list[Tag]:
    """A field for each option that no step names, with the option's help as its hint."""
    placed = {name for step in steps for name in _field_names(step)}
    hints = {
        name: option.help(question)
        for question, offered in OFFERED.items()
        for name, option in offered.items()
        if name not in placed
    }
    return [field(name, hint) for name, hint in hints.items()]


def _field_names(tag: Tag) -> list[str]:
    inner = [name for child in tag.children if isinstance(child, Tag) for name in _field_names(child)]
    return [str(tag.attrs["data-field"]), *inner] if "data-field" in tag.attrs else inner


def _step(name: str, *content: TagChild, hidden: bool = False) -> Tag:
    heading = tags.h2(say(f"app.step_{name}"), id=f"{name}-title", tabindex="-1")
    return tags.section(heading, *content, id=f"step-{name}", aria_labelledby=f"{name}-title", hidden=hidden)


def _file() -> Tag:
    examples = [button(say(f"app.example_{question}"), "example", question) for question in QUESTIONS]
    return _step(
        "file",
        _row("data", "plan"),
        tags.div(
            tags.span(say("app.try_example"), id="try"), examples, role="group", aria_labelledby="try", class_="bar"
        ),
        _row("sheet", "date_order", "decimal"),
        _folded("app.fold_reading", _row("header_row", "encoding", "delimiter")),
        ui.output_ui("preview"),
    )


def _columns() -> Tag:
    return _step(
        "columns",
        _row("result", "kind", "size", "same_size", "ct_cutoff", "positive_above", "blank"),
        _row("n_pools", "n_negative", "total"),
        tags.div(ui.output_ui("words"), problem("words"), data_field="words", data_always=True),
        _row("pathogen", "target"),
        _row("calendar", "weeks", "year"),
        _folded("app.fold_filters", _row("keep", "keep_values", "where", "ignore"), _row("join", "on")),
        tags.div(ui.output_ui("findings"), aria_live="polite"),
        tags.div(problem("check"), data_field="check", data_always=True),
        _folded("app.fold_roles", _row(*TIMES), field("pool_key")),
        hidden=True,
    )


def _question(further: list[Tag]) -> Tag:
    return _step(
        "question",
        field("question"),
        tags.p(say("app.waiting"), id="waiting", class_="hint"),
        _row("rule", "decide_threshold", "min_specimens", "biting_rate", "species", "index_threshold"),
        *map(field, ("weekly", "by", "groups", "trap_night")),
        _row("trap_nights", "abundance_where"),
        _row("trend", "season", "longitude", "latitude"),
        _row(*PLACES, "threshold"),
        tags.p(say("app.model"), " ", tags.code(id="built"), id="model", hidden=True),
        *map(field, ("own_formula", "formula")),
        _row("prevalence", "aim", "design_threshold"),
        _row("pool_size", "pools_per_site", "correlation"),
        _folded(
            "app.fold_advanced",
            _row("sensitivity", "specificity", "level", "power", "per", "priors", "seed", "title"),
            _row("catches", "weights", "areas", "count"),
            tags.div(further, class_="fields") if further else None,
        ),
        tags.p(id="unseen", class_="note", hidden=True),
    )


def _answer() -> Tag:
    return _step(
        "answer",
        tags.div(
            button(say("app.run"), "run", id="run", class_="btn-primary"),
            button(say("app.cancel"), "cancel", id="cancel", hidden=True),
            tags.progress(id="progress", max="1", aria_label=say("app.progress"), hidden=True),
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


def _folded(code: str, *content: TagChild) -> Tag:
    return tags.details(tags.summary(say(code)), *content, hidden=True)


def field(name: str, hint: Message | None = None) -> Tag:
    control = CONTROLS[name]
    notes = [tags.p(word(control.hint or hint or ""), id=f"{name}-hint", class_="hint"), problem(name)]
    outer: TagAttrs = {
        "data-field": name,
        "data-kind": control.widget,
        "hidden": name not in ("data", "plan", "question"),
    }
    described: TagAttrs = {"aria-describedby": f"{name}-hint {name}-problem"}
    if control.widget in ("ticks", "columns", "radio"):
        boxes = [
            tags.label(tags.input(type="radio", name=name, value=value, data_choice=name), word(label))
            for value, label in control.choices.items()
        ]
        return tags.fieldset(tags.legend(word(control.label)), tags.div(boxes, class_="boxes"), notes, outer, described)
    return tags.div(_input(name, control, described), notes, outer)


def _input(name: str, control: Control, described: TagAttrs) -> list[TagChild]:
    own: TagAttrs = {"id": name, "data-choice": name, **described}
    label = tags.label(word(control.label), for_=name)
    match control.widget:
        case "file":  # Shiny binds any file input, and the browser's own takes a dropped file and the keyboard
            box = tags.input(described, id=name, type="file", multiple=name == "data")
            box.attrs["data-limit"] = str(MAX_BYTES)
            remove = button(
                say("app.remove"), "remove", name, "btn-sm", aria_label=say("app.remove_file", label=control.label)
            )
            return [label, box, tags.p(tags.span(id=f"{name}-name"), " ", remove, class_="taken", hidden=True)]
        case "tick":
            return [tags.label(tags.input(own, type="checkbox"), word(control.label))]
        case "lines":
            return [label, tags.textarea(own, {"data-shiny-no-bind-input": ""}, rows="2")]
        case "text":
            plain: TagAttrs = {"data-shiny-no-bind-input": "", "autocomplete": "off", "spellcheck": "false"}
            return [label, tags.input(own, plain, type="text")]
    options = [tags.option(word(text), value=value, data_fixed=True) for value, text in control.choices.items()]
    return [label, tags.select(own, {"data-shiny-no-bind-input": ""}, options)]
