"""The page in real Chromium, on the local server. Set LAB_SHOTS to a folder to keep pictures."""

import csv
import re
from contextlib import ExitStack, closing
from functools import partial
from pathlib import PurePath

import pytest
from playwright.sync_api import expect

from lab_page import HOSTILE, Lab, chromium, profile, running
from plugged_in import PluggedIn, needs_pty
from soft8261_lab import Board, Cell, Load
from soft8261_lab.classroom.board import BoardSession
from soft8261_lab.classroom.content import TYPES, page_files
from soft8261_lab.classroom.server import LabServer
from soft8261_lab.classroom.simulated import SimulatedSession
from soft8261_lab.live.ports import SerialPort


@pytest.fixture(scope="module")
def browser(need):
    with chromium(need("chromium")) as browser:
        yield browser


@pytest.fixture
def open_lab(browser):
    with ExitStack() as stack:

        def open_lab(new_session):
            server = stack.enter_context(running(LabServer(new_session, page_files(False), 0)))
            lab = Lab(stack.enter_context(profile(browser)), server.url)
            lab.server = server
            return lab

        yield open_lab


@pytest.fixture
def lab(open_lab):
    return open_lab(partial(SimulatedSession, {}))


@pytest.mark.thorough
def test_the_search_takes_a_maker_and_a_level_as_people_write_them(lab):
    lab.press("Parts")
    for words in ("TI 3.85", "ti 3850", "3850 mV", "3.85V", "3850mV", "BQ29706"):
        lab.page.get_by_label("Search the parts").fill(words)
        expect(lab.page.locator("#part-list b")).to_have_text(["bq29706"])


@pytest.mark.thorough
def test_a_teacher_is_told_when_links_cannot_leave_this_computer(lab):
    lab.press("Share")
    expect(lab.page.get_by_text("work only on this computer")).to_be_visible()

    files = page_files(False)

    def published(route):
        name = route.request.url.removeprefix("http://school.test/") or "index.html"
        if name not in files:
            return route.abort()
        return route.fulfill(body=files[name], content_type=TYPES[PurePath(name).suffix])

    page = lab.page.context.new_page()
    page.route("http://school.test/**", published)
    page.goto("http://school.test/")
    page.get_by_role("button", name="Start").click()
    page.get_by_role("button", name="Share").click()
    expect(page.get_by_text("Unknown parts for a class")).to_be_visible()
    expect(page.get_by_text("work only on this computer")).to_be_hidden()
    page.unroute_all(behavior="ignoreErrors")


def test_a_step_sets_the_bench_up_and_a_reading_is_checked_and_kept(lab):
    lab.select("Sheet", "4. Body diodes and charger detection")
    lab.press("Set up step 2")
    lab.shows("#route", "Discharging through CO’s body diode")
    assert lab.path() == {"cell", "do-channel", "co-diode", "load"}
    lab.enter("4.1.1", "0.03", "Not what the bench gives")
    lab.enter("4.1.1", "0,7")
    lab.type("Cell voltage", 4.25)
    lab.is_in("normal")
    lab.page.wait_for_url(re.compile("cell_v=4.25"))
    lab.page.reload()
    lab.shows("#vm_v", "0.030 V")  # 0.5 A in 60 milliohms
    expect(lab.page.locator('[data-key="4.Steps.1.1"]')).to_have_value("0,7")
    expect(lab.page.locator("output.agrees")).to_be_visible()


