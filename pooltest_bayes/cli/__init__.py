"""The `pooltest` command."""

import io
import os
import sys
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, Parameter

from .. import __version__
from ..messages.errors import PoolTestError
from .app import open_app
from .assign import assign
from .check import check
from .decide import decide
from .design import design
from .fit import demo, fit, report
from .index import index
from .messages import notices, remember, show_error
from .prev import prev
from .run import run

FAILED, MISUSED, INTERRUPTED = 1, 2, 130

app = App(
    name="pooltest",
    help="Estimate prevalence from pooled tests.",
    version=__version__,
    result_action="return_value",
    suppress_keyboard_interrupt=False,
    default_parameter=Parameter(negative=()),
)
_COMMANDS: list[Callable[..., None]] = [demo, check, prev, fit, decide, index, run, report, design, assign]
for order, command in enumerate(_COMMANDS):
    app.command(command, sort_key=order)
app.command(open_app, name="app", sort_key=-1)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would use a code page that lacks most labels' letters
    remember(sys.argv[1:] if arguments is None else arguments)
    try:
        with notices():
            app(arguments, print_error=False, exit_on_error=False)
            sys.stdout.flush()
    except CycloptsError as error:
        show_error(f"{error} See --help.")
        return MISUSED
    except PoolTestError as error:
        show_error(str(error))
        return FAILED
    except MemoryError:
        show_error("There is not enough memory. Use fewer draws, a simpler model or part of the data.")
        return FAILED
    except BrokenPipeError:  # as when the output goes to head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
