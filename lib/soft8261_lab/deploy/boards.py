"""Whether a board can run the firmware, judged by the boot_out.txt that CircuitPython writes."""

import re
from pathlib import Path

from ..basics.errors import InputError

NEEDED_HEAP_KB = 140  # what the firmware keeps, and room to compile it

_OLDEST_CIRCUITPYTHON = 9
_INSTEAD = "a Raspberry Pi Pico (not the W), a Pico 2 or a Pico 2 W"
# The most heap that a chip can have, by how its name starts. Unless marked, it is all the RAM
# that CircuitPython's linker scripts give that chip.
_MOST_HEAP_KB = {
    "rp2040": 171,  # measured on a Pico
    "rp2350": 532,
    "sam[de]51.19": 157,  # measured on a Feather M4
    "samd21|sensebox": 33,
    "imxrt101": 66,
    "stm32l433": 66,
    "stm32f401": 98,
    "stm32f4(05|07|11|46)": 131,
    "nrf52833": 131,
}
# An RP2040 gives up RAM to the driver of a CYW43 radio. CircuitPython's other such boards have
# ids that end in "_w" or "2040w".
_RADIO_IDS = r".*(_|2040)w|pajenicko_picopad|pimoroni_inky_frame_.*"
_RADIO_HEAP_KB = 126  # measured on a Pico W


def check_version(drive: Path) -> None:
    version = re.search(r"CircuitPython (\d+)", _banner(drive))
    if version and int(version[1]) < _OLDEST_CIRCUITPYTHON:
        raise InputError(f"{drive} runs CircuitPython {int(version[1])}: install 9 or 10")


def check_board(drive: Path) -> str | None:
    """Refuses a board that is known to have too little heap. Returns a warning, if it needs one."""
    banner = _banner(drive)
    named = re.search(r"CircuitPython .*?; (.*) with (\S+)", banner)
    name, chip = named.groups() if named else ("this board", "")
    board_id = re.search(r"^Board ID:\s*(\S+)", banner, re.MULTILINE)
    heap_kb = next((kb for start, kb in _MOST_HEAP_KB.items() if re.match(start, chip, re.I)), None)
    cause = f"its {chip}"
    if chip.lower() == "rp2040" and board_id and re.fullmatch(_RADIO_IDS, board_id[1]):
        heap_kb, cause = _RADIO_HEAP_KB, "its radio's driver"
    if heap_kb is not None and heap_kb < NEEDED_HEAP_KB:
        raise InputError(
            f"{drive}: {name} has too little memory: {cause} leaves at most {heap_kb} kB of heap, "
            f"and the firmware needs {NEEDED_HEAP_KB} kB. Use {_INSTEAD}"
        )
    if chip.lower().startswith(("rp2040", "rp2350")):
        return None
    return (
        f"{name} is not known to be an RP2040 or RP2350. Any other chip has no gate guard, its "
        f"pins may differ, and with under {NEEDED_HEAP_KB} kB of heap the firmware does not start"
    )


def _banner(drive: Path) -> str:
    return (drive / "boot_out.txt").read_text(encoding="utf-8", errors="replace")
