#!/usr/bin/env python3
"""Set up Instrument Equalizer in .venv and run it. All it needs is Python 3.11 or newer.

python3 run.py              the window on the demo; with no display, the demo as files
python3 run.py test [...]   the tests; further arguments go to pytest
python3 run.py lint         the checks of style, types and imports
python3 run.py ...          any other arguments go to insteq
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path
from typing import NoReturn

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / ("python.exe" if os.name == "nt" else "python"))
LINTERS = ("ruff check .", "ruff format --check .", "mypy", "lint-imports")


def make_environment() -> None:
    ours = any(ENVIRONMENT.glob("made-*"))  # One that somebody else made is added to, never wiped.
    try:
        venv.create(ENVIRONMENT, clear=ours, symlinks=os.name != "nt", with_pip=True)
    except (OSError, subprocess.CalledProcessError, SystemExit) as error:
        sys.exit(
            f"run.py: {ENVIRONMENT} could not be made ({error}). "
            "On Debian or Ubuntu, Python needs: sudo apt install python3-venv"
        )


def install(extra: str) -> None:
    """Install the checkout, unless that was done for this place, this Python and this pyproject.toml."""
    place = f"{ROOT} {sys.version_info[:2]}".encode(errors="replace")
    made = ENVIRONMENT / ("made-" + hashlib.sha256(place).hexdigest()[:16])
    if not (made.exists() and Path(PYTHON).exists()):
        make_environment()
        made.touch()
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:16]
    if any(ENVIRONMENT.glob(f"installed-{wanted}-{extra or '*'}")):
        return
    print(f"Installing into {ENVIRONMENT}. The first time, this takes a few minutes.", file=sys.stderr)
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--editable"]
    if subprocess.call([*pip, f".[{extra}]" if extra else "."], cwd=ROOT, stdout=sys.stderr):
        sys.exit("run.py: the installation failed; pip's reason is above. Running this again resumes it.")
    (ENVIRONMENT / f"installed-{wanted}-{extra}").touch()


def become(*command: str) -> NoReturn:
    """Hand the process over, so that Ctrl-C and signals reach the program itself."""
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


def main() -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Instrument Equalizer needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    words = sys.argv[1:] or ["--demo"]
    install(words[0] if words[0] in ("test", "lint") else "")
    if words[0] == "test":
        os.chdir(ROOT)
        become(PYTHON, "-m", "pytest", *words[1:])
    if words[0] == "lint":
        commands = (line.split() for line in LINTERS)
        return max(subprocess.call([str(PROGRAMS / name), *rest], cwd=ROOT) != 0 for name, *rest in commands)
    become(str(PROGRAMS / "insteq"), *words)


if __name__ == "__main__":
    try:
        sys.exit(int(main()))
    except KeyboardInterrupt:
        sys.exit(130)