def test_typed_text_stays_text_in_the_page_the_link_and_the_saved_file(lab):
    lab.set("Short level", "<b>4</b>")
    lab.shows("#problem", "Short level: give a number from 5 to 3000 mV")
    for label in ("Your name", "Prediction 1", "Answer 5"):
        lab.page.get_by_role("textbox", name=label).fill(HOSTILE)
    lab.enter("1.4.1", "<img src=x>", "Type a number")
    saved = lab.saved("Save my work")
    lab.press("Share")
    lab.page.get_by_label("A note to go with it").fill(HOSTILE)
    expect(lab.page.locator("#link")).to_have_value(re.compile(r"#[\w=&%+.*-]+&note=[\w%+.*-]+$"))

    link = lab.page.locator("#link").input_value()
    other = Lab(lab.page.context, f"{link}&load=<img src=x>", is_first_visit=False)
    assert other.text("#link-note span") == HOSTILE
    other.shows("#problem", "Load: <img src=x> is unknown")
    expect(other.page.get_by_role("textbox", name="Answer 5")).to_have_value(HOSTILE)
    other.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    for show in (lambda: other.page.emulate_media(media="print"), partial(reopen, other, saved)):
        show()
        written = [text for text in other.page.locator(".written").all_inner_texts() if "<" in text]
        assert written == [HOSTILE, HOSTILE, "<img src=x>", HOSTILE]
        assert other.page.locator("img, .paper :is(input, textarea, button)").count() == 0
        expect(other.page.locator(".paper h2")).to_have_text(["1. Thresholds and hysteresis"])


def reopen(lab, html):
    lab.page.goto("about:blank")
    lab.page.set_content(html)


def test_the_keyboard_steps_into_a_short_and_applies_nothing_on_the_way(lab):
    keyboard = lab.page.keyboard
    lab.page.locator("#pause").press("Enter")
    lab.page.get_by_label("Step size").press("ArrowUp")
    lab.page.get_by_role("button", name="None").first.focus()
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Enter"):
        keyboard.press(key)
    lab.page.locator("[name=step]").press("Space")
    lab.shows("#timers", "100 µs of 300 µs")
    expect(lab.page.locator("#log li")).to_have_text([re.compile("attach a short")])
    lab.tick("Hold on trip")
    lab.tick("Cursors")
    lab.page.locator("[name=next_event]").press("Enter")
    lab.shows("#scope", "delay 300 µs")
    lab.drag("A", 0.11)  # near the edge at 0.1, which it then takes
    lab.page.get_by_role("slider", name="Cursor B").press("PageUp")
    start, end, between = lab.measures()
    assert (start[0], end[0], between[0], end[3]) == ("−300 µs", "0 µs", "300 µs", "0.000 A")
    assert 0.5 < float(start[2].split()[0]) < float(start[1].split()[0])
    assert lab.saved("Export CSV").endswith(",1,0\n")

    slider = lab.page.get_by_label("Cell slider")
    slider.hover(position={"x": slider.bounding_box()["width"] / 2, "y": 8})
    lab.page.mouse.down()
    lab.shows("#vdd_v", re.compile(r"^2\.[45]"))  # while it is still held


@pytest.mark.thorough
def test_the_page_fits_a_phone_a_tablet_and_a_laptop(lab):
    lab.type("Cell voltage", 4.349)
    for width, height in ((1366, 650), (1024, 768), (390, 844)):
        lab.page.set_viewport_size({"width": width, "height": height})
        if width == 390:
            lab.press("Bench")
        else:
            for card in lab.page.locator(".card").all():
                expect(card).to_be_in_viewport(ratio=1)
        too_wide = """[...document.querySelectorAll("html, main, .card, input, #sheets")]
            .filter((it) => it.scrollWidth > it.clientWidth).map((it) => it.id || it.tagName)"""
        assert lab.page.evaluate(too_wide) == []


@pytest.mark.thorough
def test_each_protection_trips_and_releases(lab):
    lab.type("Cell voltage", 2.8)
    lab.is_in("overdischarge + power down", do="OFF")
    lab.press("DP4056")
    lab.shows("#route", "Charging through DO’s body diode")
    assert lab.path() == {"cell", "do-diode", "co-channel", "charger"}
    lab.press("Reset")
    lab.type("Cell voltage", 2.95)
    lab.is_in("overdischarge + power down", do="OFF")
    lab.type("Charge current", 2)
    lab.press("Supply")
    lab.shows("#log", "charge overcurrent · after 9 ms")
    lab.press("Parts")
    for words, first in (("Texas 29700", "bq29700"), ("S8261ABJ", "s-8261abj"), ("4,495", "bm117")):
        lab.page.get_by_label("Search the parts").fill(words)
        lab.shows("#part-list li >> nth=0", first)
    lab.part("xb8089")
    lab.type("Temperature", 125)
    lab.is_in("over temperature", co="OFF", do="OFF")
    lab.type("Temperature", 95)
    lab.is_in("normal")
    lab.press("Board")
    lab.shows("#hardware", "This is not the stock board")
    lab.photograph("other-hardware")


