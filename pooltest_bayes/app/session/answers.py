"""A run, and the choices that it was started with."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...messages import Message
from ...plans.option import with_file_names
from ..form.messages import control_for, with_names
from ..server.jobs import Job
from .review import Review
from .workspace import Workspace

if TYPE_CHECKING:
    from ...plans.plan import Plan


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

    def status(self, now: Review) -> Message | None:
        state, is_current = self.job.state, self.is_for(now)
        if state == "running":
            return Message("app.running" if is_current else "app.running_earlier", step=self.job.progress.description)
        if state == "done":
            return Message("app.done" if is_current else "app.changed")
        return Message("app.cancelled") if state == "cancelled" and is_current else None

    def errors(self, space: Workspace, now: Review) -> dict[str, Message]:
        if self.job.error is None or not self.is_for(now):
            return {}
        return {control_for(self.job.error, space.choices, now.shown): with_names(self.job.error, self.file_names)}

    def notices(self) -> list[Message]:
        return with_names(self.job.notices, self.file_names)

    def plan(self) -> "Plan":
        """The plan that ran, with the user's name for each further file in place of its path."""
        from ...plans.plan import make_plan

        return make_plan(with_file_names(self.asked.options, lambda path: self.file_names[str(path)]))

    def equivalents(self) -> dict[str, str]:
        from ...plans.as_command import as_command
        from ...plans.as_python import as_python

        plan, names = self.plan(), [self.file_names[str(path)] for path in self.asked.files]
        return {"command": as_command(plan, names), "python": as_python(plan, names)}

    def plan_text(self) -> str:
        from ...plans.plan import plan_text

        return plan_text(self.plan())
