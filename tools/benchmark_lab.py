"""The exported lab in Chromium: its size, its start, and its pace under a pulsed load.

python tools/benchmark_lab.py
"""

import gzip
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, sync_playwright

from soft8261_lab.classroom import export, export_folder, pyodide

RUNS = 3
# A pulse and a gap, in ms: the bench's own, the second sheet's, and a hard one.
PULSES = ((5, 500), (8, 1), (1, 1))
_SCOPE_S = 10  # the pace is taken with the scope's screen full


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        pass


def start_s(page: Page, load: Callable[[], object]) -> float:
    """From asking for the page until the bench shows a state."""
    began_s = time.perf_counter()
    load()
    page.wait_for_selector("#state:not(:empty)", state="attached", timeout=120_000)
    return time.perf_counter() - began_s


def pace(page: Page, on_ms: float, off_ms: float) -> float:
    """The bench's seconds in each real one."""
    page.evaluate(f"location.hash = 'load_a=2&on_ms={on_ms}&off_ms={off_ms}&load=pulsed'")
    clocks = []
    for wait_s in (_SCOPE_S, 5):
        page.wait_for_timeout(wait_s * 1e3)
        clocks.append((float(page.inner_text("#clock").split()[0]), time.perf_counter()))
    return (clocks[1][0] - clocks[0][0]) / (clocks[1][1] - clocks[0][1])


def in_browser(url: str) -> dict[str, float]:
    firsts_s, laters_s = [], []
    with sync_playwright() as playwright:
        for _ in range(RUNS):
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            firsts_s.append(start_s(page, partial(page.goto, url)))
            page.click("#intro button")
            page.wait_for_selector("#offline:has-text('Ready')")
            laters_s.append(start_s(page, page.reload))
            if len(firsts_s) == RUNS:
                paces = {f"pace_{on}_ms_on_{off}_off": pace(page, on, off) for on, off in PULSES}
            browser.close()
    starts_s = {"first_start_s": firsts_s, "later_start_s": laters_s}
    return {name: statistics.median(times_s) for name, times_s in starts_s.items()} | paces


def main() -> None:
    files = export.files({}, "chip", False, pyodide.files(None))
    figures = {
        "download_mb": sum(map(len, files.values())) / 1e6,
        "download_gzip_mb": sum(len(gzip.compress(data, 6)) for data in files.values()) / 1e6,
    }
    with tempfile.TemporaryDirectory() as folder:
        export_folder.write(Path(folder), files)
        with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=folder)) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            figures |= in_browser(f"http://127.0.0.1:{server.server_address[1]}/")
            server.shutdown()
    for name, figure in figures.items():
        print(f"{name:28}{figure:8.2f}")


if __name__ == "__main__":
    main()
