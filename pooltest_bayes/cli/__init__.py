"""The `pooltest` command."""

from collections.abc import Sequence

from cyclopts import App

from .. import __version__
from ..core.errors import PoolTestError
from .demo import demo
from .messages import notices, show_error
from .prev import prev

INTERRUPTED = 130

app = App(
    name="pooltest",
    help="Estimate prevalence from pooled tests.",
    version=__version__,
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
app.command(demo)
app.command(prev)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        with notices():
            app(arguments)
    except PoolTestError as error:
        show_error(str(error))
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
