"""Serves the page and one session, to this computer only.

GET  /view?span_us=N&hold=1   all that the page shows; a span of 0 is chosen to fit
GET  /trace.csv               the scope's record
POST /control                 {"name": ..., "value": ...}
"""

import json
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import parse_qsl

from soft8261 import SettingsError

from ..basics.errors import InputError
from ..sim import fields

PAGE = Path(__file__).parent / "page"
_MOST_BODY_BYTES = 2000
_LONGEST_SPAN_US = 10**11
# Not the mimetypes module: on Windows it asks the registry, which may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES[".svg"] = "image/svg+xml"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Session(Protocol):
    def view(self, span_us: int, hold: bool) -> dict[str, Any]: ...

    def control(self, name: str, value: Any) -> None:
        """Raises InputError or SettingsError, and then has changed nothing."""

    def csv(self) -> str: ...

    def close(self) -> None: ...


class LabServer(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 32  # a browser asks for all the modules at once
    allow_reuse_address = sys.platform != "win32"  # there it would let two servers share a port

    def __init__(self, session: Session, port: int) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(f"port {port}: {error.strerror}: try --http-port 0") from None
        self.session = session
        self.lock = threading.Lock()
        port = self.server_address[1]
        self.url = f"http://127.0.0.1:{port}/"
        self.hosts = [f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")]
        # A request picks from this table, so no path that it names reaches the file system.
        self.files = {f"/{path.name}": path for path in PAGE.iterdir() if path.suffix in _TYPES}
        self.files["/"] = PAGE / "index.html"

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a tab was closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: LabServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 30

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if self._is_foreign():
            self._refuse(HTTPStatus.FORBIDDEN, f"open {self.server.url} itself")
        elif path == "/view":
            self._view(dict(parse_qsl(query)))
        elif path == "/trace.csv":
            with self.server.lock:
                text = self.server.session.csv()
            self._send("text/csv", text.encode())
        elif file := self.server.files.get(path):
            self._send(_TYPES[file.suffix], file.read_bytes())
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not (length.isdecimal() and len(length) < 9 and int(length) <= _MOST_BODY_BYTES):
            self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "that is too long")
            return
        body = self.rfile.read(int(length))  # left unread, it could reset the connection
        if self._is_foreign():
            self._refuse(HTTPStatus.FORBIDDEN, f"open {self.server.url} itself")
        elif self.path != "/control":
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        elif self.headers.get_content_type() != "application/json":  # which no form can send
            self._refuse(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send application/json")
        else:
            self._control(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The page asks twenty times a second."""

    def _is_foreign(self) -> bool:
        """Whether another site sent this, or has pointed its own name at this computer."""
        host, origin = self.headers.get("Host"), self.headers.get("Origin")
        return host not in self.server.hosts or origin not in (None, f"http://{host}")

    def _view(self, query: dict[str, str]) -> None:
        try:
            span_us = fields.number(
                "span_us", query.get("span_us", 0), "view", (0, _LONGEST_SPAN_US)
            )
        except InputError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
            return
        with self.server.lock:
            view = self.server.session.view(int(span_us), query.get("hold") == "1")
        self._send("application/json", json.dumps(view).encode())

    def _control(self, body: bytes) -> None:
        try:
            request = json.loads(body)
            name, value = str(request["name"]), request.get("value")
        except (ValueError, TypeError, KeyError, RecursionError):
            self._refuse(HTTPStatus.BAD_REQUEST, 'send {"name": ..., "value": ...}')
            return
        try:
            with self.server.lock:
                self.server.session.control(name, value)
        except (InputError, SettingsError) as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        else:
            self._send("text/plain", b"")

    def _refuse(self, status: HTTPStatus, problem: str) -> None:
        self.close_connection = True
        self._send("text/plain", problem.encode(errors="replace"), status)

    def _send(self, kind: str, body: bytes, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)
