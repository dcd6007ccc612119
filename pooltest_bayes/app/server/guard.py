"""Keeps the app private: from other machines, from other users of this one, and from other pages in the browser."""

import base64
import hashlib
import math
import re
import secrets
import time
from collections.abc import Callable, Mapping

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Event

from ...data.limits import MAX_BYTES
from ...messages import Message, word
from ...reporting.pages.templates import script_digest

LOOPBACK = "127.0.0.1"


def _own_scripts(app: ASGIApp) -> list[str]:
    """The digests of the scripts that Shiny writes into a fixed page, which is made before any data are seen."""
    page = getattr(app, "ui", None)
    scripts = re.findall(r"<script>(.*?)</script>", page["html"] if isinstance(page, dict) else "", re.DOTALL)
    return [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]


def _same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


class Guard:
    """ASGI middleware. A token in the address is good for one use, and buys a cookie with another secret."""

    def __init__(self, app: ASGIApp, port: int, max_bytes: int = MAX_BYTES) -> None:
        self._app, self._port, self._max_bytes = app, port, max_bytes
        self._secret = secrets.token_urlsafe(32)
        self._tokens: dict[str, tuple[float, Callable[[], None]]] = {}  # when each lapses, and what follows its use
        self._hosts = [name + f":{port}" * (port != 80) for name in (LOOPBACK, "localhost")]
        self._cookie = f"pooltest_{port}"  # browsers share cookies between ports
        digests = " ".join(f"'sha256-{digest}'" for digest in (script_digest(), *_own_scripts(app)))
        self._policy = "; ".join(
            [
                "default-src 'none'",
                # A report in a frame inherits this policy, hence its digest.
                f"script-src 'self' {digests}",
                "style-src 'self' 'unsafe-inline'",
                "img-src 'self' data:",
                "font-src 'self' data:",
                f"connect-src 'self' {' '.join(f'ws://{host}' for host in self._hosts)}",
                "frame-src 'self'",
                "form-action 'none'",
                "base-uri 'none'",
            ]
        )

    def new_address(self, seconds: float = math.inf, on_use: Callable[[], None] = lambda: None) -> str:
        """An address that lets one browser in, within this time."""
        token = secrets.token_urlsafe(32)
        self._tokens[token] = time.monotonic() + seconds, on_use
        return f"http://{LOOPBACK}:{self._port}/?token={token}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        token = self._token_in(request)
        refusal = self._stranger(request, token is not None) or self._too_large(request.headers)
        if token and not refusal:
            _, on_use = self._tokens.pop(token)
            on_use()
        if scope["type"] == "websocket":
            return await (
                send({"type": "websocket.close", "code": 1008}) if refusal else self._app(scope, receive, send)
            )

        async def send_guarded(message: Event) -> None:
            if message["type"] == "http.response.start":
                message.setdefault("headers", [])
                self._add_headers(MutableHeaders(scope=message), scope["path"], bool(token) and not refusal)
            await send(message)

        app: ASGIApp = Response(status_code=204) if scope["path"] == "/favicon.ico" else self._app
        if refusal:
            app = PlainTextResponse(word(refusal[1]), refusal[0])
        await app(scope, receive, send_guarded)

    def _token_in(self, request: HTTPConnection) -> str | None:
        if (request.scope.get("method"), request.scope["path"]) != ("GET", "/"):
            return None
        given, now = request.query_params.get("token"), time.monotonic()
        return next((token for token, (end, _) in self._tokens.items() if _same(given, token) and now < end), None)

    def _stranger(self, request: HTTPConnection, in_address: bool) -> tuple[int, Message] | None:
        hosts = request.headers.getlist("host")
        if not request.client or request.client.host != LOOPBACK or len(hosts) != 1 or hosts[0] not in self._hosts:
            return 403, Message("app.foreign")
        if any(origin != f"http://{hosts[0]}" for origin in request.headers.getlist("origin")):
            return 403, Message("app.foreign")
        if in_address:
            return None
        # A page on another port of this machine is sent our cookie, and its images and scripts name no Origin.
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return 403, Message("app.foreign")
        return None if _same(request.cookies.get(self._cookie), self._secret) else (403, Message("app.no_token"))

    def _too_large(self, headers: Mapping[str, str]) -> tuple[int, Message] | None:
        """Refuse an upload by its declared length, before any of it is stored. The server never reads past that."""
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal():
            return 411, Message("app.no_length")
        if int(length) > self._max_bytes:
            return 413, Message("app.too_large", megabytes=self._max_bytes / 2**20)
        return None

    def _add_headers(self, headers: MutableHeaders, path: str, set_cookie: bool) -> None:
        is_result = path.startswith("/session/")  # which the app's own page may frame
        ancestors = "'self'" if is_result else "'none'"
        headers.append("content-security-policy", f"{self._policy}; frame-ancestors {ancestors}")
        headers["referrer-policy"] = "no-referrer"
        headers["x-content-type-options"] = "nosniff"
        if is_result or path == "/":
            headers["cache-control"] = "no-store"
        if set_cookie:
            headers.append("set-cookie", f"{self._cookie}={self._secret}; Path=/; HttpOnly; SameSite=Strict")
