"""soft8261 deploy"""

import argparse
from pathlib import Path

from ..basics.progress import progress
from ..deploy import drive as drives
from ..deploy import layout, libraries
from ..deploy.boards import check_board
from ..deploy.plan import PLACEHOLDER, plan
from ..settings.checking import check_file
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("drive", nargs="?", type=Path, help="CIRCUITPY; found if left out")
    parser.add_argument(
        "--settings", type=Path, metavar="FILE", help="install this file, and back the old one up"
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--offline", action="store_true", help="copy Adafruit's libraries from this computer"
    )
    source.add_argument(
        "--cached", action="store_true", help="let circup use only the bundle that it already has"
    )
    parser.add_argument("--dry-run", action="store_true", help="say what would change, and stop")


def run(args: argparse.Namespace) -> int:
    drive = drives.find(args.drive)
    if doubt := check_board(drive):
        options.warn(doubt)
    settings = args.settings or drive / "settings.toml"
    if args.settings or (settings.is_file() and settings.stat().st_size):
        check_file(settings)
    if args.offline:
        files = layout.library_files()
    elif args.dry_run:
        files = {}
        print("would install Adafruit's libraries with circup")
    else:
        print("Fetching Adafruit's libraries with circup...", flush=True)
        files = libraries.fetch(drive, args.cached)
    changes = plan(drive, files, args.settings and args.settings.read_bytes())
    with progress("copying", len(changes), not args.dry_run) as show:
        for done, change in enumerate(changes):
            name = change.path.relative_to(drive).as_posix()
            verb = "back up to" if change.verb == "back up" else change.verb
            if not args.dry_run:
                change.apply()
                show(done)
            if change.data != PLACEHOLDER and (args.dry_run or change.path.parent == drive):
                print(f"{'would ' * args.dry_run}{verb} {name}")
    in_lib = sum(change.path.parent != drive for change in changes)
    if in_lib and not args.dry_run:
        print(f"and {in_lib} changes in lib")
    if not changes:
        print(f"{drive} is up to date.")
    elif not args.dry_run:
        print(f"Deployed to {drive}. It starts at the next reset; then run `soft8261 monitor`.")
    if not args.dry_run:
        print(drives.EJECT, drives.RESET, sep="\n")
    return 0
