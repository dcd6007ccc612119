"""A progress bar for terminals and notebooks, which stays out of the way of quick work and of pipes."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from ..messages import word

_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.1

type Bar = Callable[[str, int], tuple[Callable[[int], None], Callable[[], None]]]
_ELSEWHERE: ContextVar[Bar | None] = ContextVar("bar", default=None)


@contextmanager
def drawing_with(bar: Bar) -> Iterator[None]:
    """Show progress elsewhere. From a description and a total, `bar` makes the functions that draw and close it."""
    token = _ELSEWHERE.set(bar)
    try:
        yield
    finally:
        _ELSEWHERE.reset(token)


@contextmanager
def progress_bar(description: str, total: int, enabled: bool | None) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the amount done. With `enabled` None, the bar shows only to a person."""
    in_notebook = "ipykernel" in sys.modules and sys.modules["IPython"].get_ipython() is not None
    elsewhere = _ELSEWHERE.get()
    if not (enabled or (enabled is None and (elsewhere or in_notebook or (sys.stderr and sys.stderr.isatty())))):
        yield lambda done: None
        return
    draw, close = (elsewhere or (_notebook_bar if in_notebook else _terminal_bar))(description, total)
    next_draw = time.monotonic() + _QUIET_SECONDS

    def update(done: int) -> None:
        nonlocal next_draw
        if time.monotonic() >= next_draw:
            next_draw = time.monotonic() + _REDRAW_SECONDS
            draw(done)

    try:
        yield update
    finally:
        next_draw = float("inf")  # a sampler's thread may report once more
        close()


@contextmanager
def waiting(description: str) -> Iterator[None]:
    """Say why there is a long wait of unknown length, even to a pipe, where it could pass for a hang."""
    if elsewhere := _ELSEWHERE.get():
        with ExitStack() as stack:
            stack.callback(elsewhere(description, 1)[1])
            yield
        return
    if sys.stderr:
        with suppress(OSError, ValueError):  # a closed stream must not stop the work
            print(f"{word(description)}...", file=sys.stderr, flush=True)
    yield


def _terminal_bar(description: str, total: int) -> tuple[Callable[[int], None], Callable[[], None]]:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
    task = bar.add_task(word(description), total=total)

    def draw(done: int) -> None:
        bar.start()
        bar.update(task, completed=done, refresh=True)

    return draw, lambda: bar.stop() if bar.live.is_started else None


def _notebook_bar(description: str, total: int) -> tuple[Callable[[int], None], Callable[[], None]]:
    """An HTML progress element, since rich's notebook bar needs ipywidgets."""
    display: Any = sys.modules["IPython"].display.display
    handle = display({"text/plain": ""}, raw=True, display_id=True)

    def draw(done: int) -> None:
        page = f"{description} <progress max='{total}' value='{done}'></progress>"
        handle.update({"text/html": page, "text/plain": f"{description} {done}/{total}"}, raw=True)

    return draw, lambda: handle.update({"text/plain": ""}, raw=True)
