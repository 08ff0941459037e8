"""Which of the user's files is which, and which belong together."""

from contextlib import suppress
from pathlib import Path

from insteq.errors import InputError
from insteq.files import open_input
from insteq.project.store import EXTENSION

_MIDI = (".mid", ".midi", ".kar", ".rmi", ".smf")
# Only for the file dialog and for finding a namesake: a recording is known by its content.
_RECORDINGS = (
    *(".wav", ".aif", ".aiff", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".m4a", ".aac", ".wma"),
    *(".mp4", ".mov", ".mkv", ".webm", ".avi"),
)


def _filter(words: str, suffixes: tuple[str, ...]) -> str:
    return f"{words} ({' '.join(f'*{suffix}' for suffix in suffixes)})"


MIDI_FILES = _filter("MIDI files", _MIDI)
RECORDINGS = _filter("Recordings", _RECORDINGS)
EVERYTHING = _filter("Recordings, MIDI files and projects", (*_RECORDINGS, *_MIDI, EXTENSION))


def is_midi(path: Path) -> bool:
    with suppress(InputError), open_input(path) as file:
        head = file.read(12)
        if head.startswith(b"MThd") or head.endswith(b"RMID"):
            return True
    return path.suffix.lower() in _MIDI


def midi_beside(recording: Path) -> Path | None:
    return _namesake(recording, _MIDI)


def recording_beside(midi: Path) -> Path | None:
    return _namesake(midi, _RECORDINGS)


def _namesake(path: Path, suffixes: tuple[str, ...]) -> Path | None:
    """A file of the same name in any letter case, with the earliest of `suffixes`."""
    with suppress(OSError):
        names = {other.name.casefold(): other for other in path.parent.iterdir() if other != path}
        wanted = ((path.stem + suffix).casefold() for suffix in suffixes)
        return next((names[name] for name in wanted if name in names), None)
    return None
