"""soft8261 lab"""

import argparse
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ..basics.errors import InputError
from ..classroom.bench import Bench
from ..classroom.content import page_files
from ..classroom.routes import Session
from ..classroom.server import LabServer
from ..classroom.simulated import SimulatedSession
from ..physics.setup import CIRCUITS
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    options.add_settings_file(parser)
    parser.add_argument(
        "--circuit",
        choices=CIRCUITS,
        help="the datasheet's circuit, or this project's board (default chip; with --settings, "
        "board)",
    )
    parser.add_argument("--answers", action="store_true", help="show each sheet's answers too")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--port", help="show the board on this serial port, read-only: COM3, /dev/ttyACM0"
    )
    mode.add_argument(
        "--export",
        type=Path,
        metavar="FOLDER",
        help="write the lab as static files, for any web server",
    )
    parser.add_argument(
        "--pyodide",
        type=Path,
        metavar="PATH",
        help="for --export: a folder or archive of Pyodide, so that npm is not needed",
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
    if args.pyodide and not args.export:
        raise InputError("--pyodide is for an export: add --export FOLDER")
    chosen = options.chosen_settings(args)
    if args.port is not None:
        if chosen or args.circuit:
            raise InputError("a board has its own settings and circuit: give only --port")
        _show_board(args)
        return 0
    circuit = args.circuit or ("board" if args.settings_file else "chip")
    if args.settings_file and circuit == "chip":
        options.warn("the chip circuit leaves out the file's hardware, and what no chip can do")
    if hardware := Bench(chosen, circuit).hardware():
        print(hardware, file=sys.stderr)
    if args.export:
        _export(args, chosen, circuit)
    else:
        _serve(args, lambda: SimulatedSession(chosen, circuit))
    return 0


def _show_board(args: argparse.Namespace) -> None:
    from ..classroom.board import BoardSession
    from ..live.ports import SerialPort

    with closing(BoardSession(lambda: SerialPort(args.port))) as board:
        _serve(args, lambda: board)


def _serve(args: argparse.Namespace, new_session: Callable[[], Session]) -> None:
    with LabServer(new_session, page_files(args.answers), args.http_port) as server:
        print(f"The lab is at {server.url} (Ctrl-C ends it)", flush=True)
        if not args.no_browser:  # a text browser would block until it is closed
            threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.serve_forever()


def _export(args: argparse.Namespace, chosen: dict[str, Any], circuit: str) -> None:
    from ..classroom import export, export_folder, pyodide

    files = export.files(chosen, circuit, args.answers, pyodide.files(args.pyodide))
    export_folder.write(args.export, files)
    size_mb = sum(map(len, files.values())) / 1e6
    answers = "with the answers, which any student can read" if args.answers else "with no answers"
    print(f"Wrote {len(files)} files of {size_mb:.1f} MB to {args.export}, {answers}.")
    print("Put that folder on any web server. To try it, run this in it, and open localhost:8262:")
    print("    python3 -m http.server 8262 --bind 127.0.0.1")
