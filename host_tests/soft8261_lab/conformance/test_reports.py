from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from soft8261_lab import conform
from soft8261_lab.conformance.junit import junit
from soft8261_lab.conformance.page import page

SPOILED = ("--set", "power_down=never", "--set", "short_delay_us=400")


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.ids = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]
        self.ids += [f"#{value}" for name, value in attributes if name == "id"]


@pytest.fixture(scope="module")
def rude():
    """The report on a device whose name and whose exception look like markup."""

    def step(self, time_us, vdd_v, vm_v):
        raise ValueError('<script>"&\x00\x1b')

    return conform(type("<b>", (), {"reset": lambda self: None, "step": step}))


def test_junit_has_a_case_for_each_row(cli, tmp_path):
    path = tmp_path / "new" / "conform.xml"
    document = cli("conform", *SPOILED, "--junit", path, "--json").json
    suite = ElementTree.parse(path).find("testsuite")
    rows = document["rows"] + document["skipped"]
    assert [case.get("name") for case in suite] == [row["name"] for row in rows]
    failures = {case.get("name"): case.findtext("failure") for case in suite.findall("*[failure]")}
    assert failures.keys() == {"short_delay_us", "power_down"}
    assert "Happened: DO turned off after 400 µs." in failures["short_delay_us"]
    counts = [int(suite.get(name)) for name in ("tests", "failures", "skipped")]
    assert counts == [len(rows), 2, len(suite.findall("*/skipped"))]


def test_the_page_stands_alone_with_a_chart_for_each_failure(cli, tmp_path):
    assert cli("conform", *SPOILED, "--html", tmp_path / "a.html").status == 1
    found = Tags((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert (found.tags.count("svg"), found.tags.count("table")) == (2, 2)
    assert found.links == found.ids


def test_a_user_s_words_stay_text(rude):
    assert not {"script", "b"} & set(Tags(page([rude])).tags)
    assert '<script>"&' in ElementTree.fromstring(junit([rude])).findtext(".//failure")


def test_a_report_never_replaces_the_device(cli, write):
    name = write("mine.py", "kept")
    assert cli("conform", "--device", "mine.py:Mine", "--html", name).status == 2
