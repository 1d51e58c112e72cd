"""`soft8261 lab --export` as files, with a stand-in for Pyodide: what it writes, and spares."""

import json
import shutil
import subprocess
import sys

import pytest

from soft8261_lab.classroom import pyodide
from soft8261_lab.classroom.export_folder import RECORD

NAMES = "pyodide.mjs pyodide.asm.mjs pyodide.asm.wasm python_stdlib.zip pyodide-lock.json".split()  # noqa: SIM905


@pytest.fixture
def runtime(tmp_path):
    folder = tmp_path / "download" / "package"
    folder.mkdir(parents=True)
    for name in NAMES:
        (folder / name).write_text(f'{name} of "{pyodide.VERSION}"')
    return folder


@pytest.fixture
def site(tmp_path):
    return tmp_path / "my site" / "lab"


@pytest.fixture
def export(cli, runtime, site):
    return lambda *flags: cli("lab", "--export", site, "--pyodide", runtime, *flags)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_answers_are_there_only_when_asked_for_and_each_change_is_a_new_edition(export, site):
    editions = []
    for flags in ((), ("--answers",), ()):
        assert export(*flags).status == 0
        files = contents(site)
        assert any(b"copper dissolves" in data for data in files.values()) == bool(flags)
        editions.append(files.pop("offline-worker.js"))
        assert all(f'"{name}"'.encode() in editions[-1] for name in files.keys() - {RECORD})
    assert editions[0] == editions[2] != editions[1]


def test_the_exported_python_needs_only_itself_and_the_standard_library(export, site, tmp_path):
    (tmp_path / "mine.toml").write_text('SOFT8261_PART = "8261-g3p"\n')
    assert export("--settings", tmp_path / "mine.toml").status == 0
    for name, text in json.loads((site / "python.json").read_text()).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    arguments = json.loads((site / "content.json").read_text())["worker"]["session"]
    start = (site / "worker.js").read_text(encoding="utf-8").split("`")[1]
    program = f"arguments = {arguments!r}\n{start}\nprint(respond(session, '/view').text)"
    out = subprocess.check_output([sys.executable, "-ESBc", program], cwd=tmp_path)
    view = json.loads(out)
    assert (view["circuit"], view["settings"]["overcharge_mv"]) == ("board", 4200)


@pytest.mark.parametrize(
    ("name", "is_second"), [("index.html", False), ("style.css", True), (RECORD, False)]
)
def test_a_users_own_file_is_never_replaced(export, site, name, is_second):
    site.mkdir(parents=True)
    if is_second:
        assert export().status == 0
    (site / name).write_text("mine")
    before = contents(site)
    result = export("--answers")
    assert (result.status, name in result.err, contents(site)) == (2, True, before)


def test_a_link_a_folder_or_a_file_in_the_way_is_left_alone(export, site, tmp_path):
    site.parent.mkdir()
    site.write_text("mine")
    assert "is a file: name a folder" in export().err and site.read_text() == "mine"
    site.unlink()
    (site / "main.js").mkdir(parents=True)
    if sys.platform != "win32":
        (site / "index.html").symlink_to(tmp_path / "elsewhere")
    assert export().status == 2 and not (tmp_path / "elsewhere").exists()


def test_a_second_export_removes_only_its_own_old_files(export, site, runtime, monkeypatch):
    assert export().status == 0
    (site / "notes.txt").write_text("mine")
    edited, *old = sorted(site.glob("pyodide-*"))
    edited.write_text("mine now")
    (site / "main.js").write_bytes((site / "main.js").read_bytes().replace(b"\n", b"\r\n"))
    monkeypatch.setattr(pyodide, "VERSION", "999")
    (runtime / "pyodide.mjs").write_text('"999"')
    assert export().status == 0
    assert len(old) == 4 and not any(path.exists() for path in old)
    assert ((site / "notes.txt").read_text(), edited.read_text()) == ("mine", "mine now")


@pytest.mark.parametrize("form", ["gztar", "bztar", "tar", "zip"])
def test_pyodide_is_found_in_an_archive_or_where_it_was_unpacked(runtime, tmp_path, form):
    archive = tmp_path / shutil.make_archive(tmp_path / "pyodide", form, runtime.parent)
    assert pyodide.files(archive) == pyodide.files(runtime.parent) == contents(runtime)


def test_a_missing_or_wrong_pyodide_gets_a_remedy(cli, runtime, site, tmp_path, monkeypatch):
    def problem(*flags):
        result = cli("lab", "--export", site, *flags)
        assert result.status == 2 and "--pyodide" in result.err and not site.exists()
        return result.err

    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache")
    monkeypatch.setenv("PATH", "")
    assert "install Node.js" in problem()
    assert "is not there" in problem("--pyodide", tmp_path / "none")
    cut = tmp_path / shutil.make_archive(tmp_path / "cut", "gztar", runtime)
    cut.write_bytes(cut.read_bytes()[:-60])
    for damaged in (cut, runtime / "pyodide.mjs"):
        assert "not a whole tar or zip" in problem("--pyodide", damaged)
    (runtime / "pyodide.mjs").write_text('"0.29.0"')
    assert "is not version" in problem("--pyodide", runtime)
    (runtime / "pyodide.asm.wasm").unlink()
    assert "lacks pyodide.asm.wasm" in problem("--pyodide", runtime)
