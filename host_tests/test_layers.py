"""Imports run one way: each folder may use only those before it, as docs/architecture.md lists."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ENTRY_POINTS = {"__init__", "__main__", "cli", "pytest_plugin"}


def documented_folders():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    section = page.partition("## The desktop's folders")[2].partition("\n## ")[0]
    return re.findall(r"(?m)^\| `(\w+)/` \|", section)


def imports_of(path):
    package = ".".join(path.relative_to(ROOT / "lib").parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_every_desktop_module_is_in_a_documented_folder():
    desktop = ROOT / "lib/soft8261_lab"
    assert {path.stem for path in desktop.glob("*.py")} == ENTRY_POINTS
    folders = [path.parent.name for path in desktop.glob("*/__init__.py")]
    assert sorted(folders) == sorted(documented_folders())


@pytest.mark.parametrize("folder", documented_folders())
def test_a_desktop_folder_imports_only_those_before_it(folder):
    order = documented_folders()
    allowed = order[: order.index(folder) + 1]
    wrong = [
        f"{path.name} imports {name}"
        for path in (ROOT / "lib/soft8261_lab" / folder).rglob("*.py")
        for name in imports_of(path)
        if name.startswith("soft8261_lab.") and name.split(".")[1] not in allowed
    ]
    assert not wrong


def test_the_board_never_imports_the_desktop():
    paths = (ROOT / "lib/soft8261").rglob("*.py")
    assert not [name for path in paths for name in imports_of(path) if "soft8261_lab" in name]
