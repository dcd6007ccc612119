"""The `pooltest` command."""

import io
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

from .. import __version__
from ..messages import Message, PoolTestError, Voice, speaking, word
from .app import APP_COMMAND
from .assign import ASSIGN_COMMAND
from .check import CHECK_COMMAND
from .design import DESIGN_COMMAND
from .fit import DEMO_COMMAND, FIT_COMMAND, REPORT_COMMAND, RUN_COMMAND
from .messages import notices, show_error
from .output import guarded_stdout
from .signature import flag_names, for_cyclopts
from .tables import DECIDE_COMMAND, INDEX_COMMAND, PREV_COMMAND
from .voice import command_voice

FAILED, MISUSED, INTERRUPTED = 1, 2, 130
COMMANDS = (
    APP_COMMAND,
    DEMO_COMMAND,
    CHECK_COMMAND,
    PREV_COMMAND,
    FIT_COMMAND,
    DECIDE_COMMAND,
    INDEX_COMMAND,
    RUN_COMMAND,
    REPORT_COMMAND,
    DESIGN_COMMAND,
    ASSIGN_COMMAND,
)


def voice_of(name: str | None) -> Voice:
    """The voice of one command.

    Its advice may name another command's flags, but not for an option that it takes only from a plan. `run` takes
    most of its options from a plan.
    """
    if name == RUN_COMMAND.name:
        return command_voice(flag_names(RUN_COMMAND), runs_plan=True)
    flags = {flag for command in COMMANDS for flag in flag_names(command)}
    for command in COMMANDS:
        if command.name == name:
            flags -= {each.key for each in command.options} - flag_names(command)
    return command_voice(flags)


def _make_app() -> App:
    app = App(
        name="pooltest",
        help=word(Message("command.about")),
        version=__version__,
        result_action="return_value",
        suppress_keyboard_interrupt=False,
        default_parameter=Parameter(negative=()),
    )
    for order, command in enumerate(COMMANDS):
        about = word(Message(f"command.about_{command.name}"))
        app.command(for_cyclopts(command), name=command.name, help=about, sort_key=order)
    return app


with speaking(voice_of(None)):
    app = _make_app()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would use a code page that lacks most labels' letters
    words = sys.argv[1:] if arguments is None else arguments
    with speaking(voice_of(words[0] if words else None)):
        return _exit_status(arguments)


def _exit_status(arguments: Sequence[str] | None) -> int:
    try:
        with notices(), guarded_stdout():
            app(arguments, print_error=False, exit_on_error=False)
    except CycloptsError as error:
        show_error(Message("command.misused", error=str(error)))
        return MISUSED
    except PoolTestError as error:
        show_error(error.message)
        return FAILED
    except MemoryError:
        show_error(Message("command.out_of_memory"))
        return FAILED
    except BrokenPipeError:  # as when the output goes to head
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
