"""The parts of the page that depend on the data. Every label enters as text, which the tags escape."""

from collections.abc import Mapping, Sequence

from htmltools import Tag, TagAttrs, TagList, tags

from ...messages import Message, word
from .controls import MEANING, WORD, Choices
from .layout import say

_DOWNLOADS = ("report", "tables", "fit", "plan")


def preview_table(rows: Sequence[Sequence[str]], n_rows: int) -> Tag | None:
    if not rows:
        return None
    table = tags.table(
        tags.caption(say("app.preview_caption", shown=len(rows) - 1, n=n_rows)),
        tags.thead(tags.tr([tags.th(word(name), scope="col") for name in rows[0]])),
        tags.tbody([tags.tr([tags.td(cell) for cell in row]) for row in rows[1:]]),
    )
    return tags.div(table, class_="scrolls", tabindex="0", role="region", aria_label=say("app.preview"))


def word_questions(results: Sequence[str], choices: Choices) -> Tag:
    """A list of meanings for each result that the reader does not know."""

    def ask(number: int, result: str) -> Tag:
        chosen = choices.get(WORD + result, "")
        options = [
            tags.option(word(label), value=value, selected=value == chosen) for value, label in MEANING.choices.items()
        ]
        own: TagAttrs = {"id": f"word-{number}", "data-choice": WORD + result, "data-shiny-no-bind-input": ""}
        return tags.div(
            tags.label(say("app.word_question", word=result), for_=f"word-{number}"),
            tags.select(own, options, aria_describedby="words-problem"),
        )

    return tags.div([ask(number, result) for number, result in enumerate(results)], class_="fields")


def findings_list(findings: Sequence[tuple[str, Message]]) -> TagList | None:
    items = [_finding(kind, message) for kind, message in findings]
    return TagList(tags.h3(say("app.findings")), tags.ul(items)) if items else None


def _finding(kind: str, message: Message) -> Tag:
    """`kind` is "notice", "unsure" or "left out", or empty for a line that only describes."""
    heading = tags.strong(say(f"app.finding_{kind.replace(' ', '_')}"), " ") if kind else None
    return tags.li(heading, word(message))


def answer_panel(links: Mapping[str, str], frame: str, notices: Sequence[Message], code: Mapping[str, str]) -> TagList:
    """`code` has the same analysis as a "command" and in "python"."""
    downloads = [
        tags.a(say(f"app.download_{key}"), href=links[key], download=True, class_="btn")
        for key in _DOWNLOADS
        if key in links
    ]
    repeats = [TagList(tags.h3(say(f"app.as_{kind}")), tags.pre(text, tabindex="0")) for kind, text in code.items()]
    return TagList(
        tags.ul([_finding("notice", notice) for notice in notices], class_="note") if notices else None,
        tags.div(downloads, class_="bar"),
        tags.p(say("app.about_plan"), class_="hint"),
        tags.iframe(src=frame, title=say("app.report"), sandbox="allow-scripts"),
        tags.details(tags.summary(say("app.equivalents")), repeats) if repeats else None,
    )
