import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture
def in_c(need):
    need("cc")
    return ROOT / "examples/protector.c"


@pytest.fixture
def in_python():
    return ROOT / "examples/protector.py"


@pytest.fixture
def bugs(monkeypatch):
    """The benchmark's planted bugs."""
    monkeypatch.syspath_prepend(ROOT / "tools")
    return importlib.import_module("benchmark_explore")


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def to(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return name

    return to
