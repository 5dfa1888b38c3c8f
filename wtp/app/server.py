"""The app's server. It listens on this machine only, and refuses requests from other web sites."""

import asyncio
import secrets
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any
from weakref import WeakSet

from bokeh.application.handlers import FunctionHandler
from bokeh.server.tornado import BokehTornado
from markupsafe import Markup
from panel.io.application import Application
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPMessageDelegate, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import OutputTransform, RequestHandler

from wtp.app.draft import Draft
from wtp.app.files import MAX_UPLOAD
from wtp.app.layout import build
from wtp.app.session import Session
from wtp.app.workspace import Workspace
from wtp.errors import ErrorCode, InputError

_LOOPBACK = "127.0.0.1"
_MAX_MESSAGE = MAX_UPLOAD * 3 // 2  # bytes on the websocket, where an upload travels in base 64
_MAX_REQUEST_BODY = 100_000  # bytes
_CLOSE_TIMEOUT = 5  # s


class _RefusingHandler(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.finish("wtp answers only its own app, on this machine.")


class _GuardedApplication(BokehTornado):
    """Bokeh's web application, which here answers only requests from the app itself."""

    hosts: list[str]

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> HTTPMessageDelegate:
        if self._is_allowed(request.headers):
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, _RefusingHandler)

    def _is_allowed(self, headers: HTTPHeaders) -> bool:
        if headers.get("Host", "").lower() not in self.hosts:
            return False
        origin = headers.get("Origin")
        if origin is not None and origin.lower() not in [f"http://{host}" for host in self.hosts]:
            return False
        # A script or an image on another site sends no Origin, but the browser says whose it is.
        from_other_site = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        return not from_other_site or headers.get("Sec-Fetch-Mode") == "navigate"


def _security_policy(hosts: list[str], in_notebook: bool) -> str:
    """The Content-Security-Policy, under which the browser refuses requests to other machines."""
    websockets = " ".join(f"ws://{host}" for host in hosts)
    rules = [
        f"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob: {websockets}",
        "form-action 'none'",
    ]
    if not in_notebook:
        rules.append("frame-ancestors 'none'")
    return "; ".join(rules)


def _adding_headers(policy: str) -> type[OutputTransform]:
    """A Tornado transform that adds the security headers to every response."""

    class AddSecurityHeaders(OutputTransform):
        def transform_first_chunk(
            self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
        ) -> tuple[int, HTTPHeaders, bytes]:
            headers["Content-Security-Policy"] = policy
            headers["Referrer-Policy"] = "no-referrer"
            return status_code, headers, chunk

    return AddSecurityHeaders


class AppServer:
    """The app, served from a thread until `close()` is called. Port 0 means any free port.

    Attributes
    ----------
    url : str
        The app's address, for a browser on this machine.
    """

    def __init__(self, draft: Draft | None, port: int, *, in_notebook: bool = False) -> None:
        try:
            self._sockets = bind_sockets(port, _LOOPBACK)
        except OSError as error:
            raise InputError(
                f"Port {port} cannot be used: {error.strerror}. Give another with --port, or none.",
                code=ErrorCode.INVALID_VALUE,
            ) from None
        _, port = self._sockets[0].getsockname()
        # A notebook must be able to frame the app, so any site may. But none can guess this path.
        self._path = f"/{secrets.token_urlsafe(16)}" if in_notebook else "/"
        self._hosts = [f"{_LOOPBACK}:{port}", f"localhost:{port}"]
        self._policy = _security_policy(self._hosts, in_notebook)
        self.url = f"http://{_LOOPBACK}:{port}{self._path}"

        workspace = Workspace(draft, resumes=not (in_notebook and draft))
        started: Future[Callable[[], object]] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(workspace, started)), daemon=True
        )
        self._thread.start()
        self._stop = started.result()

    async def _serve(self, workspace: Workspace, started: Future[Callable[[], object]]) -> None:
        """Serve until stopped. `started` gets the function that stops it, or the error."""
        sessions: WeakSet[Session] = WeakSet()
        handler = FunctionHandler(lambda document: sessions.add(build(document, workspace)))
        try:
            application = _GuardedApplication(
                {self._path: Application(handler)},
                extra_websocket_origins=self._hosts,
                websocket_max_message_size_bytes=_MAX_MESSAGE,
                use_index=False,
                redirect_root=False,
            )
            application.hosts = self._hosts
            application.add_transform(_adding_headers(self._policy))
            application.initialize(IOLoop.current())
            server = HTTPServer(application, max_body_size=_MAX_REQUEST_BODY)
            server.add_sockets(self._sockets)
            application.start()
        except Exception as error:
            started.set_exception(error)
            return
        stopped = asyncio.Event()
        started.set_result(partial(asyncio.get_running_loop().call_soon_threadsafe, stopped.set))
        await stopped.wait()
        server.stop()
        for session in list(sessions):
            session.close()
        if hasattr(application, "stop_async"):  # From Bokeh 3.10, `stop` is not for its own loop.
            await application.stop_async()
        else:
            application.stop()

    def close(self) -> None:
        """Stop the server and its workers, and delete the temporary copies of uploads."""
        if self._thread.is_alive():
            self._stop()
            self._thread.join(_CLOSE_TIMEOUT)

    def __repr__(self) -> str:
        return f"<wtp app at {self.url}>"

    def _repr_html_(self) -> str:
        return str(
            Markup(
                '<iframe src="{0}" title="wtp" style="width: 100%; height: 760px; '
                'border: 1px solid #ddd; background: white"></iframe>'
                '<a href="{0}" target="_blank">Open the app in a tab of its own</a>'
            ).format(self.url)
        )
