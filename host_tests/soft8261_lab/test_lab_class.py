"""A class's day: the export, on a plain file server, in real Chromium with real Pyodide."""

import re
import shutil
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from lab_page import HOSTILE, Lab, chromium, profile, running
from soft8261_lab.emulated.prerequisites import npm_package

pytestmark = pytest.mark.thorough
SUB_PATH = "school/year 12"
WATCH_LOADING = """window.told = new Set();
new MutationObserver(() => told.add(document.getElementById("loading-text")?.textContent))
    .observe(document, { childList: true, subtree: true });"""


class OldServer(SimpleHTTPRequestHandler):
    """It does not know WebAssembly's type, and lets browsers keep files as long as they like."""

    def guess_type(self, path):
        return "application/octet-stream" if path.endswith("wasm") else super().guess_type(path)

    def end_headers(self):
        self.send_header("Cache-Control", "max-age=86400")
        super().end_headers()

    def log_message(self, *words):
        pass


@pytest.fixture(scope="module")
def browser(need):
    need("npm")
    with chromium(need("chromium")) as browser:
        yield browser


@pytest.fixture
def export(cli, tmp_path):
    def export(*flags):
        assert cli("lab", "--export", tmp_path / SUB_PATH, *flags).status == 0

    export()
    return export


@pytest.fixture
def server(export, tmp_path):
    handler = partial(OldServer, directory=tmp_path)
    with running(ThreadingHTTPServer(("127.0.0.1", 0), handler)) as server:
        server.origin = f"http://127.0.0.1:{server.server_address[1]}/"
        yield server


class Student(Lab):
    """Reads the page's instruments, and copies them into the sheet."""

    def number(self, selector):
        return float(re.search(r"−?[\d.]+", self.text(selector))[0].replace("−", "-"))

    def wait(self, seconds):
        """Of the bench's time."""
        start_s = self.number("#clock")
        is_past = "end => parseFloat(document.getElementById('clock').textContent) > end - 1e-7"
        self.page.wait_for_function(is_past, arg=start_s + seconds)

    def cell(self, volts, wait_s=0):
        self.type("Cell voltage", volts)
        self.shows("#log", f"set the cell to {volts:.3f} V")
        self.wait(wait_s)

    def start(self, step):
        self.page.evaluate("document.getElementById('done').textContent = ''")
        self.press(f"Set up step {step}")
        self.shows("#done", "set up")

    def copy(self, key, instrument, expected, within=0.01):
        """`expected` is from the datasheet or from Ohm's law, and the page must come to it."""
        if isinstance(expected, str):
            expect(self.page.locator(instrument)).to_have_text(expected, ignore_case=True)
            self.enter(key, expected)
            return
        for _ in range(200):
            if (found := self.number(instrument)) == pytest.approx(expected, abs=within):
                break
            self.page.wait_for_timeout(50)
        assert found == pytest.approx(expected, abs=within), key
        self.enter(key, found)

    def time_of(self, words):
        line = self.page.locator("#log li", has_text=words).first
        return float(line.locator("time").text_content().split()[0])

    def step(self, size, times):
        self.select("Step size", size)
        for _ in range(times):
            self.press("Step")


def sheet_1(lab):
    lab.start(1)
    for key, volts, co in [
        *(("1.1.1", 4.27, "on"), ("1.1.2", 4.29, "off")),
        *(("1.2.1", 4.2, "off"), ("1.2.2", 4.09, "off"), ("1.2.3", 4.07, "on")),
    ]:
        lab.cell(volts, 1.5 if volts > 4.2 else 0.1)
        lab.copy(key, "#co", co)
    lab.part("bp8261hx")
    for n, (volts, do) in enumerate([(2.48, "on"), (2.46, "off"), (3.09, "off"), (3.11, "on")], 1):
        lab.cell(volts, 0.1)
        lab.copy(f"1.3.{n}", "#do", do)
    lab.start(4)
    lab.press("Supply")
    lab.is_in("overcharge", co="OFF")
    lab.copy("1.4.1", "#vdd_v", 4.26)
    lab.set("Overcharge release level", 4.275)
    expect(lab.page.locator("#log strong", has_text="overcharge").nth(1)).to_be_attached()


