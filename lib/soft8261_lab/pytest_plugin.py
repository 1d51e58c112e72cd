"""Active once soft8261 is installed: the `rig` fixture, and a timeline under each failure."""

import sys
from collections.abc import Callable, Generator, Iterator
from typing import Any

import pytest

_MADE = pytest.StashKey[list[Any]]()


@pytest.fixture
def rig(request: pytest.FixtureRequest) -> Iterator[Callable[..., Any]]:
    """Makes a soft8261_lab.Rig from the same arguments, and closes it after the test."""
    from .sim.rig import Rig

    made = request.node.stash.setdefault(_MADE, [])

    def make(*args: Any, **settings: Any) -> Rig:
        made.append(Rig(*args, **settings))
        return made[-1]  # type: ignore[no-any-return]

    yield make
    while made:
        made.pop().close()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    module = sys.modules.get("soft8261_lab.sim.rig")
    if report.failed and call.excinfo is not None and module is not None:
        candidates = list(item.stash.get(_MADE, []))
        for entry in call.excinfo.traceback:
            candidates += entry.locals.values()
        rigs = {
            id(it): it for it in candidates if type(it) is module.Rig and hasattr(it, "_engine")
        }
        for found in rigs.values():
            text = f"{found.timeline()}\n{found.time_s:14.6f}  now"
            report.sections.append((f"soft8261 timeline, {found.level} level", text))
    return report
