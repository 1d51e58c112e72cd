"""soft8261: runs once at reset, before USB. If settings.toml says locked, it locks the drive."""

import supervisor


def mentions_locked() -> bool:
    """A glance at the file, which spares most boards a second of compiling."""
    try:
        with open("settings.toml", "rb") as file:
            text = file.read(64_000).replace(b"\0", b"")  # a longer one is refused anyway
    except OSError:
        return False
    at = text.find(b"SOFT8261_LOCKED")
    while at >= 0:
        line_start = max(text.rfind(b"\n", 0, at), text.rfind(b"\r", 0, at)) + 1
        if b"#" not in text[line_start:at]:
            return True
        at = text.find(b"SOFT8261_LOCKED", at + 1)
    return False


supervisor.status_bar.console = False
if mentions_locked():
    from soft8261.program.lock import lock_drive

    lock_drive()