def sheet_2(lab):
    lab.start(1)
    lab.press("Steady")
    lab.step("1 ms", 5)
    lab.shows("#timers", "5 ms of 9 ms")
    lab.copy("2.1.1", "#vm_v", 2 * 0.06)
    lab.remove("Load")
    for label in ("Step", "Steady", "Next event"):
        lab.press(label)
    lab.is_in("overcurrent", do="OFF")
    delay_ms = round(1e3 * (lab.time_of("overcurrent") - lab.time_of("attach")), 3)
    assert delay_ms == 9
    lab.enter("2.2.1", delay_ms)
    lab.start(3)
    lab.press("Pulsed")
    lab.wait(0.5)
    lab.copy("2.3.1", "#do", "on")
    lab.type("Pulse", 10)
    lab.select("Speed", "÷ 100")
    lab.tick("Hold on trip")
    lab.copy("2.4.1", "#state", "overcurrent")
    for step, cut_s in ((5, 0.605 + 1.2), (6, 1.0)):
        lab.start(step)
        lab.cell(4.55)
        lab.step("100 ms", 6)
        lab.cell(4.2)
        lab.step("1 ms", 5)
        lab.cell(4.55)
        lab.press("Next event")
        lab.is_in("overcharge", co="OFF")
        lab.copy(f"2.{step}.1", "#clock", cut_s, within=1e-4)


def sheet_3(lab):
    lab.start(1)
    lab.press("Steady")
    lab.copy("3.1.1", "#vm_v", 1.2 * 0.06, within=0.001)
    for n, (amps, delay) in enumerate([(1.5, "9 ms"), (8, "9 ms"), (9, "300 µs")], 1):
        lab.remove("Load")
        lab.is_in("normal")
        lab.type("Load current", amps)
        lab.press("Steady")
        lab.shows("#log li >> nth=0", f"after {delay}: VM {amps * 60:.0f} mV")
        lab.shows("#scope .delay", delay)
        lab.enter(f"3.2.{n}", delay)
    lab.start(3)
    lab.press("Short")
    lab.tick("Cursors")
    lab.shows("#scope .delay", "300 µs")
    lab.drag("B", 0.65)
    _, _, vm, current = lab.measures()[1]
    assert float(current[1:-2]) == pytest.approx(3.8 / (0.03 + 0.06 + 0.01), rel=0.1)
    lab.enter("3.3.1", vm)
    lab.enter("3.3.2", current[1:])
    lab.type("Load current", 0.1)
    lab.press("Steady")
    lab.copy("3.4.1", "#vm_v", 3.8)
    lab.remove("Load")
    lab.copy("3.4.2", "#do", "on")
    lab.set("FET resistance", 30)
    lab.type("Load current", 2.6)
    lab.press("Steady")
    lab.shows("#vm_v", "0.078 V")
    lab.type("Load current", 2.7)
    lab.is_in("overcurrent", do="OFF")
    lab.enter("3.5.1", 2.7)


def sheet_4(lab):
    lab.start(1)
    lab.is_in("overcharge", co="OFF")
    lab.press("Steady")
    lab.copy("4.1.1", "#vm_v", 0.7, within=0.05)
    lab.cell(4.25)
    lab.copy("4.2.1", "#co", "on")
    lab.copy("4.2.2", "#vm_v", 0.5 * 0.06, within=0.001)
    lab.start(3)
    lab.is_in("overcharge", co="OFF")
    lab.cell(4, 0.1)
    lab.copy("4.3.1", "#vm_v", 4 - 5)
    lab.copy("4.3.2", "#co", "off")
    lab.remove("Charger")
    lab.copy("4.3.3", "#co", "on")
    lab.start(4)
    lab.press("Supply")
    lab.cell(2.6, 0.1)
    lab.copy("4.4.1", "#do", "off")
    lab.copy("4.4.2", "#vm_v", -0.65, within=0.045)
    lab.type("Charge current", 1)
    lab.copy("4.5.2", "#do", "on")
    lab.enter("4.5.1", re.search(r"VM (\S+) mV", lab.text("#log li >> nth=0"))[1])


