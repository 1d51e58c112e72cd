"""The lab's page in real Chromium, worked through its own controls as a student would."""

import os
import re
import threading
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)
HOSTILE = '</textarea><img src=x onerror="document.title=1"> & "=cmd()" %s #x=1 µ\U0001f50b'


@contextmanager
def chromium(path):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextmanager
def running(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def profile(browser, width=1366, height=768):
    """A new user's browser. No page in it may raise an error, or break its own policy."""
    errors = []
    context = browser.new_context(viewport={"width": width, "height": height})
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("console", lambda line: "Policy" in line.text and errors.append(line.text))
    try:
        yield context
    finally:
        context.close()
    assert errors == []


class Lab:
    def __init__(self, context, url, is_first_visit=True):
        self.page = context.new_page()
        self.page.goto(url)
        if is_first_visit:
            self.shows("#intro", "protection IC")
            self.press("Start")
        expect(self.page.locator("#state")).not_to_be_empty()

    def type(self, label, value):
        box = self.page.get_by_role("spinbutton", name=label)
        box.fill(str(value))
        box.press("Enter")

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def remove(self, device):
        self.page.get_by_role("group", name=device).get_by_role("button", name="None").click()

    def tick(self, label):
        self.page.get_by_label(label, exact=True).check()

    def select(self, label, option):
        self.page.get_by_label(label, exact=True).select_option(label=option)

    def part(self, name):
        self.page.locator("#part").click()
        self.page.get_by_label("Search the parts").fill(name)
        self.page.get_by_role("button", name=re.compile(f"^{name} ")).click()
        self.shows("#chip", name)

    def set(self, label, value):
        self.press("Settings")
        self.page.get_by_label(label, exact=True).fill(str(value))
        self.press(f"Set {label}")
        self.press("Sheets")

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def is_in(self, state, co="on", do="on"):
        expect(self.page.locator("#state")).to_have_text(state)
        expect(self.page.locator("#co, #do")).to_have_text([do, co])

    def path(self):
        return {piece.get_attribute("data-piece") for piece in self.page.locator(".is-live").all()}

    def drag(self, cursor, share):
        """To a share of the scope's width."""
        self.page.get_by_role("slider", name=f"Cursor {cursor}").hover()
        lanes = self.page.locator("#cursors").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(lanes["x"] + share * lanes["width"], lanes["y"] + 50)
        self.page.mouse.up()

    def measures(self):
        """The cursors' table: the time, VDD, VM and current at A, at B, and between them."""
        rows = self.page.locator("#measures tbody tr").all()
        return [row.locator("td").all_text_contents() for row in rows]

    def enter(self, key, value, verdict="Agrees"):
        """A reading, by its sheet, step and number, such as 4.1.1."""
        box = self.page.locator(f'[data-key="{key[0]}.Steps{key[1:]}"]')
        if box.evaluate("box => box.matches('select')"):
            box.select_option(value)
        else:
            box.fill(str(value))
            box.press("Enter")
        expect(box.locator("xpath=../../output")).to_contain_text(verdict)

    def saved(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return download.value.path().read_text(encoding="utf-8")

    def photograph(self, name):
        if folder := os.environ.get("LAB_SHOTS"):
            self.page.screenshot(path=f"{folder}/{name}.png")
