"""One page's files and choices, and all that follows from them."""

import re
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...messages import Message, PoolTestError
from ..form import examples
from ..form.controls import CONTROLS, DEFAULTS, FILE_KEYS, WORD
from ..form.options import Options
from ..form.relevance import READING
from ..form.restoring import load_plan, to_choices

_LONGEST_NAME = 200  # in bytes


@dataclass(frozen=True)
class Upload:
    """A file under the user's `name`. Its `path` ends in a safe form of that name, because reports show it."""

    name: str
    path: Path


def _free_path(folder: Path, name: str) -> Path:
    """An unused path directly in the folder, however unsafe the name is. A name that is taken gets a number."""
    safe = re.sub(r"[/\\:\x00-\x1f]", "_", name).encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    first = path = folder / (safe.strip(". ") or "file")
    number = 1
    while path.exists():
        number += 1
        path = first.with_stem(f"{first.stem} ({number})")
    return path


@dataclass
class Workspace:
    """The files and choices of one tab.

    `pending` holds the choices that the server has made and not yet sent to the browser. `columns` are those of the
    file for which the choices were made, and `preset` holds the choices that came with an example.
    """

    folder: Path = field(default_factory=lambda: Path(tempfile.mkdtemp(prefix="page-")))
    choices: Options = field(default_factory=lambda: dict(DEFAULTS))
    pending: Options = field(default_factory=lambda: dict(DEFAULTS))
    uploads: dict[str, list[Upload]] = field(default_factory=dict)
    plan: Options = field(default_factory=dict)
    plan_error: Message | None = None
    columns: tuple[str, ...] | None = None
    preset: Options = field(default_factory=dict)
    resets: int = 0
    is_restarted: bool = False  # whether this file's columns undid the choices made for the last
    _memory: dict[str, tuple[str, Any]] = field(default_factory=dict)

    def choose(self, changes: Mapping[str, Any], formula: str = "") -> None:
        """Apply the user's changes. `formula` is the one built so far, from which editing starts."""
        for name, sent in changes.items():
            value = list(sent) if isinstance(sent, tuple) else sent  # as Shiny delivers a list
            if value == self.choices.get(name):
                continue
            self.choices[name] = value
            if name == "result":
                self._forget_words()
            if name == "own_formula" and value:
                self.set({"formula": formula})
            if follower := {"keep": "keep_values", "pathogen": "target"}.get(name):
                self.set({follower: DEFAULTS[follower]})

    def set(self, changes: Mapping[str, Any]) -> None:
        self.choices |= changes
        self.pending |= changes

    def reset(self, choices: Mapping[str, Any]) -> None:
        self._forget_words()
        self.set(DEFAULTS | dict(choices))

    def _forget_words(self) -> None:
        self.resets += 1
        self.choices = {name: value for name, value in self.choices.items() if not name.startswith(WORD)}

    def take(self, key: str, files: Sequence[tuple[str, Path]]) -> None:
        """Move uploads here, in place of the earlier ones."""
        self.remove(key)
        self.is_restarted &= key not in ("data", "plan")
        folder, self.uploads[key] = self.new_folder(), []
        for name, source in files:
            path = _free_path(folder, name)
            shutil.move(source, path)
            self.uploads[key].append(Upload(name, path))
        if key == "plan":
            self._load_plan()
        elif key == "data" and not self.plan:  # the last file's order of dates says nothing of this one's
            self.set({name: DEFAULTS[name] for name in READING})
            if self.preset:  # nor are an example's threshold and rule the user's own
                self.reset({} if self.choices["question"] == "design" else {"question": self.choices["question"]})
                self.preset, self.columns = {}, None

    def _load_plan(self) -> None:
        self.plan = {}
        try:
            self.plan = load_plan(self.uploads["plan"][0].path)
        except PoolTestError as error:
            self.plan_error = error.message
        else:
            self.preset = {}
            self.reset(to_choices(self.plan))

    def remove(self, key: str) -> None:
        for upload in self.uploads.pop(key, []):
            shutil.rmtree(upload.path.parent, ignore_errors=True)
        if key == "plan":
            self.plan, self.plan_error = {}, None

    def use_example(self, question: str) -> None:
        for key in ("data", "plan", *FILE_KEYS):
            self.remove(key)
        self.is_restarted = False
        self.columns, self.preset = None, examples.CHOICES[question] | {"question": question}
        self.reset(self.preset)
        if question != "design":
            path = self.new_folder() / "example.csv"
            examples.write_example(question, path)
            self.uploads["data"] = [Upload("made-up-example.csv", path)]

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

    def paths(self, key: str) -> list[Path]:
        return [upload.path for upload in self.uploads.get(key, [])]

    def file_names(self) -> dict[str, str]:
        """The user's name for each file, by the path at which it is kept."""
        uploads = [upload for key in CONTROLS for upload in self.uploads.get(key, [])]
        return {str(each.path): each.name for each in uploads}

    def remember[T](self, function: Callable[..., T], *arguments: Any, key: object = None) -> T:
        """Call a function, or reuse its last result if the arguments (or `key`) are the same, to avoid rereading."""
        mark = repr(arguments if key is None else key)
        if self._memory.get(function.__name__, ("",))[0] != mark:
            self._memory[function.__name__] = (mark, function(*arguments))
        return self._memory[function.__name__][1]

    def close(self) -> None:
        self._memory.clear()
        shutil.rmtree(self.folder, ignore_errors=True)
