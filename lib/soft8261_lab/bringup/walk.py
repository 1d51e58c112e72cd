"""Walks a board through the procedure. However that ends, the board is put back and reported on."""

from contextlib import suppress

from ..basics.errors import InputError
from .bench import Bench
from .board import Board
from .procedure import STEPS, Step
from .report import Outcome, Report
from .session import CheckFailedError, Session, SkippedError
from .trips import longest_gap

_AGAIN = "Was that only a slip on the bench or the keyboard, so that the step may be repeated?"


def walk(build: str, bench: Bench) -> Report:
    session = Session(build, bench, Board(bench.connect))
    steps = {n: step for n, step in enumerate(STEPS, 1) if build in step.builds}
    outcomes = [Outcome(number, step.title) for number, step in steps.items()]
    report = Report(build, bench.is_simulated, outcomes, session.timing)
    try:
        for outcome in outcomes:
            bench.say(f"\nStep {outcome.number}: {outcome.title}")
            _attempt(session, steps[outcome.number], outcome)
            while outcome.result == "failed" and _may_repeat(bench):
                _attempt(session, steps[outcome.number], outcome)
            if outcome.result == "failed":
                break
    except (InputError, OSError) as error:
        report.stopped_by = str(error)
    except KeyboardInterrupt:
        report.stopped_by, report.was_interrupted = "Ctrl-C", True
    finally:
        session.board.leave(bench.setup.is_gentle)
    if session.board.longest_gap_us:  # also if it has ended early
        report.timing.setdefault("longest_gap_us", longest_gap(session))
    report.part = session.board.settings.get("part")
    report.needs_reset = session.board.needs_reset
    return report


def _attempt(session: Session, step: Step, outcome: Outcome) -> None:
    outcome.begin()
    session.checks, session.notes = outcome.checks, outcome.notes
    try:
        if outcome.attempts > 1:
            session.resume()
        step.run(session)
        session.board.undo_changes()
        outcome.result = "passed"
    except SkippedError as reason:
        outcome.result, outcome.finding = "skipped", str(reason)
        session.bench.say(f"    Skipped: {reason}.")
    except CheckFailedError as failure:
        outcome.result, outcome.finding, outcome.suspect = "failed", str(failure), failure.suspect
        session.bench.say(f"    FAILED  {failure}\n    {failure.suspect.value}")


def _may_repeat(bench: Bench) -> bool:
    with suppress(InputError):  # no answer: the failure stands
        return not bench.is_simulated and bench.confirm(_AGAIN)
    return False
