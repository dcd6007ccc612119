"""A progress bar for a terminal or a notebook, which stays out of logs and of quick jobs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from html import escape
from time import monotonic

from .errors import PoolTestError

type Update = Callable[[float], None]

_DELAY = 0.5  # seconds of work before a bar appears
_INTERVAL = 0.1  # least seconds between redraws


@contextmanager
def progress_bar(description: str, total: float, enabled: bool | None = None) -> Iterator[Update]:
    """Give a function to call with the work completed so far. The bar is removed at the end.

    With `enabled=None` the bar shows only on a terminal or in a notebook.
    """
    if enabled not in (None, True, False):
        raise PoolTestError(f"progress must be True, False or None (automatic), not {enabled!r}.")
    notebook = _in_notebook()
    if enabled is None:
        enabled = notebook or (sys.stderr is not None and sys.stderr.isatty())
    open_bar = _notebook_bar if notebook else _terminal_bar
    draw: Update | None = None
    due = monotonic() + _DELAY

    with ExitStack() as stack:

        def update(completed: float) -> None:
            nonlocal draw, due
            if enabled and monotonic() >= due:
                due = monotonic() + _INTERVAL
                draw = draw or stack.enter_context(open_bar(description, total))
                draw(completed)

        try:
            yield update
        finally:
            enabled = False  # a late call from a worker thread must not open a bar that nothing closes


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _terminal_bar(description: str, total: float) -> Iterator[Update]:
    from rich.console import Console
    from rich.markup import escape as escape_markup
    from rich.progress import Progress

    console = Console(stderr=True)
    # A log cannot be redrawn, so there the last state is printed once and kept.
    with Progress(
        console=console,
        transient=console.is_interactive,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(escape_markup(description), total=total)
        yield lambda completed: bar.update(task, completed=completed, refresh=True)


@contextmanager
def _notebook_bar(description: str, total: float) -> Iterator[Update]:
    """Plain HTML, because rich needs ipywidgets to redraw in a notebook."""
    from IPython.display import display

    def show(completed: float) -> None:
        bar = f'<progress value="{completed}" max="{total}"></progress>'
        handle.update({"text/html": f"{escape(description)} {bar}", "text/plain": description}, raw=True)

    blank = {"text/plain": ""}
    handle = display(blank, raw=True, display_id=True)
    try:
        yield show
    finally:
        handle.update(blank, raw=True)
