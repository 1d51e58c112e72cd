"""Serves the page and its routes, to this computer only. `bench=NAME` in a query picks a bench."""

import socketserver
import sys
import threading
from collections.abc import Callable, Mapping
from functools import lru_cache
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import PurePath
from typing import Any
from urllib.parse import parse_qsl

from ..basics.errors import InputError
from .content import TYPES
from .routes import GETS, POSTS, Session, respond

MOST_BENCHES = 32  # past this, the one that has gone longest without a request is dropped
_MOST_BODY_BYTES = 2000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class LabServer(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 32  # a browser asks for all the modules at once
    allow_reuse_address = sys.platform != "win32"  # there it would let two servers share a port

    def __init__(
        self, new_session: Callable[[], Session], files: Mapping[str, bytes], port: int
    ) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise InputError(f"port {port}: {error.strerror}: try --http-port 0") from None
        self.session = lru_cache(MOST_BENCHES)(lambda name: new_session())
        self.lock = threading.Lock()
        port = self.server_address[1]
        self.url = f"http://127.0.0.1:{port}/"
        self.hosts = [f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")]
        # A request picks from this table, so no path that it names reaches the file system.
        self.files = files

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a tab was closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: LabServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 30

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        name = path.removeprefix("/") or "index.html"
        if self._is_foreign():
            self._refuse(HTTPStatus.FORBIDDEN, f"open {self.server.url} itself")
        elif path in GETS:
            self._respond(b"")
        elif name in self.server.files:
            self._send(TYPES[PurePath(name).suffix], self.server.files[name])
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
        elif self.path.partition("?")[0] not in POSTS:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")
        elif self.headers.get_content_type() != "application/json":  # which no form can send
            self._refuse(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "send application/json")
        else:
            self._respond(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The page asks twenty times a second."""

    def _is_foreign(self) -> bool:
        """Whether another site sent this, or has pointed its own name at this computer."""
        host, origin = self.headers.get("Host"), self.headers.get("Origin")
        return host not in self.server.hosts or origin not in (None, f"http://{host}")

    def _respond(self, body: bytes) -> None:
        bench = dict(parse_qsl(self.path.partition("?")[2])).get("bench", "")
        with self.server.lock:
            status, kind, text = respond(self.server.session(bench), self.path, body)
        self._send(kind, text.encode(errors="replace"), HTTPStatus(status))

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
