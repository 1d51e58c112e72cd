"""The one place that opens a user's text file, however an editor or a spreadsheet saved it."""

import codecs
import io
from pathlib import Path

from .errors import InputError

_LEGACY = "soft8261_legacy"
_SNIFF_BYTES = 4096
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a spreadsheet or a zip archive; save it as CSV or plain text"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV or plain text"),
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"BZh91AY", "compressed with bzip2; unpack it first"),
)
_CONTROLS = frozenset(map(chr, range(32))) - frozenset("\t\n\v\f\r\x1a\x1b")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Legacy code pages agree with UTF-8 on digits and keywords, so one pass can read both.
codecs.register_error(_LEGACY, _as_windows_1252)


def open_text(path: Path, encoding: str | None = None) -> io.TextIOWrapper:
    """Open for streaming, without a byte-order mark and with every line ending as "\\n".

    Without `encoding`, it is UTF-8, -16 or -32, and bytes that are not UTF-8 are Windows-1252.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file in it")
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    return decoded(file, str(path), encoding)


def decoded(file: io.BufferedReader, name: str, encoding: str | None) -> io.TextIOWrapper:
    """An open file as text, as by `open_text`. Errors call it `name`."""
    try:
        head = file.peek(_SNIFF_BYTES)[:_SNIFF_BYTES]
        codec = _checked(name, head, encoding) if encoding else _detected(name, head)
    except BaseException:
        file.close()
        raise
    if codec == "utf-8":
        return io.TextIOWrapper(file, "utf-8-sig", _LEGACY)
    return io.TextIOWrapper(file, codec, "replace")


def read_text(path: Path, limit_bytes: int) -> str:
    """The whole of a small file, decoded as by `open_text`."""
    return read_marked(path, limit_bytes)[0]


def read_marked(path: Path, limit_bytes: int) -> tuple[str, bool]:
    """As `read_text`, and whether any of it had to be taken for Windows-1252."""
    with open_text(path) as file:
        if file.errors == _LEGACY:
            file.reconfigure(errors="surrogateescape")
        marked = file.read(limit_bytes + 1)  # a pipe has no size to ask for
        if max(len(marked), path.stat().st_size) > limit_bytes:
            raise InputError(
                f"{path} is over the limit of {limit_bytes} bytes; is it the right file?"
            )
    text = marked.encode("utf-8", "surrogateescape").decode("utf-8", _LEGACY)
    return text, text != marked


def _checked(name: str, head: bytes, encoding: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(head), encoding, "replace").read()
    except (LookupError, ValueError):
        raise InputError(
            f"{name} cannot be read as {encoding}; name its encoding, such as cp1252 or utf-16-le"
        ) from None
    return codecs.lookup(encoding).name


def _detected(name: str, head: bytes) -> str:
    for magic, what in _NOT_TEXT:
        if head.startswith(magic):
            raise InputError(f"{name} is {what}")
    for mark, codec in _BOMS:
        if head.startswith(mark):
            return codec
    # Our files are mostly ASCII, which only the right codec turns into ASCII free of NULs.
    for codec in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = head.decode(codec, "replace").rstrip("\0")  # a power cut leaves a tail of NULs
        plain = codec == "utf-8" or 2 * sum(map(str.isascii, text)) > len(text)
        if plain and 50 * sum(map(_CONTROLS.__contains__, text)) <= len(text):  # serial noise
            return codec
    raise InputError(f"{name} is a binary file; export it as CSV or plain text")
