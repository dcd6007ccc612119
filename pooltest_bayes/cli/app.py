"""`pooltest app`."""

from importlib.util import find_spec

from ..messages import Message, PoolTestError
from .signature import Command


def open_app(*, port: int | None = None, no_browser: bool = False) -> None:
    if port is not None and not 0 <= port <= 65535:
        raise PoolTestError(Message("command.bad_port", port=port))
    if not all(map(find_spec, ("shiny", "uvicorn"))):
        raise PoolTestError(Message("command.needs_shiny"))
    from ..app.server.launch import launch

    launch(port or 0, browser=not no_browser)


APP_COMMAND = Command("app", open_app)
