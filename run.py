"""Runs soft8261 from a checkout, setting up .venv first if need be.

python3 run.py sim     or any other soft8261 command
python3 run.py test    further arguments go to pytest: -m thorough runs the long sweeps
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra: str) -> None:
    stamp, project = VENV / f"installed-{extra or 'base'}", (ROOT / "pyproject.toml").read_bytes()
    if stamp.is_file() and stamp.read_bytes() == project:
        return
    print(f"Setting up {VENV}; this takes a minute, once.", file=sys.stderr)
    if not any(VENV.glob("installed-*")) and subprocess.call([sys.executable, "-m", "venv", VENV]):
        sys.exit("Python could not make a venv. On Debian or Ubuntu: apt install python3-venv")
    target = f".[{extra}]" if extra else "."
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", target]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit("pip could not install soft8261's dependencies: see its message above")
    stamp.write_bytes(project)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("soft8261 needs Python 3.11 or later")
    if words[:1] == ["test"]:
        install("test")
        return subprocess.call([PYTHON, "-m", "pytest", "-q", "-n", "auto", *words[1:]], cwd=ROOT)
    if words in ([], ["-h"], ["--help"]):
        print(__doc__, flush=True)
    install("bench" if words[:1] == ["bench"] else "")
    process = subprocess.Popen([PYTHON, "-m", "soft8261_lab", *words])
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # the command has it too, and may have a recording to finish
            pass


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
