"""soft8261 lab"""

import argparse
import threading
import webbrowser
from contextlib import closing, suppress

from ..basics.errors import InputError
from ..classroom.server import LabServer, Session
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    parser.add_argument(
        "--port", help="show the board on this serial port, read-only: COM3, /dev/ttyACM0"
    )
    parser.add_argument(
        "--http-port",
        type=int,
        default=8261,
        metavar="N",
        help="serve the page on this port (default 8261; 0 picks a free one)",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.http_port <= 65535:
        raise InputError("--http-port must be from 0 to 65535")
    with closing(_session(args)) as session, LabServer(session, args.http_port) as server:
        print(f"The lab is at {server.url} (Ctrl-C ends it)", flush=True)
        if not args.no_browser:  # a text browser would block until it is closed
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()
    return 0


def _session(args: argparse.Namespace) -> Session:
    chosen = options.chosen_settings(args)
    if args.port is None:
        from ..classroom.simulated import SimulatedSession

        return SimulatedSession(chosen)
    if chosen:
        raise InputError("a board has its own settings: give either --port, or --part and --set")
    from ..classroom.board import BoardSession
    from ..live.ports import SerialPort

    return BoardSession(lambda: SerialPort(args.port))
