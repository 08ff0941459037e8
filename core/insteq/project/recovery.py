"""Unsaved work, kept where the next start finds it after a crash.

Each window has a file and holds a lock on it. The system frees the lock when the window's process
dies, however that happens, so a file that can be locked has been abandoned.
"""

import secrets
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from insteq.folders import state_folder
from insteq.project.model import Project
from insteq.project.store import EXTENSION, load_project_and_entries, save_project


class Recovery:
    """A new recovery file, or the one at `path`. To go on with recovered work, keep using its object."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or _folder() / f"{secrets.token_hex(8)}{EXTENSION}"
        self._lock = FileLock(self.path.with_suffix(".lock"), timeout=0, thread_local=False)

    def save(self, project: Project, project_path: Path | None) -> None:
        """`project_path` is the project's own file, if it has one. Raises `OutputError`."""
        # Where no lock can be had, the work is still worth saving.
        with suppress(OSError):
            self._take()
        save_project(project, self.path, recovery_of=project_path and str(project_path.absolute()))

    def load(self) -> tuple[Project, Path | None]:
        """The project, and its own file if it had one. Raises `InputError`."""
        project, entries = load_project_and_entries(self.path)
        project_path = entries.get("recovery_of")
        return project, Path(project_path) if isinstance(project_path, str) else None

    def discard(self) -> None:
        """The work is saved, or the user does not want it. `save` may be called again."""
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            self.release()
            Path(self._lock.lock_file).unlink(missing_ok=True)

    def release(self) -> None:
        """Leave the file for a later start."""
        self._lock.release(force=True)

    def _take(self) -> None:
        if not self._lock.is_locked:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()


def abandoned_recoveries() -> list[Recovery]:
    """The files of windows that died, the newest first. They are now held by the caller."""
    found = []
    for path in _folder().glob(f"*{EXTENSION}"):
        recovery = Recovery(path)
        with suppress(OSError):  # filelock's Timeout is one: that window lives.
            recovery._take()
            found.append((path.stat().st_mtime_ns, recovery))
    return [recovery for _, recovery in sorted(found, key=lambda dated: -dated[0])]


def _folder() -> Path:
    return state_folder() / "recovery"
