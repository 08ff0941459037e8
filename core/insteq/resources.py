"""Where the timbre bank, the demo and the icons are."""

from pathlib import Path


def resource_path(name: str) -> Path:
    """A shipped file. A checkout's own folder comes first, so edits need no reinstall."""
    package = Path(__file__).resolve().parent
    installed = package.parent / "insteq_resources"
    return (installed if installed.is_dir() else package.parents[1] / "resources") / name
