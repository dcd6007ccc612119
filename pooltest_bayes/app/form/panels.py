"""The parts of the page that depend on the data. Every label enters as text, which the tags escape."""

from collections.abc import Mapping, Sequence

from htmltools import Tag, TagAttrs, TagList, tags

from .controls import MEANINGS, WORD, Choices

_DOWNLOADS = {"report": "report", "tables": "Excel tables", "fit": "fit", "plan": "plan"}


def preview_table(rows: Sequence[Sequence[str]], n_rows: int) -> Tag | None:
    if not rows:
        return None
    table = tags.table(
        tags.caption(f"The first {len(rows) - 1} of {n_rows:,} rows, numbered as in your file"),
        tags.thead(tags.tr([tags.th(name, scope="col") for name in rows[0]])),
        tags.tbody([tags.tr([tags.td(cell) for cell in row]) for row in rows[1:]]),
    )
    return tags.div(table, class_="scrolls", tabindex="0", role="region", aria_label="Preview of the file")


def word_questions(words: Sequence[str], choices: Choices) -> Tag:
    def ask(number: int, word: str) -> Tag:
        chosen = choices.get(WORD + word, "")
        options = [tags.option(label, value=value, selected=value == chosen) for value, label in MEANINGS.items()]
        own: TagAttrs = {"id": f"word-{number}", "data-choice": WORD + word, "data-shiny-no-bind-input": ""}
        return tags.div(
            tags.label(f"What does the result “{word}” mean?", for_=f"word-{number}"),
            tags.select(own, options, aria_describedby="words-problem"),
        )

    return tags.div([ask(number, word) for number, word in enumerate(words)], class_="fields")


def findings_list(findings: Sequence[tuple[str, str]]) -> TagList | None:
    items = [tags.li(tags.strong(f"{kind.capitalize()}: ") if kind else None, text) for kind, text in findings]
    return TagList(tags.h3("What the check found"), tags.ul(items)) if items else None


def answer_panel(links: Mapping[str, str], frame: str, notices: Sequence[str], code: Mapping[str, str]) -> TagList:
    downloads = [
        tags.a(f"Download the {label}", href=links[key], download=True, class_="btn")
        for key, label in _DOWNLOADS.items()
        if key in links
    ]
    repeats = [TagList(tags.h3(title), tags.pre(text, tabindex="0")) for title, text in code.items()]
    return TagList(
        tags.ul([tags.li(tags.strong("Notice: "), text) for text in notices], class_="note") if notices else None,
        tags.div(downloads, class_="bar"),
        tags.p("The plan holds your choices. Load it with your next file to repeat this analysis.", class_="hint"),
        tags.iframe(src=frame, title="The report", sandbox="allow-scripts"),
        tags.details(tags.summary("The same as a command, or in Python"), repeats) if repeats else None,
    )
