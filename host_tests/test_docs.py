"""The docs' tables, links and examples are true."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from soft8261 import Protector

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("hardware/*.md")])


def blocks(name, language):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return "\n\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE))


def pytest_on(folder, source):
    (folder / "test_mine.py").write_text(source, encoding="utf-8")
    command = [sys.executable, "-X", "utf8", "-m", "pytest", "-q"]
    return subprocess.run(
        command, cwd=folder, capture_output=True, encoding="utf-8", check=False
    ).stdout


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/*.md")), ids=lambda page: page.name)
def test_generated_tables_are_up_to_date(page, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    import make_docs

    text = page.read_text(encoding="utf-8")
    assert make_docs.refreshed(text) == text, "run tools/make_docs.py"


def test_the_diagram_has_every_rule_that_changes_the_state():
    picture = (ROOT / "docs/states.svg").read_text(encoding="utf-8")
    assert [
        name for name, sets, clears, _ in Protector.RULES if sets | clears and name not in picture
    ] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_testing_guide_passes_when_pasted_into_an_empty_folder(tmp_path):
    assert "6 passed" in pytest_on(tmp_path, blocks("testing.md", "python"))


def test_a_failing_test_prints_the_timeline_with_or_without_the_fixture(tmp_path):
    body = "    pack.attach(Short())\n    pack.run(1)\n    assert pack.do\n"
    source = "from soft8261_lab import Rig, Short\n"
    source += f"def test_a(rig):\n    pack = rig()\n{body}def test_b():\n    pack = Rig()\n{body}"
    assert len(re.findall(r"0.000300  on  OFF  short", pytest_on(tmp_path, source))) == 2


def test_the_c_way_is_short_and_runs(cli, need, tmp_path, monkeypatch):
    need("cc")
    page = (ROOT / "docs/testing.md").read_text(encoding="utf-8")
    assert len(page.partition("## A protector in C")[2].partition("\n## ")[0].splitlines()) < 20
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    commands = [line.split()[1:] for line in blocks("testing.md", "sh").splitlines()]
    assert [cli(*words).status for words in commands] == [0, 0]
    assert 'failures="0"' in (tmp_path / "conform.xml").read_text(encoding="utf-8")


def test_a_failing_assert_prints_the_bench_s_table(tmp_path):
    source = "from soft8261_lab import conform\n"
    source += "def test_a():\n    assert conform(power_down='never').passed\n"
    printed = pytest_on(tmp_path, source)
    assert re.search(r"overcharge_mv +4255 +4280 +4280 +4305 +pass", printed)
    assert "Expected: DO stays off." in printed


def test_the_algorithms_example_runs():
    namespace = {}
    exec(blocks("algorithm.md", "python"), namespace)
    assert not namespace["protector"].co


def test_the_example_scenario_passes(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(blocks("scenarios.md", "toml"))
    assert "6 of 6 expectations met" in cli("sim", tmp_path / "mine.toml").out
