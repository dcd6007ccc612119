"""What happens in one tab, apart from how Shiny hears of it."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from ...messages import Message, Voice, word
from ..form.controls import CONTROLS, QUESTIONS
from ..form.messages import RUN, app_voice
from .answers import Run
from .review import Review, review
from .workspace import Workspace

FILES = [name for name, control in CONTROLS.items() if control.widget == "file"]


class Tab:
    """One tab's workspace and latest run. Once a run is refused (`has_tried`), missing choices show as problems."""

    def __init__(self) -> None:
        self.space, self.now = Workspace(), Review(shown={"data", "plan", "question"})
        self.run: Run | None = None
        self.has_tried = False

    @property
    def voice(self) -> Voice:
        return app_voice(self.space.choices["question"])

    def apply(self, change: Callable[[], None]) -> None:
        try:
            change()
            self.now = review(self.space)
        except Exception:  # the page outlives a fault, and shows no answer for choices that it cannot read
            logging.getLogger(__name__).exception(Message("app.page_fault"))
            self.now = Review(shown=self.now.shown, lists=self.now.lists, errors={RUN: Message("app.page_fault")})

    def act(self, action: str, value: Any) -> None:
        if action == "choose":
            self.space.choose(value, self.now.formula)
        elif action == "example" and value in QUESTIONS:
            self.has_tried = False
            self.space.use_example(value)
        elif action == "remove" and value in FILES:
            self.space.remove(value)
        elif action == "cancel" and self.run:
            self.run.job.cancel()

    def start(self) -> None:
        self.has_tried = bool(self.now.errors or self.now.needs)
        if not self.has_tried:
            self._discard_run()
            self.run = Run.start(self.space, self.now)

    def answered(self) -> Run | None:
        return self.run if self.run and self.run.job.state == "done" and self.run.is_for(self.now) else None

    def view(self) -> dict[str, Any]:
        """What the script is to show, with every message in words."""
        now, run, space = self.now, self.run, self.space
        values, space.pending = space.pending, {}
        is_running = bool(run and run.job.state == "running")
        errors = (now.needs if self.has_tried else {}) | now.errors | (run.errors(space, now) if run else {})
        files = {key: [each.name for each in space.uploads.get(key, [])] for key in FILES}
        say = partial(word, voice=self.voice)
        return {
            "values": values,
            "lists": now.lists,
            "shown": sorted(now.shown),
            "errors": {name: say(Message("app.problem", text=text)) for name, text in errors.items()},
            "needs": {
                name: say(Message("app.needed", text=text)) for name, text in now.needs.items() if name != "data"
            },
            "files": {key: say(Message("app.using", files=names)) if names else "" for key, names in files.items()},
            "formula": now.formula,
            "unseen": say(Message("app.unseen", settings=now.unseen)) if now.unseen else "",
            "status": say(run.status(now) or "") if run else "",
            "running": is_running,
            "share": run.job.progress.share if run and is_running else None,
            "answered": self.answered() is not None,
        }

    def _discard_run(self) -> None:
        if self.run:
            self.run.discard()

    def close(self) -> None:
        self._discard_run()
        self.space.close()
