"""The flash of a board that is ready to boot: a UF2 image, and a FAT12 drive behind it."""

import struct
from pathlib import Path

from ..basics.errors import InputError

_FLASH_BASE, _FLASH_BYTES = 0x1000_0000, 2 << 20
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56
_SECTOR = 512
_FAT_SECTORS, _ROOT_ENTRIES = 6, 128
_DIRECTORY, _ARCHIVE, _LONG_NAME = 0x10, 0x20, 0x0F


def read_uf2(path: Path) -> bytes:
    if path.stat().st_size > 4 * _FLASH_BYTES:
        raise InputError(f"{path} is too large for a Pico's 2 MB of flash")
    data, flash = path.read_bytes(), bytearray()
    if not data.startswith(_UF2_MAGIC) or len(data) % _SECTOR:
        raise InputError(f"{path} is not a whole UF2 file: download one from circuitpython.org")
    for start in range(0, len(data), _SECTOR):
        address, size, _, _, family = struct.unpack_from("<5I", data, start + 12)
        offset = address - _FLASH_BASE
        if family != _RP2040_FAMILY or not 0 <= offset < _FLASH_BYTES * 3 // 4 or size > 476:
            raise InputError(f"{path} is not for an RP2040: use the Raspberry Pi Pico's image")
        flash.extend(b"\xff" * (offset - len(flash)))
        flash[offset : offset + size] = data[start + 32 : start + 32 + size]
    return bytes(flash)


def with_drive(firmware: bytes, folder: Path) -> bytes:
    """CircuitPython keeps its drive from 1 MB on, or from 1.5 MB in the larger builds."""
    start = _FLASH_BYTES // 2 if len(firmware) <= _FLASH_BYTES // 2 else _FLASH_BYTES * 3 // 4
    return firmware.ljust(start, b"\xff") + fat12(folder, _FLASH_BYTES - start)


def fat12(folder: Path, size_bytes: int) -> bytes:
    """A volume with one sector to a cluster, holding a copy of `folder`."""
    links, data = [0xFF8, 0xFFF], bytearray()

    def store(content: bytes) -> int:
        first, count = len(links), -(-len(content) // _SECTOR)
        if count:
            links.extend([*range(first + 1, first + count), 0xFFF])
            data.extend(content.ljust(count * _SECTOR, b"\0"))
        return first if count else 0

    def listing(directory: Path) -> bytes:
        entries = b""
        for n, path in enumerate(sorted(directory.iterdir())):
            is_dir = path.is_dir()
            content = listing(path) + bytes(32) if is_dir else path.read_bytes()
            kind, size = (_DIRECTORY, 0) if is_dir else (_ARCHIVE, len(content))
            entries += _entries(path.name, f"F{n}", kind, store(content), size)
        return entries

    root = listing(folder).ljust(32 * _ROOT_ENTRIES, b"\0")
    table = sum(link << 12 * n for n, link in enumerate(links))
    sectors = size_bytes // _SECTOR
    layout = struct.pack("<HBHBHHBH", _SECTOR, 1, 1, 1, _ROOT_ENTRIES, sectors, 0xF8, _FAT_SECTORS)
    geometry = struct.pack("<HHIIHBI", 1, 1, 0, 0, 0x80, 0x29, 8261)
    boot = b"\xeb\x3c\x90MSDOS5.0" + layout + geometry + b"CIRCUITPY  FAT12   "
    volume = boot.ljust(510, b"\0") + b"\x55\xaa"
    volume += table.to_bytes(_FAT_SECTORS * _SECTOR, "little") + root + data
    return volume.ljust(size_bytes, b"\xff")


def _entries(name: str, short_name: str, kind: int, cluster: int, size: int) -> bytes:
    """A long name's entries, last part first, then the entry of the file itself."""
    short, checksum = short_name.encode().ljust(11), 0
    for byte in short:
        checksum = ((checksum >> 1 | checksum << 7) + byte) & 0xFF
    count = -(-len(name) // 13)
    letters = (name + "\0").encode("utf-16-le").ljust(26 * count, b"\xff")
    entries = b""
    for n in range(count, 0, -1):
        part, order = letters[26 * (n - 1) : 26 * n], n | 0x40 * (n == count)
        entries += struct.pack(
            "<B10sBxB12s2x4s", order, part[:10], _LONG_NAME, checksum, part[10:22], part[22:]
        )
    return entries + struct.pack("<11sB12xHHI", short, kind, 0x21, cluster, size)
