"""Active once soft8261 is installed: the `rig` fixture, and a failure's timeline or table."""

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
    if report.failed and call.excinfo is not None:
        candidates = list(item.stash.get(_MADE, []))
        for entry in call.excinfo.traceback:
            candidates += entry.locals.values()
        for found in _those_of("sim.rig", "Rig", candidates):
            if hasattr(found, "_engine"):
                text = f"{found.timeline()}\n{found.time_s:14.6f}  now"
                report.sections.append((f"soft8261 timeline, {found.level} level", text))
        for found in _those_of("conformance.report", "Report", candidates):
            report.sections.append((f"soft8261 conform, {found.part}", str(found)))
    return report


def _those_of(module: str, name: str, candidates: list[Any]) -> list[Any]:
    """Each instance of a class, once. A module that no test has imported has none."""
    kind = getattr(sys.modules.get(f"soft8261_lab.{module}"), name, None)
    return list({id(it): it for it in candidates if type(it) is kind}.values())
