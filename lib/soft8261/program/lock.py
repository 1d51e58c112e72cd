"""Makes the drive read-only to the host. boot.py compiles this only if the settings mention it."""

from __future__ import annotations

import storage

from soft8261.hardware.wiring import pulled_up
from soft8261.settings import SettingsError, file, resolve


def lock_drive() -> None:
    try:
        settings = resolve(file.load("settings.toml"))
        if settings["locked"]:
            with pulled_up(settings, "unlock_pin") as jumper:
                if jumper.value:
                    storage.remount("/", readonly=False)  # ours to write, so the host only reads
    except SettingsError:
        pass  # code.py reports it, and the drive must stay writable to correct it