@pytest.mark.thorough
def test_a_handed_out_part_stays_hidden_and_is_never_lost(lab):
    lab.press("Share")
    lab.type("Students", 9)
    lab.shows("#key", "class-")
    lab.photograph("key")
    key = list(csv.DictReader(lab.saved("Save the key").splitlines()))
    assert len({row["part"] for row in key}) == 9
    links = list(csv.DictReader(lab.saved("Save the links alone").splitlines()))
    assert links == [{"number": row["number"], "link": row["link"]} for row in key]

    [row] = [row for row in key if row["part"] == "bp8261hx"]
    student = Lab(lab.page.context, row["link"], is_first_visit=False)
    student.shows("#chip", "unknown")
    expect(student.page.locator("#reveal")).to_be_hidden()
    student.page.locator("#part").press("ArrowUp")
    student.part("xb8089")
    student.press("Set up step 2")
    student.page.wait_for_url(re.compile(row["code"]))
    student.enter("6.2.1", 4.425)
    assert row["code"] in student.saved("Save my work")
    lab.shows("#chip", "8261-g3j")  # the teacher's tab has its own bench


@pytest.mark.thorough
def test_a_page_that_loses_its_server_says_so_and_gets_its_set_up_back(lab):
    lab.press("Short")
    lab.is_in("short", do="OFF")
    lab.page.route("**/view*", lambda route: route.abort())
    lab.shows("#verdict", "The server does not answer")
    lab.server.session.cache_clear()
    lab.page.unroute("**/view*")
    lab.is_in("short", do="OFF")


@needs_pty
def test_a_board_is_shown_read_only_and_never_stale(open_lab, tmp_path, drive, cli):
    assert cli("deploy", drive, "--offline").status == 0
    sent = set()

    class Tapped(SerialPort):
        def write(self, data):
            sent.add(data.strip())
            super().write(data)

    with (
        closing(PluggedIn(tmp_path / "tty", Cell(), Board(), drive)) as usb,
        closing(BoardSession(lambda: Tapped(usb.port))) as session,
    ):
        lab = open_lab(lambda: session)
        url = lab.page.url
        lab.shows("#chip", "8261-g3j")
        expect(lab.page.locator("main").get_by_role("button")).to_have_text(["Export CSV"])
        for name in ("set", "load", "reset", "off", "setup"):
            reply = lab.page.request.post(f"{url}control", data={"name": name})
            assert (reply.status, "read-only" in reply.text()) == (400, True)

        with usb.paused() as board:
            board.set_load(Load(current_a=1))
        lab.shows("#vm_v", "0.060 V")  # 1 A in 60 milliohms
        with usb.paused() as board:
            board.set_load(Load(current_a=2))
        lab.shows("#sentences", "80 mV, or 1.33 A, for 9 ms")
        lab.shows("#log", "overcurrent")
        lab.is_in("overcurrent", do="OFF")
        lab.photograph("board")
        (tmp_path / "board.csv").write_text(lab.saved("Export CSV"))
        assert cli("replay", tmp_path / "board.csv").status == 0

        usb.unplug()
        lab.is_in("not live", co="?", do="?")
        expect(lab.page.locator("#vdd_v")).to_have_text("– V")
        usb.plug()
        with usb.paused() as board:
            board.set_load(None)
        lab.is_in("normal")
        with usb.paused() as board:
            board.serial.from_board += b"\r\n<i>a traceback</i>\r\n"
        lab.shows("#log", "<i>a traceback</i>")
    assert sent == {b"", b"status", b"get"}
