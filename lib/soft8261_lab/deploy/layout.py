"""What a board's drive holds, from what is installed on this computer."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from ..settings.board_files import LIBRARIES, PACKAGE, ROOT_FILES, library_path

Files = dict[str, bytes]  # by path on the drive


def root_files() -> Files:
    names = ("boot.py", "safemode.py", "settings.toml", "code.py")
    return {name: (ROOT_FILES / name).read_bytes() for name in names}


def firmware_files() -> Files:
    return dict(_sources(PACKAGE))


def library_files(libraries: Iterable[str] = LIBRARIES) -> Files:
    return {name: data for library in libraries for name, data in _sources(library_path(library))}


def lay_out(folder: Path, libraries: Iterable[str] = LIBRARIES) -> None:
    """Fill an empty folder."""
    for name, data in (root_files() | firmware_files() | library_files(libraries)).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def _sources(library: Path) -> Iterator[tuple[str, bytes]]:
    inside = [path for path in library.rglob("*") if path.suffix in (".py", ".tsv", ".jsonl")]
    for path in sorted(inside) if library.is_dir() else [library]:
        yield f"lib/{path.relative_to(library.parent).as_posix()}", path.read_bytes()