def sheet_5(lab):
    lab.start(1)
    lab.cell(2.9, 0.3)
    lab.cell(3.5, 0.1)
    lab.copy("5.1.1", "#state", "overdischarge + power down")
    lab.copy("5.1.2", "#vm_v", 3.5)
    lab.press("DP4056")
    lab.copy("5.2.1", "#state", "normal")
    lab.start(3)
    for key, volts, state in (("5.3.1", 2.4, "overdischarge"), ("5.3.2", 3.5, "normal")):
        lab.cell(volts)
        lab.copy(key, "#state", state)
    lab.start(4)
    lab.press("DP4056")
    lab.copy("5.4.1", "#current_a", 0.5 / 10, within=0.001)
    lab.select("Speed", "× 1000")
    lab.is_in("normal")
    lab.enter("5.4.2", lab.time_of("normal") - lab.time_of("attach"))
    lab.start(5)
    lab.press("DP4056")
    lab.shows("#log", "attach")
    lab.copy("5.5.1", "#co", "off")
    lab.copy("5.5.2", "#current_a", 0, within=0.001)


def sheet_6(lab):
    def trips_at(volts):
        """The delay, or None. Next event runs for longer than any delay."""
        lab.start(4)
        lab.cell(volts)
        lab.press("Next event")
        lab.page.wait_for_function("() => document.getElementById('clock').textContent > '0.001'")
        return None if lab.text("#state") == "normal" else lab.number("#clock")

    lab.press("Parts")
    lab.press("Unknown part")
    lab.shows("#no-timers", "Measure them")
    levels_v = []
    for step, safe_v, tripping_v in ((2, 4.15, 4.55), (3, 3.1, 1.9)):
        lab.enter(f"6.4.{step - 1}", f"{trips_at(tripping_v)} s")
        while abs(tripping_v - safe_v) > 0.016:
            middle_v = round((safe_v + tripping_v) / 2, 3)
            safe_v, tripping_v = (
                (safe_v, middle_v) if trips_at(middle_v) else (middle_v, tripping_v)
            )
        levels_v.append((safe_v + tripping_v) / 2)
        lab.enter(f"6.{step}.1", f"{levels_v[-1]:.3f}")
    lab.start(5)
    lab.is_in("normal")
    lab.press("Short")
    lab.tick("Cursors")
    lab.is_in("short", do="OFF")
    lab.drag("A", 0.05)
    lab.page.get_by_role("slider", name="Cursor A").press("PageUp")
    lab.drag("B", 0.705)
    lab.enter("6.5.1", lab.measures()[2][0])
    lab.press("Reveal")
    lab.shows("#timers", "VDD ≤")
    revealed_v = [float(it) for it in re.findall(r"VDD . (\S+) V", lab.text("#timers"))]
    assert revealed_v == pytest.approx(levels_v, abs=0.01)


