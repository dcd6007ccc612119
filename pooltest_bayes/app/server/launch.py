"""Starting the app on this machine, and leaving nothing behind when it stops."""

import os
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn
from starlette.types import ASGIApp

from ...messages import Message, PoolTestError, word
from .guard import LOOPBACK, Guard
from .processes import WORKERS

_HEAD_START_SECONDS = 1.0  # for the first page, before other processes compete with it
_BROWSER_SECONDS = 120  # other users can read a browser's command line, so its token lapses even if it is never used


def _page() -> ASGIApp:
    from .page import make_app

    return make_app()


def launch(port: int = 0, browser: bool = True, make_page: Callable[[], ASGIApp] = _page) -> None:
    """Serve the page until Ctrl-C or a signal to stop. Port 0 is any that is free."""
    with _stopping_on_signals(), _listen(port) as listener, _private_folder():
        guard = Guard(make_page(), listener.getsockname()[1])
        config = uvicorn.Config(
            guard,
            log_level="error",
            access_log=False,  # it would hold the token
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
            ws_ping_timeout=None,  # a laptop that sleeps keeps its page
        )
        config.load()
        _print_address(guard)
        print(word(Message("app.open_address")), file=sys.stderr)
        if browser:
            address = guard.new_address(_BROWSER_SECONDS)
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        warming = threading.Timer(_HEAD_START_SECONDS, WORKERS.warm_up)
        warming.start()
        try:
            uvicorn.Server(config).run([listener])
        finally:
            warming.cancel()
            warming.join()
            WORKERS.stop()


def _print_address(guard: Guard) -> None:
    """The last address in the terminal is always unused, for a second browser or one that has lost its cookie."""

    def print_next() -> None:
        with suppress(OSError, PoolTestError):  # a terminal that has gone must not stop the page
            print(word(Message("app.next_address")), file=sys.stderr)
            _print_address(guard)

    print(guard.new_address(on_use=print_next), flush=True)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise PoolTestError(Message("app.port_in_use", port=port, cause=cause)) from None


@contextmanager
def _private_folder() -> Iterator[None]:
    """Keep all temporary files, with Shiny's uploads and the workers' files, in one folder that is deleted on exit."""
    before = tempfile.tempdir
    with tempfile.TemporaryDirectory(prefix="pooltest-", ignore_cleanup_errors=True) as folder:
        tempfile.tempdir = folder
        try:
            yield
        finally:
            tempfile.tempdir = before


@contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Make each signal to stop act like Ctrl-C, so that the cleaning up runs when the server passes it on."""
    handlers = {"SIGTERM": signal.default_int_handler, "SIGBREAK": signal.default_int_handler}
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # its window was closed
        handlers["SIGHUP"] = lambda *_: signal.raise_signal(signal.SIGTERM)  # type: ignore[assignment]
    numbers = {getattr(signal, name): handler for name, handler in handlers.items() if hasattr(signal, name)}
    before = {number: signal.signal(number, handler) for number, handler in numbers.items()}
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
