"""What a board says when its settings are refused. Only then is this compiled."""

import time

import usb_cdc

from .link import Link


def tell_why(problems: str) -> None:
    """Say why the settings were refused, until the file is saved again."""
    link = None if usb_cdc.console is None else Link(usb_cdc.console)
    reason = {"type": "refused", "state": ["bad_settings"], "problems": problems.split("\n")}
    while True:
        for tick in range(200):
            if link is not None and not link.flush() and (link.receive() or not tick):
                link.send(reason)
            time.sleep(0.01)
