"""A board's console for a tool that cannot go on without an answer."""

from typing import Any

from ..basics.console import Conversation, Message, parse, printable
from ..basics.errors import InputError
from .ports import Port

__all__ = ["Client", "Message", "parse", "printable"]

_REPLY_S = 5


class Client(Conversation):
    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self.port = port

    def command(self, line: str) -> list[Message]:
        """Send a command, and return all that arrives up to its "ok"."""
        messages = self.ask(line, _REPLY_S)
        if messages is None:
            raise InputError(f"{self.port.name} does not answer: is soft8261 deployed and running?")
        last = messages[-1]
        if last["type"] == "error":
            raise InputError(f"the board refused `{line}`: {printable(last['text'])}")
        if last["type"] == "refused":
            raise InputError("\n".join(map(printable, last["problems"])))
        return messages

    def settings(self) -> dict[str, Any]:
        return {m["name"]: m["value"] for m in self.command("get") if m["type"] == "setting"}
