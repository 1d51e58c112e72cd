"""A private import system for one boot, so that a virtual board leaves CPython's own untouched."""

import __future__

import ast
import builtins
import functools
import io
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from ..settings import board_files
from .statements import tallied

# What CircuitPython has too, and CPython's can stand in for.
SHARED = frozenset(
    [
        "__future__",
        "array",
        "binascii",
        "collections",
        "errno",
        "io",
        "json",
        "math",
        "struct",
    ]
)


@functools.lru_cache(maxsize=256)
def _compile(path: Path, source: bytes) -> CodeType:
    # CircuitPython never evaluates annotations, and Adafruit's libraries count on that.
    tree = ast.parse(source, str(path))
    if "soft8261" in path.parts[-3:]:
        tree = tallied(tree)
    code: CodeType = compile(tree, str(path), "exec", __future__.annotations.compiler_flag)
    return code


@functools.cache
def _installed() -> dict[str, Path]:
    libraries = {name: board_files.library_path(name) for name in board_files.LIBRARIES}
    return libraries | {"soft8261": board_files.PACKAGE}


class Importer:
    """Finds `core` modules first, then libraries: in `lib` if given, else where pip put them."""

    def __init__(
        self,
        core: Mapping[str, Any],
        lib: Path | None,
        more_builtins: Mapping[str, Any],
        platform: str,
    ) -> None:
        self.modules: dict[str, Any] = {}
        board_sys = SimpleNamespace(
            modules=self.modules,
            implementation=sys.implementation,
            stderr=sys.stderr,
            platform=platform,
        )
        self._core = {"sys": board_sys, **core}
        self._lib = lib
        self._builtins: dict[str, Any] = vars(builtins) | {
            "__import__": self._import,
            **more_builtins,
        }
        self._open_on_drive, self._builtins["open"] = self._builtins["open"], self._open

    def run(self, path: Path) -> None:
        self._execute(path, {"__name__": "__main__"})

    def _open(self, name: str, mode: str) -> Any:
        """A library finds its data by `__file__`, which here is a path on this computer."""
        path = Path(name)
        return (
            io.BytesIO(path.read_bytes()) if path.is_absolute() else self._open_on_drive(name, mode)
        )

    def _execute(self, path: Path, namespace: dict[str, Any]) -> None:
        namespace["__file__"] = str(path.absolute())
        namespace["__builtins__"] = self._builtins
        exec(_compile(path, path.read_bytes()), namespace)

    def _import(
        self,
        name: str,
        scope: Mapping[str, Any] | None = None,
        _locals: object = None,
        wanted: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if level and scope:
            package = scope["__package__"].rsplit(".", level - 1)[0]
            name = f"{package}.{name}" if name else package
        module = self._load(name)
        if not wanted:
            return self._load(name.partition(".")[0])
        for attribute in wanted:
            if attribute != "*" and hasattr(module, "__path__") and attribute not in vars(module):
                try:
                    self._load(f"{name}.{attribute}")
                except ModuleNotFoundError as error:
                    if error.name != f"{name}.{attribute}":
                        raise
        return module

    def _load(self, name: str) -> Any:
        if name in self._core:
            return self._core[name]
        if name in self.modules:
            return self.modules[name]
        if name in SHARED:
            return builtins.__import__(name)
        parent_name, _, last = name.rpartition(".")
        parent = self._load(parent_name) if parent_name else None
        stem = Path(parent.__path__[0], last) if parent else self._top_level(name)
        path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if not (path.is_file() or stem.is_dir()):
            raise ModuleNotFoundError(f"no module named '{name}'", name=name)
        module = self.modules[name] = ModuleType(name)
        module.__package__ = name if stem.is_dir() else parent_name
        if stem.is_dir():
            module.__path__ = [str(stem)]
        if parent:
            setattr(parent, last, module)  # already now, for modules that import each other
        try:
            if path.is_file():  # a folder needs no __init__.py
                self._execute(path, vars(module))
        except BaseException:
            del self.modules[name]
            raise
        return module

    def _top_level(self, name: str) -> Path:
        if self._lib is not None:
            return self._lib / name
        if name not in _installed():
            raise ModuleNotFoundError(f"no module named '{name}'", name=name)
        return _installed()[name]
