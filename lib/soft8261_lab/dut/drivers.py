"""Calls a user's code, in whichever process holds it: a Python object, or a C library."""

import ctypes
import functools
import inspect
import sys
import traceback
import types
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.errors import InputError
from ..basics.text import read_text

MOST_SOURCE_BYTES = 10_000_000
_LONGEST_PERIOD_US = 1_000_000

Gates = tuple[bool, bool]  # CO and DO


class Reading(NamedTuple):
    vdd_v: float
    vm_v: float
    current_a: float = 0.0
    temp_c: float = 25.0


class Burst(NamedTuple):
    """Samples of one reading, up to `last_us` or until the gates are no longer `gates`."""

    reading: Reading
    gates: Gates
    first_us: int
    last_us: int
    stride_us: int  # or 0: each gap is the time since `moved_us` over `fineness`, 1 µs at least
    moved_us: int
    fineness: int


class Traits(NamedTuple):
    period_us: int | None
    takes_temperature: bool


class Driver(ABC):
    """`clock.value` is the time of the sample in hand, where a watchdog can see it."""

    def __init__(self, clock: ctypes.c_int64) -> None:
        self._clock = clock

    @abstractmethod
    def reset(self) -> Traits: ...

    @abstractmethod
    def sampler(self, reading: Reading) -> Callable[[int], Gates]:
        """A function that gives the device this reading at a time."""

    def run(self, burst: Burst) -> Gates:
        reading, gates, time_us, last_us, stride_us, moved_us, fineness = burst
        sample, clock = self.sampler(reading), self._clock
        while True:
            clock.value = time_us
            answer = sample(time_us)
            if answer != gates or time_us >= last_us:
                return answer
            time_us += stride_us or (time_us - moved_us) // fineness or 1
            if time_us > last_us:
                time_us = last_us


class PythonDriver(Driver):
    def __init__(self, clock: ctypes.c_int64, device: Any) -> None:
        super().__init__(clock)
        if isinstance(device, type) or (callable(device) and not hasattr(device, "step")):
            try:
                device = device()
            except Exception as error:
                raise InputError(f"making the protector {raised(error)}") from error
        if not _is_protector(device):
            raise InputError(
                f"a {type(device).__name__} is no protector: it needs the methods reset() and "
                "step(time_us, vdd_v, vm_v)"
            )
        self._device = device
        try:
            self._extras = {"current_a", "temp_c"} & set(inspect.signature(device.step).parameters)
        except ValueError:  # an extension's method may have no signature
            self._extras = set()

    def reset(self) -> Traits:
        self._device.reset()
        period_us = getattr(self._device, "period_us", None)
        return Traits(_period(period_us, "period_us"), "temp_c" in self._extras)

    def sampler(self, reading: Reading) -> Callable[[int], Gates]:
        step, vdd_v, vm_v = self._device.step, reading.vdd_v, reading.vm_v
        if self._extras:
            step = functools.partial(step, **{n: getattr(reading, n) for n in self._extras})

        def sample(time_us: int) -> Gates:
            answer = step(time_us, vdd_v, vm_v)
            if not isinstance(answer, (tuple, list)) or len(answer) != 2:
                raise InputError(f"step must return (co, do), not {answer!r}")
            return bool(answer[0]), bool(answer[1])

        return sample


class LibraryDriver(Driver):
    def __init__(self, clock: ctypes.c_int64, path: str, name: str) -> None:
        super().__init__(clock)
        try:
            self._library = ctypes.CDLL(path)
        except OSError as error:
            raise InputError(
                f"{name} cannot be loaded: {str(error).removeprefix(path + ': ')}. It must be "
                "built for this computer, and define every function that it calls"
            ) from None
        i32, i64, pointer = ctypes.c_int32, ctypes.c_int64, ctypes.c_void_p
        self._reset = self._find("reset", None)
        self._step = self._find("step", ctypes.c_int, ctypes.c_uint32, i32, i32)
        self._period_us = self._find("period_us", ctypes.c_uint32)
        self._sense = self._find("sense", None, i32, i32)
        self._burst = self._find(
            "burst", ctypes.c_int, pointer, *[i64] * 4, ctypes.c_int, *[i32] * 4, pointer
        )
        if self._reset is None or self._step is None:
            raise InputError(
                f"{name} must export soft8261_reset and soft8261_step: "
                "`soft8261 conform --header` prints their declarations"
            )

    def _find(self, name: str, result: Any, *arguments: Any) -> Any:
        function = getattr(self._library, f"soft8261_{name}", None)
        if function is not None:
            function.restype, function.argtypes = result, arguments
        return function

    def reset(self) -> Traits:
        self._reset()
        period_us = self._period_us() if self._period_us else None
        return Traits(_period(period_us, "soft8261_period_us()"), self._sense is not None)

    def sampler(self, reading: Reading) -> Callable[[int], Gates]:
        vdd_uv, vm_uv, current_ma, temp_mc = _integers(reading)

        def sample(time_us: int) -> Gates:
            if self._sense:
                self._sense(current_ma, temp_mc)
            return _gates(self._step(time_us & 0xFFFF_FFFF, vdd_uv, vm_uv))

        return sample

    def run(self, burst: Burst) -> Gates:
        if self._burst is None:
            return super().run(burst)
        reading, (co, do), self._clock.value, *timing = burst
        clock = ctypes.byref(self._clock)
        return _gates(self._burst(clock, *timing, co | do << 1, *_integers(reading), self._sense))


def from_python_file(path: Path, name: str | None) -> Any:
    """What `name` is in a file, or else the file's only protector class."""
    source = read_text(path, MOST_SOURCE_BYTES)
    module = types.ModuleType(path.stem)
    module.__file__ = str(path.resolve())
    sys.path.insert(0, str(path.resolve().parent))
    sys.modules.setdefault(path.stem, module)
    sys.argv[:] = [str(path)]
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"loading {path} {raised(error)}") from None
    classes = [
        key
        for key, value in vars(module).items()
        if isinstance(value, type) and value.__module__ == path.stem and _is_protector(value)
    ]
    if name is None and len(classes) == 1:
        name = classes[0]
    if name is not None and hasattr(module, name):
        return getattr(module, name)
    if not classes:
        raise InputError(f"{path} has no class with reset() and step(time_us, vdd_v, vm_v)")
    problem = f"has no {name}" if name else "has several protectors"
    raise InputError(f"{path} {problem}: write {' or '.join(f'{path}:{c}' for c in classes)}")


def raised(error: BaseException) -> str:
    """An exception in one line, with its place in the user's code."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    return f"raised {text}{place_of(error)}"


def place_of(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent]
    return f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""


def _is_protector(thing: Any) -> bool:
    return all(callable(getattr(thing, method, None)) for method in ("reset", "step"))


def _period(value: Any, name: str) -> int | None:
    if not value:
        return None
    if not (isinstance(value, int | float) and 1 <= value <= _LONGEST_PERIOD_US and not value % 1):
        raise InputError(f"{name} is {value!r}: give whole microseconds, 1 to {_LONGEST_PERIOD_US}")
    return int(value)


def _integers(reading: Reading) -> list[int]:
    return [round(v * scale) for v, scale in zip(reading, (1e6, 1e6, 1e3, 1e3), strict=True)]


def _gates(bits: int) -> Gates:
    if not 0 <= bits <= 3:
        raise InputError(f"soft8261_step returned {bits}: return CO in bit 0, and DO in bit 1")
    return bool(bits & 1), bool(bits & 2)
