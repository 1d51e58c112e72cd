"""The page in real Chromium, worked through its own controls. Set LAB_SHOTS to keep pictures."""

import os
import re
import threading
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect, sync_playwright

from plugged_in import PluggedIn, needs_pty
from soft8261_lab import Board, Cell, Load
from soft8261_lab.classroom.board import BoardSession
from soft8261_lab.classroom.server import LabServer
from soft8261_lab.classroom.simulated import SimulatedSession
from soft8261_lab.live.ports import SerialPort

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(need):
    path = need("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


class Lab:
    def __init__(self, page, server):
        self.page, self.server = page, server

    def type(self, label, value):
        box = self.page.get_by_role("spinbutton", name=label)
        box.fill(str(value))
        box.press("Enter")

    def choose(self, label):
        self.page.get_by_label(label, exact=True).click()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def select(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(label=option)

    def part(self, name):
        self.select("Part", name)
        self.shows("#chip", name.split()[0].lower())

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def is_in(self, state, co="on", do="on"):
        expect(self.page.locator("#state")).to_have_text(state)
        expect(self.page.locator("#co, #do")).to_have_text([do, co])
        if folder := os.environ.get("LAB_SHOTS"):
            self.page.screenshot(path=f"{folder}/{state}.png")

    def stays_in(self, state):
        """For 10 s of the pack's time, which is longer than any delay."""
        self.press("Pause")
        self.shows("#pace", "paused")
        start_s = float(self.page.locator("#clock").inner_text().split()[0])
        self.press("Next event")
        self.shows("#clock", f"{start_s + 10:.6f} s")
        expect(self.page.locator("#state")).to_have_text(state)
        self.press("Run")

    def path(self):
        return {piece.get_attribute("data-piece") for piece in self.page.locator(".is-live").all()}


@pytest.fixture
def open_lab(browser):
    errors = []
    with ExitStack() as stack:

        def open_lab(session):
            stack.enter_context(closing(session))
            server = stack.enter_context(LabServer(session, 0))
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            stack.callback(server.shutdown)
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            stack.callback(page.close)
            page.on("pageerror", lambda error: errors.append(error))
            page.on("console", lambda line: "Policy" in line.text and errors.append(line.text))
            page.goto(server.url)
            lab = Lab(page, server)
            lab.is_in("normal")
            return lab

        yield open_lab
    assert errors == []


@pytest.fixture
def lab(open_lab):
    return open_lab(SimulatedSession({}))


def test_the_voltage_protections_trip_and_release(lab):
    lab.type("Cell voltage", 4.35)
    lab.is_in("overcharge", co="OFF")
    lab.choose("Steady")
    lab.shows("#route", "Discharging through CO’s body diode")
    assert lab.path() == {"cell", "do-channel", "co-diode", "load"}
    lab.type("Cell voltage", 4.25)
    lab.is_in("normal")

    lab.type("Cell voltage", 2.8)
    lab.is_in("overdischarge + power down", do="OFF")
    lab.choose("No load")
    lab.choose("DP4056")
    lab.shows("#route", "Charging through DO’s body diode")
    lab.is_in("overdischarge", do="OFF")
    assert lab.path() == {"cell", "do-diode", "co-channel", "charger"}
    lab.type("Cell voltage", 3.1)
    lab.is_in("normal")

    lab.part("8261-g2j")
    lab.type("Cell voltage", 0.2)
    lab.is_in("zero volt inhibit + overdischarge + power down", co="OFF", do="OFF")
    lab.type("Cell voltage", 3)
    lab.choose("DP4056")
    lab.is_in("normal")


def test_the_current_and_temperature_protections_trip_and_release(lab):
    lab.choose("Hold on trip")
    lab.type("Load current", 1.5)
    lab.choose("Steady")
    lab.shows("#scope", "delay 9 ms")
    lab.is_in("overcurrent", do="OFF")
    lab.choose("No load")
    lab.is_in("normal")

    lab.choose("Short")
    lab.shows("#scope", "delay 300 µs")
    lab.shows("#scope", "−200 µs")
    lab.is_in("short", do="OFF")
    lab.choose("No load")
    lab.is_in("normal")

    lab.type("Charge current", 2)
    lab.choose("Supply")
    lab.is_in("charge overcurrent", co="OFF")
    lab.choose("No charger")
    lab.is_in("normal")

    lab.part("xb8089")
    lab.type("Temperature", 125)
    lab.is_in("over temperature", co="OFF", do="OFF")
    lab.type("Temperature", 95)
    lab.is_in("normal")


def test_sheet_1(lab):
    lab.press("Reset")
    lab.type("Cell voltage", 4.27)
    lab.stays_in("normal")
    lab.type("Cell voltage", 4.29)
    lab.is_in("overcharge", co="OFF")
    lab.type("Cell voltage", 4.09)
    lab.stays_in("overcharge")
    lab.type("Cell voltage", 4.07)
    lab.is_in("normal")

    lab.part("bp8261hx")
    lab.type("Cell voltage", 2.46)
    lab.is_in("overdischarge", do="OFF")
    lab.type("Cell voltage", 3.09)
    lab.stays_in("overdischarge")
    lab.type("Cell voltage", 3.11)
    lab.is_in("normal")

    lab.part("jybp8261")
    lab.type("Cell voltage", 4.26)
    lab.type("Charge current", 1)
    lab.choose("Supply")
    lab.is_in("overcharge", co="OFF")
    lab.stays_in("overcharge")
    lab.select("Setting", "overcharge_release_mv")
    expect(lab.page.get_by_label("Value")).to_have_value("4080")
    lab.page.get_by_label("Value").fill("4275")
    lab.press("Set")
    expect(lab.page.locator("#log strong", has_text="overcharge").nth(2)).to_be_attached()


def test_the_keyboard_alone_steps_into_a_short(lab):
    def tab_to(selector):
        for _ in range(40):
            lab.page.keyboard.press("Tab")
            if lab.page.locator(f"{selector}:focus").count():
                return lab.page.keyboard
        pytest.fail(f"Tab never reaches {selector}")

    tab_to("#pause").press("Enter")
    tab_to("[name=step_us]").press("ArrowUp")
    tab_to("[name=load]").press("ArrowLeft")
    tab_to("[name=step]").press("Space")
    lab.shows("#timers", "100 µs of 300 µs")
    tab_to("[name=next_event]").press("Enter")
    lab.is_in("short", do="OFF")
    with lab.page.expect_download() as download:
        tab_to("a").press("Enter")
    assert download.value.path().read_text().endswith(",1,0\n")
    assert lab.page.evaluate("document.documentElement.scrollHeight") == 720


def test_a_mistake_is_shown_as_text_and_an_unknown_part_is_revealed(lab):
    lab.page.get_by_label("Value").fill("<b>4</b>")
    lab.press("Set")
    lab.shows("#problem", "<b>4</b>: write a plain number")
    lab.part("Unknown part")
    expect(lab.page.locator("#problem")).to_be_empty()
    lab.type("Cell voltage", 4.6)
    lab.is_in("overcharge", co="OFF")
    lab.shows("#no-timers", "Measure them")
    lab.press("Reveal")
    lab.shows("#sentences", re.compile(r"VDD ≥ 4\.\d{3} V"))


def test_a_page_that_loses_its_server_says_so(lab):
    lab.page.route("**/view*", lambda route: route.abort())
    lab.shows("#verdict", "The server does not answer")
    lab.page.unroute("**/view*")
    lab.is_in("normal")


@needs_pty
def test_a_board_is_shown_read_only_and_never_stale(open_lab, tmp_path, drive, cli):
    assert cli("deploy", drive, "--offline").status == 0
    sent = set()

    class Tapped(SerialPort):
        def write(self, data):
            sent.add(data.strip())
            super().write(data)

    with closing(PluggedIn(tmp_path / "tty", Cell(), Board(), drive)) as usb:
        lab = open_lab(BoardSession(lambda: Tapped(usb.port)))
        lab.shows("#chip", "8261-g3j")
        expect(lab.page.get_by_role("button")).to_have_count(0)
        for name in ("set", "load", "reset", "off"):
            reply = lab.page.request.post(f"{lab.server.url}control", data={"name": name})
            assert (reply.status, "read-only" in reply.text()) == (400, True)

        with usb.paused() as board:
            board.set_load(Load(current_a=1))
        lab.shows("#vm_v", "0.060 V")  # 1 A in 60 milliohms
        with usb.paused() as board:
            board.set_load(Load(current_a=2))
        lab.shows("#sentences", "80 mV, or 1.33 A, for 9 ms")
        lab.shows("#log", "overcurrent")
        lab.is_in("overcurrent", do="OFF")
        (tmp_path / "board.csv").write_text(
            lab.page.request.get(f"{lab.server.url}trace.csv").text()
        )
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
