"""A run, and the choices that it was started with."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from ..form.messages import RUN, control_for, reword, without_names
from ..server.jobs import Job
from .review import Review
from .workspace import Workspace

_CHANGED = "The choices have changed since the last answer. Press “Get the answer” again."


@dataclass(frozen=True, eq=False)
class Run:
    job: Job
    asked: Review
    folder: Path
    file_names: dict[str, str]

    @classmethod
    def start(cls, space: Workspace, asked: Review) -> "Run":
        folder = space.new_folder()
        return cls(Job(asked.options, asked.files, folder), asked, folder, space.file_names())

    def discard(self) -> None:
        self.job.cancel()
        shutil.rmtree(self.folder, ignore_errors=True)

    def is_for(self, now: Review) -> bool:
        return self.asked.mark == now.mark

    def status(self, now: Review) -> str:
        if self.job.state == "running":
            earlier = "" if self.is_for(now) else " This is for your earlier choices."
            return f"{self.job.progress.description}…{earlier}"
        if not self.is_for(now):
            return _CHANGED if self.job.state == "done" else ""
        return {"done": "The answer is ready.", "cancelled": "Cancelled. Your choices are kept."}.get(
            self.job.state, ""
        )

    def errors(self, space: Workspace, now: Review) -> dict[str, str]:
        if self.job.state != "failed" or not self.is_for(now):
            return {}
        message = self.job.error or ""
        control = control_for(without_names(message, self.file_names), space.choices, now.shown, RUN)
        return {control: reword(message, self.file_names)}

    def notices(self) -> list[str]:
        return [reword(notice, self.file_names) for notice in self.job.notices]

    def equivalents(self) -> dict[str, str]:
        from ...plans.as_command import as_command
        from ...plans.as_python import as_python
        from ...plans.plan import make_plan

        plan = make_plan(self._as_named(self.asked.options))
        names = [self.file_names[str(path)] for path in self.asked.files]
        return {"Command": as_command(plan, names), "Python": as_python(plan, names)}

    def _as_named(self, options: dict) -> dict:
        """With each further file under the user's name for it, as text."""
        named = {key: self.file_names[str(value)] for key, value in options.items() if isinstance(value, Path)}
        return options | named | ({"prepare": self._as_named(options["prepare"])} if "prepare" in options else {})

    def plan_text(self) -> str:
        from ...plans.plan import make_plan
        from ...plans.saving import plan_text

        return plan_text(make_plan(self._as_named(self.asked.options)))
