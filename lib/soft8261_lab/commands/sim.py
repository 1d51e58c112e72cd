"""soft8261 sim"""

import argparse
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from ..basics.errors import DeviceError, InputError
from ..basics.progress import progress
from ..catalogue.datasheets import PARTS
from ..physics.setup import CIRCUITS
from ..results import plot, trace_csv
from ..results.events import Trace
from ..results.explain import timeline
from ..settings.as_built import extras_in
from ..sim import scenario_file
from ..sim.scenario import Player, Scenario, build, terminal
from ..sim.simulation import Simulation
from . import options

_LONGEST_FIRMWARE_S = 4 * 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", default="tour", help="a TOML file, or a name")
    parser.add_argument("--list", action="store_true", help="list the built-in scenarios")
    options.add_settings(parser)
    options.add_settings_file(parser)
    options.add_corner(parser)
    options.add_device(parser)
    parser.add_argument(
        "--circuit",
        choices=CIRCUITS,
        help="this project's board (the default), or the datasheet's circuit around the bare chip",
    )
    parser.add_argument(
        "--firmware", action="store_true", help="run the real code.py on a virtual board"
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw a .png, .svg or .pdf")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write every sample")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.list:
        return _list(args.json)
    has_file = args.settings_file is not None
    scenario, chosen = scenario_file.choose(
        args.scenario, options.chosen_settings(args), args.corner, is_whole=has_file
    )
    if args.device is not None and args.circuit == "board":
        raise InputError("--device runs on the chip circuit: drop --circuit board")
    scenario.circuit = "chip" if args.device is not None else args.circuit or scenario.circuit
    firmware = args.firmware or scenario.needs_firmware
    if firmware and scenario.duration_s > _LONGEST_FIRMWARE_S:
        raise InputError(f"the firmware runs {_LONGEST_FIRMWARE_S} s at most: lower duration_s")
    if has_file and firmware:
        options.drop_calibration(args, chosen, scenario.board)
    sources = (
        Path(args.scenario),
        args.settings_file,
        *scenario.files,
        *options.device_files(args),
    )
    for source in filter(None, sources):
        options.keep_input(source, args.plot, args.csv)
    if args.plot:
        plot.check_path(args.plot)
    trace = Trace()
    with ExitStack() as stack:
        sim = stack.enter_context(closing(build(scenario, chosen, firmware, has_file, args.device)))
        if args.plot:
            sim.observer.sinks.append(trace.add)
        if args.csv:
            file = stack.enter_context(args.csv.open("w", encoding="utf-8", newline=""))
            file.write(trace_csv.HEADER)
            row = partial(trace_csv.row, is_board=scenario.circuit == "board")
            sim.observer.sinks.append(lambda sample: file.writelines([row(sample)]))
        is_slow = (firmware or args.device is not None) and scenario.duration_s > 30
        try:
            verdicts = _play(scenario, sim, show_progress=is_slow)
        except DeviceError as error:  # what led up to it is still worth seeing
            verdicts = [("the protector to answer", str(error))]
    if scenario.circuit == "chip" and (extras := extras_in(sim.settings)):
        scenario.warnings.append(f"a bare chip has no {', '.join(extras)}: give --circuit board")
    if scenario.circuit == "chip" and (note := PARTS[sim.settings["part"]].circuit_note):
        scenario.warnings.append(note)
    sim.warnings[:0] = scenario.warnings
    for warning in sim.warnings:
        options.warn(warning)
    events = sim.observer.events
    if args.plot:
        title = f"{args.device or sim.settings['part']}: {scenario.name} (simulated)"
        plot.draw(args.plot, title, trace.samples, events, sim.settings)
    (_print_json if args.json else _print_text)(scenario, sim, firmware, verdicts, args.device)
    return int(any(failure for _, failure in verdicts))


def _play(scenario: Scenario, sim: Simulation, show_progress: bool) -> list[tuple[str, str | None]]:
    for sink in sim.observer.sinks:
        sink(sim.observer.sample)
    player, end_us = Player(scenario, sim), round(scenario.duration_s * 1e6)
    with progress("simulating", end_us, show_progress) as show:
        for now_us in range(0, end_us, max(end_us // 200, 1_000_000)) if show_progress else ():
            player.run_to(now_us)
            show(now_us)
        player.run_to(end_us)
    if scenario.uses_console:
        _warn_of_refusals(sim)
    return player.verdicts()


def _warn_of_refusals(sim: Simulation) -> None:
    """Only a warning: a scenario may well be there to show that a command is refused."""
    from ..live.client import parse

    for message in map(parse, bytes(terminal(sim).from_board).splitlines()):
        if message["type"] == "error":
            sim.warnings.append(f"the console refused a command: {message['text']}")


def _list(as_json: bool) -> int:
    titles = scenario_file.titles()
    if as_json:
        options.print_json({"scenarios": titles})
    else:
        print("\n".join(f"{name:20} {title}" for name, title in titles.items()))
    return 0


def _print_json(
    scenario: Scenario,
    sim: Simulation,
    firmware: bool,
    verdicts: list[tuple[str, str | None]],
    device: str | None,
) -> None:
    options.print_json(
        {
            "part": sim.settings["part"],
            "scenario": scenario.name,
            "level": "firmware" if firmware else "pack",
            "circuit": scenario.circuit,
            "device": device,
            "duration_s": scenario.duration_s,
            "shunt_mohm": sim.settings["shunt_mohm"] if scenario.circuit == "board" else None,
            "fitted": sim.fitted,
            "warnings": sim.warnings,
            "events": [event.as_json() for event in sim.observer.events],
            "expectations": [
                {"expected": expected, "passed": failure is None, "failure": failure}
                for expected, failure in verdicts
            ],
        }
    )


def _print_text(
    scenario: Scenario,
    sim: Simulation,
    firmware: bool,
    verdicts: list[tuple[str, str | None]],
    device: str | None,
) -> None:
    settings = sim.settings
    level = "code.py under CPython, on a virtual board" if firmware else "pack model, ideal sensors"
    level += f", {settings['shunt_mohm']:g} mΩ shunt"
    if scenario.circuit == "chip":
        chip = "the bare chip, in its" if device is None else f"{device}, in the"
        level = f"{chip} datasheet's circuit"
    print(scenario.title)
    print(f"{settings['part']}, simulated: {level}.")
    if sim.fitted:
        print(sim.fitted_sentence)
    print("CO is the charge gate, DO the discharge gate, and VDD the cell.")
    print(f"VM is pack minus: with both gates on, the current x {settings['sense_mohm']:g} mΩ.\n")
    print(timeline(sim.observer.events, sim.observer.notes, most_rows=200))
    failed = [
        f"FAILED: expected {expected}; {failure}" for expected, failure in verdicts if failure
    ]
    if verdicts:
        print(
            "",
            *failed,
            f"{len(verdicts) - len(failed)} of {len(verdicts)} expectations met.",
            sep="\n",
        )
