"""The local server: the page's files, and a JSON call for each thing that the page asks."""

import asyncio
import contextlib
import ipaddress
import json
import mimetypes
import socket
import threading
from collections.abc import Awaitable, Callable
from pathlib import Path
from types import FrameType
from typing import Any
from urllib.parse import SplitResult, urlsplit

import anyio
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, HTTPConnection
from starlette.requests import Request as HttpRequest
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mm_gym.play.web.reading import read_written_game
from mm_gym.play.web.requests import Request, describe_board, play
from mm_gym.play.web.wording import refusal_of
from mm_gym.play.web.workers import TASKS, Workers
from mm_gym.runtime.errors import BadInput, Failure, unknown, whole_number

MAX_BODY = 2**17  # bytes
QUICK_TASKS = {"board": describe_board, "play": play, "read": read_written_game}  # need no engine
_MOST_WAITING = 256  # requests in the workers' queue, each with a thread
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class _OwnSiteOnly:
    """Refuses another site's Origin, and a Host that another site could have pointed at us."""

    def __init__(self, app: ASGIApp, host: str, public: SplitResult | None) -> None:
        self._app, self._host, self._public = app, host.lower(), public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = HTTPConnection(scope).headers
        host = headers.get("host", "")
        origins, is_ours = {None, f"http://{host}"}, self._is_ours(host)
        if public := self._public:
            origins.add(f"{public.scheme}://{public.netloc}")
            is_ours = is_ours or host.lower() == public.netloc
            if scope["path"].startswith(f"{public.path}/"):  # some proxies leave the path on
                scope["root_path"] = public.path
        if is_ours and headers.get("origin") in origins:
            await self._app(scope, receive, send_with_headers)
        else:
            refusal = JSONResponse({"refusal": "This server answers its own page alone."}, 403)
            await refusal(scope, receive, send_with_headers)

    def _is_ours(self, host: str) -> bool:
        with contextlib.suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            if name in ("localhost", self._host):
                return True
            # On all interfaces it has many addresses. No other site can pass for a bare address.
            return ipaddress.ip_address(name).is_loopback or self._host in ("0.0.0.0", "::")
        return False


def _public_parts(url: str) -> SplitResult:
    """Return a proxy's address as a browser would send it, with no slash at its end."""
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and "@" not in parts.netloc:
            usual_port = ":443" if parts.scheme == "https" else ":80"
            netloc = parts.netloc.lower().removesuffix(usual_port)
            return SplitResult(parts.scheme, netloc, parts.path.rstrip("/"), "", "")
    raise BadInput(
        "`public_url` is the page's whole address, as in https://hub.example/proxy/8642/."
    )


def build_app(host: str, workers: Workers, public: SplitResult | None) -> Starlette:
    queue = anyio.CapacityLimiter(_MOST_WAITING)

    async def status(_: HttpRequest) -> Response:
        return JSONResponse({"ready": workers.ready.is_set()})

    async def call(request: HttpRequest) -> Response:
        try:
            answer = await _answer(request, workers, queue)
        except (BadInput, Failure) as error:
            answer = refusal_of(error)
        # As ASCII, since the text may quote half of a surrogate pair.
        return Response(json.dumps(answer, separators=(",", ":")), media_type="application/json")

    for ending, kind in _TYPES.items():  # the system's table may be wrong, as on Windows
        mimetypes.add_type(kind, ending)
    files = StaticFiles(
        directory=Path(__file__).with_name("static"), html=True, follow_symlink=True
    )
    routes = [Route("/api/status", status), Route("/api/{task}", call, methods=["POST"])]
    return Starlette(
        routes=[*routes, Mount("/", files)], middleware=[Middleware(_OwnSiteOnly, host, public)]
    )


async def _answer(http: HttpRequest, workers: Workers, queue: anyio.CapacityLimiter) -> Any:
    task, request = http.path_params["task"], Request(await _json_in(http))
    if task in QUICK_TASKS:
        return await run_in_threadpool(QUICK_TASKS[task], request)
    if task not in TASKS:
        raise unknown("request", task, [*QUICK_TASKS, *TASKS])

    gone = threading.Event()
    watching = asyncio.ensure_future(_until_disconnected(http.receive, gone))
    try:
        return await anyio.to_thread.run_sync(
            workers.call, task, request, gone.is_set, limiter=queue
        )
    finally:
        watching.cancel()


async def _json_in(http: HttpRequest) -> Any:
    body = b""
    with contextlib.suppress(ClientDisconnect):  # what came is then no JSON
        async for chunk in http.stream():
            body += chunk
            if len(body) > MAX_BODY:
                raise BadInput(f"a request has at most {MAX_BODY:,} bytes.")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise BadInput("a request is a JSON object.") from None


async def _until_disconnected(
    receive: Callable[[], Awaitable[Message]], gone: threading.Event
) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
    gone.set()


class Server(uvicorn.Server):
    """It listens at `address` once it is made, and answers once `serve_forever` is called."""

    def __init__(self, host: str, port: int, public_url: str | None = None) -> None:
        public = None if public_url is None else _public_parts(public_url)
        whole_number("`port`", port, 0, 65535)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise BadInput(f"cannot listen on {host}:{port}: {cause}. Try `port` 0.") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        shown = f"[{shown}]" if ":" in shown else shown
        self.address = f"http://{shown}:{self._socket.getsockname()[1]}/"
        self.public_address = public and f"{public.geturl()}/"
        self.workers = Workers()
        app = build_app(host, self.workers, public)
        super().__init__(uvicorn.Config(app, log_level="error", lifespan="off", ws="none"))

    def serve_forever(self) -> None:
        """Answer until Ctrl-C, or until `should_exit` is set."""
        self.workers.start()
        try:
            self.run([self._socket])
        finally:
            self.workers.close()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for connection in [*self.server_state.connections]:  # one may never finish its request
            connection.transport.abort()
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        threading.Thread(target=self.workers.close).start()  # or the server would wait for them
