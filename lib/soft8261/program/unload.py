"""Gives back the RAM of what a running board does not need: about 14 kB."""

from __future__ import annotations

import sys

# Names, in any module or class, that only start-up or the desktop uses.
_SPENT = (
    "__init__ GUARD_PROGRAM PINS assembled begin build configure keep_copy level_of load names "
    "output parse recall refuse resolve restore state step tell_why unload_start_up "
    "wiring_problems _build_loop _build_outputs _find_boot_loop _is_unlocked _last "
    "_file notes _overload_rules _test_comparator _test_lease"
)


def unload_start_up() -> None:
    """After this, none of the firmware's objects can be made again.

    A module that is forgotten here lives on for as long as one of its functions is in use.
    """
    spent = _SPENT.split()
    del sys.modules["asyncio"]
    for name in sorted(sys.modules, reverse=True):  # each before its package
        if name.startswith("soft8261") and name != "soft8261.firmware":
            module = sys.modules.pop(name)
            package, _, last = name.rpartition(".")
            if package:
                setattr(sys.modules[package], last, None)
            _drop(module, list(module.__dict__) if last == "file" else spent)
            for kind in module.__dict__.values():
                if isinstance(kind, type) and getattr(kind, "__module__", "") == name:
                    _drop(kind, spent)


def _drop(owner: object, spent: list[str]) -> None:
    known = owner.__dict__
    for name in spent:
        if name in known:
            setattr(owner, name, None)  # `del` would leave it where the collector still finds it
