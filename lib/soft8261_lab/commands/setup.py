"""soft8261 setup"""

import argparse
import re
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from soft8261.settings import SettingsError, merge, resolve
from soft8261.settings import file as settings_file

from ..basics.errors import InputError
from ..bringup.builds import HAND_WIRED, PCB
from ..deploy import drive
from ..physics.chemistry import CHEMISTRIES
from ..settings.choices import suggest
from ..sizing.battery import Battery
from ..sizing.boards import HIGH_CURRENT, KEYS, build_of
from ..sizing.cautions import cautions
from ..sizing.limits import limits_for
from ..sizing.rewriting import Old, read_old, rewritten
from . import cell_and_load, options
from .check import limit_lines

_BUILDS = (PCB, HAND_WIRED, HIGH_CURRENT)
_TRIES = 3
# flag: (its question, what reads the answer)
_NEEDED: dict[str, tuple[str, Callable[[str], Any]]] = {
    "cell": (f"The cell's chemistry ({', '.join(CHEMISTRIES)})", cell_and_load.chemistry),
    "capacity_mah": ("Its capacity, in mAh", cell_and_load.milliampere_hours),
    "load_a": ("The most that the load draws for long, in amperes", cell_and_load.amperes),
}
_OPTIONAL = {
    "peak_a": ("Its peaks, in amperes (Enter if it has none)", cell_and_load.amperes),
    "charge_a": ("The charger's current, in amperes (Enter if unknown)", cell_and_load.amperes),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("settings.toml"),
        metavar="FILE",
        help="the file to write or update, or the drive that holds it (%(default)s)",
    )
    parser.add_argument(
        "--build",
        type=str.lower,
        choices=KEYS,
        help="the board (default: the file's, or else hand-wired)",
    )
    options.add_json(parser)
    cell_and_load.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    path = args.out / "settings.toml" if args.out.is_dir() else args.out
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if not (path.suffix or path.exists()):
        raise InputError(f"there is no drive or folder {path}: check it, or name a .toml file")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not an ordinary file: name another --out")
    old = read_old(path)
    _ask_for_the_rest(args, old)
    battery = Battery(args.cell, args.capacity_mah, args.cell_mohm)
    duty = cell_and_load.duty(args)
    added = _build_settings(args.build, old, path)
    build = build_of(merge(old.kept | added))
    limits = limits_for(battery, duty, old.kept | added)
    heading = f"From `soft8261 setup`, for {battery}, {duty.words}, and the {build} build."
    data = rewritten(old, heading.replace("µ", "u"), limits, added).encode()
    chosen = _checked(data, path)
    backup = _save(path, data)

    settings = resolve(chosen)
    warnings = limits.warnings + cautions(settings)
    if dropped := [name for name in old.replaced if name not in chosen]:
        warnings.append(f"the old file's {', '.join(dropped)} gave way to the new limits")
    if old.kept.get("ideal_diode") is False and any("ideal_diode" in it for _, it in limits.groups):
        warnings.append("ideal_diode stays false, so with one gate off the other may turn off too")
    if "shunt_mohm" in added and any(name.startswith("current_") for name in old.kept):
        warnings.append("the shunt has changed: run `soft8261 calibrate` again")
    if build == HAND_WIRED and not args.build:
        warnings.append("this is for the hand-wired build. A PCB needs more keys: add --build pcb")
    if args.json:
        document = {"file": str(path), "backup": backup and str(backup), "build": build}
        options.print_json(document | {"chosen": chosen, "warnings": warnings})
    else:
        print(f"Wrote {path}, for the {build} build. Its comments give the margins.")
        print(*limit_lines(settings), sep="\n")
        if backup:
            print(f"The old file is {backup.name}.")
        is_on_board = drive.is_drive(path.parent)
        print(
            drive.EJECT if is_on_board else "To put it on a board: soft8261 deploy --settings FILE"
        )
    sys.stdout.flush()
    for warning in warnings:
        options.warn(warning)
    return 0


def _ask_for_the_rest(args: argparse.Namespace, old: Old) -> None:
    missing = [name for name in _NEEDED if getattr(args, name) is None]
    if not missing:
        return
    if args.json or not (sys.stdin and sys.stdin.isatty()):
        flags = ", ".join("--" + name.replace("_", "-") for name in missing)
        raise InputError(f"give {flags}; or run it in a terminal, where it asks")
    for name, (question, read) in (_NEEDED | _OPTIONAL).items():
        if getattr(args, name) is None:
            setattr(args, name, _answer(question, read, name in _OPTIONAL))
    if not args.build and build_of(merge(old.kept)) == HAND_WIRED:
        args.build = _answer(f"The board ({', '.join(_BUILDS)})", _build, may_skip=False)


def _answer(question: str, read: Callable[[str], Any], may_skip: bool) -> Any:
    with suppress(EOFError):
        for _ in range(_TRIES):
            text = input(f"{question}: ").strip()
            try:
                return None if may_skip and not text else read(text)
            except argparse.ArgumentTypeError as error:
                print(f"  {str(error).lstrip(': ')}")
    raise InputError("there was no usable answer. Nothing was changed")


def _build(text: str) -> str:
    if text.lower() not in _BUILDS:
        raise argparse.ArgumentTypeError(suggest(text.lower(), _BUILDS))
    return text.lower()


def _build_settings(build: str | None, old: Old, path: Path) -> dict[str, Any]:
    """What makes the old file describe this build. The defaults describe the hand-wired one."""
    described = build_of(merge(old.kept))
    if build in (None, described):
        return {}
    if described != HAND_WIRED:
        raise InputError(f"{path} is for the {described} build: for {build}, name another --out")
    stock = merge({})
    return {n: v for n, v in KEYS[build or ""].items() if old.kept.get(n, stock[n]) == stock[n]}


def _checked(data: bytes, path: Path) -> dict[str, Any]:
    """By the board's own rules, before anything is written."""
    if len(data) > settings_file.MOST_BYTES:
        raise InputError(f"{path} would be over {settings_file.MOST_BYTES} bytes: shorten it")
    try:
        return settings_file.read(data.splitlines(), str(path))
    except SettingsError as error:
        problems = re.sub(r" line \d+:", ":", str(error))
        raise InputError(f"{problems}\nMend that in the old file, which is unchanged") from None


def _save(path: Path, data: bytes) -> Path | None:
    """Returns where the old file was kept."""
    path = path.resolve() if path.is_symlink() else path
    before = path.read_bytes() if path.exists() else b""
    if before == data:
        return None
    backup = drive.backup_path(path) if before else None
    if backup:
        drive.write(backup, before)
        with suppress(OSError):  # it may hold a password; a board's drive has no permissions
            shutil.copymode(path, backup)
    drive.write(path, data)
    if backup:
        with suppress(OSError):
            shutil.copymode(backup, path)
    return backup
