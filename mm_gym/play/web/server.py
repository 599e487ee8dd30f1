"""The local server: the page's files, and a JSON call for each thing that the page asks."""

import asyncio
import contextlib
import ipaddress
import json
import logging
import mimetypes
import socket
import threading
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from types import FrameType
from typing import Any
from urllib.parse import urlsplit

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.requests import Request as HttpRequest
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mm_gym.board import Board
from mm_gym.errors import BadInput, Failure, unknown, whole_number, with_names
from mm_gym.play.web.requests import KEYWORDS, QUICK_TASKS, Json, Request
from mm_gym.processes import Processes

_NEED_ENGINE = "review", "watch", "strategy"
TASKS = "agents", "position", "hint", *_NEED_ENGINE
MAX_WORKERS = 4
MAX_SECONDS = 180  # for one request
_SECONDS_UNWANTED = 3  # work that nobody waits for any more may still end within this time


class Workers:
    """Threads share it.

    Attributes:
        ready: Is set once the engine has been compiled or loaded.
    """

    def __init__(self) -> None:
        self.ready = threading.Event()
        self._lock = threading.Lock()
        self._all: set[Processes] = set()
        self._idle: dict[Processes, Board] = {}  # with the board that each has searched last
        self._is_closed = False

    def start(self) -> None:
        threading.Thread(target=self._warm_up, daemon=True).start()

    def call(self, task: str, request: Request, is_given_up: Callable[[], bool]) -> Any:
        """Call a function of `tasks.py`."""
        while task in _NEED_ENGINE and not self.ready.wait(0.2):
            if self._is_closed or is_given_up():
                raise Failure("the request was given up.")
        start = time.monotonic()

        def tick() -> None:
            seconds = time.monotonic() - start
            if seconds > MAX_SECONDS or (seconds > _SECONDS_UNWANTED and is_given_up()):
                raise Failure(
                    f"this takes more than the page's limit of {MAX_SECONDS} seconds. "
                    "Try a smaller board or a quicker agent, or use the command line."
                )

        return self._call(task, request, tick)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._all:
                worker.close()

    def _warm_up(self) -> None:
        with contextlib.suppress(Failure):
            self._call("warm_up", Request({}), lambda: None)
        self.ready.set()

    def _call(self, task: str, request: Request, tick: Callable[[], None]) -> Any:
        worker = self._take(request.board)
        is_sound = False
        try:
            result = worker.call(_do, task, request, tick=tick)
            is_sound = True
            return result
        except BadInput:
            is_sound = True
            raise
        finally:
            with self._lock:
                if is_sound:
                    self._idle[worker] = request.board
                else:
                    self._all.discard(worker)
                    worker.close()

    def _take(self, board: Board) -> Processes:
        """Take the idle worker that knows the board best, or start one."""
        with self._lock:
            if self._idle:
                worker = max(self._idle, key=lambda each: self._idle[each] == board)
                del self._idle[worker]
                return worker
            if self._is_closed or len(self._all) == MAX_WORKERS:
                raise Failure(f"{MAX_WORKERS} searches are running already. Try again in a moment.")
            worker = Processes(set_up=logging.disable)
            self._all.add(worker)
            return worker


def _do(task: str, request: Request) -> Json:
    from mm_gym.play.web import tasks  # in a worker alone, since it loads the engine

    return getattr(tasks, task)(request)


MAX_BODY = 2**17  # bytes
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class _OwnSiteOnly:
    """Refuses another site's Origin, and a Host that another site could have pointed at us."""

    def __init__(self, app: ASGIApp, host: str) -> None:
        self._app, self._host = app, host.lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = HTTPConnection(scope).headers
        host = headers.get("host", "")
        if self._is_ours(host) and headers.get("origin", f"http://{host}") == f"http://{host}":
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


def build_app(host: str, workers: Workers) -> Starlette:
    async def status(_: HttpRequest) -> Response:
        return JSONResponse({"ready": workers.ready.is_set()})

    async def call(request: HttpRequest) -> Response:
        try:
            return JSONResponse(await _answer(request, workers))
        except (BadInput, Failure) as error:
            message = with_names(str(error), KEYWORDS)
            refusal = {"refusal": message[:1].upper() + message[1:]}
            # As ASCII, since the text may quote half of a surrogate pair. A refusal is an answer.
            return Response(json.dumps(refusal), media_type="application/json")

    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text
    files = StaticFiles(
        directory=Path(__file__).with_name("static"), html=True, follow_symlink=True
    )
    routes = [Route("/api/status", status), Route("/api/{task}", call, methods=["POST"])]
    return Starlette(
        routes=[*routes, Mount("/", files)], middleware=[Middleware(_OwnSiteOnly, host)]
    )


async def _answer(http: HttpRequest, workers: Workers) -> Any:
    task, request = http.path_params["task"], Request(await _json_in(http))
    if task in QUICK_TASKS:
        return await run_in_threadpool(QUICK_TASKS[task], request)
    if task not in TASKS:
        raise unknown("request", task, [*QUICK_TASKS, *TASKS])

    gone = threading.Event()
    watching = asyncio.ensure_future(_until_disconnected(http.receive, gone))
    try:
        return await run_in_threadpool(workers.call, task, request, gone.is_set)
    finally:
        watching.cancel()


async def _json_in(http: HttpRequest) -> Any:
    body = b""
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

    def __init__(self, host: str, port: int) -> None:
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
        self.workers = Workers()
        app = build_app(host, self.workers)
        super().__init__(uvicorn.Config(app, log_level="error", lifespan="off", ws="none"))

    def serve_forever(self) -> None:
        """Answer until Ctrl-C, or until `should_exit` is set."""
        self.workers.start()
        try:
            self.run([self._socket])
        finally:
            self.workers.close()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        threading.Thread(target=self.workers.close).start()  # or the server would wait for them
