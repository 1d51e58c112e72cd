"""Gives back the RAM of what a running board does not need: about 15 kB."""

from __future__ import annotations

import sys

# Modules that only start-up uses; and names, in the others, that only it or the desktop uses.
_SPENT_MODULES = ("file", "other_lines", "start_up")
_SPENT = (
    "__init__ CLOCK_PROGRAM GUARD_PROGRAM assembled begin configure keep_copy level_of message "
    "names notes output parse recall refuse resolve state step "
    "_ADDRESSES _file _find_boot_loop _last _overload_rules _test_comparator _test_lease"
)
_UNUSED_ASYNCIO = (
    "__init__ close current_task get_event_loop get_exception_handler get_running_loop "
    "new_event_loop queue_read queue_write run_forever set_exception_handler sleep stop "
    "_NeverSingletonGenerator _dequeue _enqueue _never"
)


def unload_start_up() -> None:
    """After this, none of the firmware's objects can be made again.

    A module that is forgotten here lives on for as long as one of its functions is in use.
    """
    spent = set(_SPENT.split())
    del sys.modules["asyncio"]
    core = sys.modules["asyncio.core"]
    for owner in (core, core.Loop, core.IOQueue):
        _drop(owner, set(_UNUSED_ASYNCIO.split()))
    for name in sorted(sys.modules, reverse=True):  # each before its package
        if name.startswith("soft8261") and name != "soft8261.firmware":
            module = sys.modules.pop(name)
            package, _, last = name.rpartition(".")
            if package:
                setattr(sys.modules[package], last, None)
            _drop(module, set(module.__dict__) if last in _SPENT_MODULES else spent)
            for kind in filter(callable, module.__dict__.values()):  # C sifts faster than `if`
                if type(kind) is type and getattr(kind, "__module__", "") == name:
                    _drop(kind, spent)


def _drop(owner: object, spent: set[str]) -> None:
    for name in spent.intersection(owner.__dict__):
        setattr(owner, name, None)  # `del` would leave it where the collector still finds it
