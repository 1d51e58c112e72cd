"""The desktop side of soft8261. Its public API is what `__all__` lists: see docs/testing.md."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .basics.errors import InputError
    from .conformance import conform
    from .physics.cell import Cell
    from .physics.devices import Dp4056, FaultyCharger, Load, Short, Supply
    from .physics.logged_load import LoggedLoad
    from .physics.setup import Board
    from .results.events import Event
    from .sim.rig import Rig

__all__ = [
    "Board",
    "Cell",
    "Dp4056",
    "Event",
    "FaultyCharger",
    "InputError",
    "Load",
    "LoggedLoad",
    "Rig",
    "Short",
    "Supply",
    "conform",
]
_HOMES = {
    "conform": "conformance",
    "InputError": "basics.errors",
    "Event": "results.events",
    "Rig": "sim.rig",
    "Cell": "physics.cell",
    "LoggedLoad": "physics.logged_load",
    "Board": "physics.setup",
}


def __getattr__(name: str) -> Any:
    """Import on first use: every command, and every pytest run, passes through this package."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        importlib.import_module(f".{_HOMES.get(name, 'physics.devices')}", __name__), name
    )
