"""Joins the page to its workspace. Each tab gets its own, and it ends with the tab."""

import asyncio
import threading
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path

from htmltools import TagChild
from shiny import App, Inputs, Outputs, Session, reactive, render
from starlette.requests import Request
from starlette.responses import FileResponse, Response

from ...messages import speaking
from ..form import layout, panels
from ..form.messages import app_voice
from ..session.answers import Run
from ..session.tab import FILES, Tab

_POLL_SECONDS = 0.2


def make_app() -> App:
    with speaking(app_voice()):
        page = layout.page()
    app = App(page, _serve, static_assets={"/assets": Path(__file__).with_name("assets")})
    app.sanitize_errors = True
    return app


@cache
def _loading() -> threading.Thread:
    """Imports the reader once the first page is up, while the user looks for a file."""
    thread = threading.Thread(target=import_module, args=("..session.inspection", __package__), daemon=True)
    thread.start()
    return thread


def _serve(input: Inputs, output: Outputs, session: Session) -> None:
    tab, changes = Tab(), reactive.value(0)
    session.on_ended(tab.close)
    loading = _loading()
    # As text, so that an output is drawn again only when what it shows has changed.
    marks = {name: reactive.value("") for name in ("preview", "words", "findings", "answer")}

    async def apply(change: Callable[[], None]) -> None:
        await asyncio.to_thread(loading.join)
        await asyncio.to_thread(tab.apply, change)
        changes.set(changes() + 1)

    @reactive.effect
    @reactive.event(input.action)
    async def act() -> None:
        action = input.action()
        await apply(partial(tab.act, action["name"], action["value"]))
        if action["name"] == "run":
            tab.start()
        seen["action"] = action["number"]

    def listen_for(key: str) -> None:
        @reactive.effect
        @reactive.event(input[key])
        async def upload() -> None:
            await apply(partial(tab.space.take, key, [(each["name"], Path(each["datapath"])) for each in input[key]()]))

    seen = {"action": 0}
    for key in FILES:
        listen_for(key)

    @reactive.effect(priority=-1)
    async def publish() -> None:
        changes()
        view, now, answered = tab.view(), tab.now, tab.answered()
        question = tab.space.choices["question"]  # it settles which labels the findings use
        if view["running"]:
            reactive.invalidate_later(_POLL_SECONDS)
        shows = (
            (now.preview, now.n_rows),
            (now.words, tab.space.resets),
            (now.findings, question),
            answered and answered.folder,
        )
        for mark, shown in zip(marks.values(), shows, strict=True):
            with reactive.isolate():
                if mark() != repr(shown):
                    mark.set(repr(shown))
        await session.send_custom_message("view", view | seen)

    def draw(name: str, panel: Callable[[], TagChild]) -> None:
        @output(id=name, suspend_when_hidden=False)
        @render.ui
        def part() -> TagChild:
            marks[name]()
            with speaking(tab.voice):
                return panel()

    draw("preview", lambda: panels.preview_table(tab.now.preview, tab.now.n_rows))
    draw("words", lambda: panels.word_questions(tab.now.words, tab.space.choices))
    draw("findings", lambda: panels.findings_list(tab.now.findings))
    draw("answer", lambda: _answer(session, run) if (run := tab.answered()) else None)


def _answer(session: Session, run: Run) -> TagChild:
    def send(path: Path, name: str | None, _request: Request) -> Response:
        return FileResponse(path, filename=name) if path.is_file() else Response(layout.say("app.gone"), 404)

    files = run.job.files
    files["plan"].write_text(run.plan_text(), encoding="utf-8")  # which names any second file as the user does
    links = {key: session.dynamic_route(key, partial(send, path, path.name)) for key, path in files.items()}
    frame = session.dynamic_route("frame", partial(send, files["report"], None))
    return panels.answer_panel(links, frame, run.notices(), run.equivalents())
