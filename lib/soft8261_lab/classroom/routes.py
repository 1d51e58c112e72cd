"""What the page may ask, whether a server carries it or the browser's own worker.

GET  /view?span_us=N&hold=1   all that the page shows; a span of 0 is chosen to fit
GET  /trace.csv               the scope's record
GET  /deal?count=N            codes of unknown parts for a class, each with its part
POST /control                 {"name": ..., "value": ...}
POST /check                   a sheet's reading, as `readings.check` takes it
"""

import json
from typing import Any, NamedTuple, Protocol
from urllib.parse import parse_qsl

from soft8261 import SettingsError

from ..basics.errors import InputError
from ..sim import fields
from . import readings, unknown, words

GETS, POSTS = ("/view", "/trace.csv", "/deal"), ("/control", "/check")
_LONGEST_SPAN_US = 10**11
_READING = ("setup", "quantity", "unit", "within", "typed")


class Session(Protocol):
    def view(self, span_us: int, hold: bool) -> dict[str, Any]: ...

    def control(self, name: str, value: Any) -> None:
        """Raises InputError or SettingsError, and then has changed nothing."""

    def csv(self) -> str: ...


class Reply(NamedTuple):
    status: int
    kind: str
    text: str


def respond(session: Session, target: str, body: str | bytes = "") -> Reply:
    """`target` is one of GETS or POSTS, with its query."""
    path, _, query = target.partition("?")
    try:
        if path == "/trace.csv":
            return Reply(200, "text/csv", session.csv())
        if path == "/control":
            request = _request(body, "name")
            session.control(str(request["name"]), request.get("value"))
            return Reply(200, "text/plain", "")
        document = _document(session, path, dict(parse_qsl(query)), body)
        return Reply(200, "application/json", json.dumps(document))
    except (InputError, SettingsError) as error:
        problem = words.plain(str(error))
        return Reply(400, "text/plain", problem[:1].upper() + problem[1:])


def _document(session: Session, path: str, query: dict[str, str], body: str | bytes) -> object:
    if path == "/view":
        span_us = fields.number("span_us", query.get("span_us", 0), "view", (0, _LONGEST_SPAN_US))
        return session.view(int(span_us), query.get("hold") == "1")
    if path == "/deal":
        count = fields.number("count", query.get("count"), "Students", (1, unknown.MOST_DEALT))
        return unknown.deal(int(count))
    request = _request(body, *_READING)
    agrees, text = readings.check(*(str(request[key]) for key in _READING))
    return {"agrees": agrees, "text": text}


def _request(body: str | bytes, *keys: str) -> dict[str, Any]:
    try:
        request = json.loads(body)
    except (ValueError, RecursionError):
        request = None
    if not (isinstance(request, dict) and request.keys() >= set(keys)):
        raise InputError(f"send a JSON object with {', '.join(keys)}")
    return request