def test_a_student_does_all_six_sheets_and_goes_on_offline(browser, server):
    asked = []
    with profile(browser) as context:
        context.on("request", lambda request: asked.append(request.url))
        lab = Student(context, server.origin + SUB_PATH)
        lab.page.get_by_label("Your name").fill(HOSTILE)
        for n, sheet in enumerate((sheet_1, sheet_2, sheet_3, sheet_4, sheet_5, sheet_6)):
            lab.page.get_by_label("Sheet", exact=True).select_option(index=n)
            for box in lab.page.get_by_role("textbox", name=re.compile("Prediction|Answer")).all():
                box.fill(f"On sheet {n + 1}: {HOSTILE}")
            sheet(lab)
        readings = lab.page.locator("#sheets output").count()
        expect(lab.page.locator("#sheets output.agrees")).to_have_count(readings)

        lab.shows("#offline", "Ready to work offline")
        server.shutdown()
        server.server_close()
        context.new_cdp_session(lab.page).send("Network.clearBrowserCache")
        context.set_offline(True)
        lab.press("Reset")
        lab.page.reload()
        lab.press("Reset")
        lab.cell(4.6)
        lab.is_in("overcharge", co="OFF")
        saved = lab.saved("Save my work")
        assert (saved.count("<h2>"), saved.count('class="agrees"')) == (6, readings)
        assert "9 ms</span> <i>" not in saved and "0.12</span> <i>V" in saved  # one unit each
        assert "On sheet 6: &lt;/textarea&gt;&lt;img" in saved and "<img" not in saved
    assert any(url.endswith(".wasm") for url in asked)
    folder = server.origin + SUB_PATH.replace(" ", "%20")
    assert [url for url in asked if not url.startswith((folder, f"blob:{server.origin}"))] == []


def test_a_new_export_replaces_the_offline_copy_and_keeps_the_work(
    browser, server, export, tmp_path
):
    with profile(browser) as context:
        context.add_init_script(WATCH_LOADING)
        lab = Student(context, server.origin + SUB_PATH)
        told = "|".join(lab.page.evaluate("[...told].map(String)"))
        assert re.search(r"Loading the bench: [\d.]+ of 1\d\.\d MB.*Starting the bench", told)
        lab.page.get_by_label("Your name").fill("Ada")
        lab.shows("#offline", "Ready to work offline")
        export("--answers")
        lab.page.reload()
        expect(lab.page.locator(".answers")).to_have_count(6)
        lab.is_in("normal")
        expect(lab.page.get_by_label("Your name")).to_have_value("Ada")
        assert len(lab.page.evaluate("caches.keys()")) == 1
        lab.shows("#offline", "Ready to work offline")
        shutil.rmtree(tmp_path / SUB_PATH)
        lab.page.reload()
        lab.shows("#offline", "taken down")
        assert lab.page.reload().status == 404


def test_a_file_that_does_not_come_is_named(browser, server, tmp_path):
    (tmp_path / SUB_PATH / "python.json").unlink()
    page = browser.new_page()
    page.goto(server.origin + SUB_PATH)
    expect(page.locator("#loading")).to_contain_text(
        re.compile("reload the page.*python.json: 404")
    )
    page.close()


def test_axe_finds_nothing_serious_at_any_width(browser, server):
    axe = (npm_package("axe-core@4.14.1") / "axe.min.js").read_text(encoding="utf-8")
    findings = set()

    def inspect(name):
        lab.photograph(name)
        for found in lab.page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]:
            if found["impact"] in ("serious", "critical"):
                findings.update((name, found["id"], node["html"][:80]) for node in found["nodes"])

    with profile(browser) as context:
        setup = "cell_v=4.349&charger=supply&wait_s=2&charger=none&load=steady&paused=1&hold=1"
        lab = Student(context, f"{server.origin}{SUB_PATH}/#{setup}&sheet=4&note=Why+is+CO+off?")
        lab.page.evaluate(axe)
        lab.tick("Cursors")
        lab.enter("4.1.1", 0.7)
        lab.enter("4.2.2", 0.7, "Not what")
        for panel in ("Parts", "Settings", "Share", "Terms"):
            lab.press(panel)
            inspect(panel)
        lab.press("Show the introduction")
        inspect("introduction")
        lab.press("Start")
        for width, panel in ((1366, "Sheets"), (1024, "Sheets"), (390, "Sheets"), (390, "Bench")):
            lab.page.set_viewport_size({"width": width, "height": 768})
            lab.press(panel)
            inspect(f"{panel}-{width}")
    assert findings == set()
