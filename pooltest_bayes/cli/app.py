"""`pooltest app`."""

from importlib.util import find_spec

from ..messages.errors import PoolTestError


def open_app(*, port: int | None = None, no_browser: bool = False) -> None:
    """Open a page in your browser on which to do the analyses by pointing and clicking. Ctrl-C stops it.

    Parameters
    ----------
    port
        On this machine. The default is any that is free.
    no_browser
        Only print the address to open.
    """
    if port is not None and not 0 <= port <= 65535:
        raise PoolTestError(f"--port must be a number up to 65535, not {port}.")
    if not all(map(find_spec, ("shiny", "uvicorn"))):
        raise PoolTestError('The app needs Shiny. Install it with: pip install "pooltest-bayes[app]"')
    from ..app.server.launch import launch

    launch(port or 0, browser=not no_browser)
