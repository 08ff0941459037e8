"""What a file's own bytes tell that FFmpeg does not: what it is instead of sound, and whether it is whole."""

import os
import struct
from pathlib import Path

# FFmpeg guesses the length of these from the bit rate, or from the times of packets near the ends.
_WITHOUT_LENGTH = {"aac", "ac3", "amr", "dts", "eac3", "loas", "mpeg", "mpegts", "ogg", "truehd", "wav"}
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_LONGEST_OGG_PAGE = 65_307
_OGG_END_OF_STREAM = 4
_HEAD_BYTES = 1 << 12


def states_length(container: str, path: Path) -> bool:
    """Whether the length that FFmpeg gives for this file is read from it, and so can be held against it."""
    if container != "mp3":
        return container not in _WITHOUT_LENGTH
    with path.open("rb") as file:
        while (tag := file.read(10)).startswith(b"ID3"):
            file.seek(sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:]))), os.SEEK_CUR)
        first_frame = file.read(64)
    return any(mark in first_frame for mark in (b"Xing", b"Info", b"VBRI"))


def lacks_end(container: str, path: Path) -> bool:
    """Whether an Ogg or Windows Media file is cut short. FFmpeg fits their length to what is left."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if container == "asf":
            _, _, properties = file.read(_HEAD_BYTES).partition(_ASF_FILE_PROPERTIES)
            return len(properties) >= 32 and struct.unpack_from("<Q", properties, 24)[0] > size
        if container == "ogg":
            file.seek(max(size - _LONGEST_OGG_PAGE, 0))
            tail = file.read()
            page = tail[tail.rfind(b"OggS\0") :]
            if len(page) < 27 or not page[5] & _OGG_END_OF_STREAM:
                return True
            return len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
    return False


def is_midi(head: bytes) -> bool:
    return head.startswith(b"MThd") or (head.startswith(b"RIFF") and head[8:12] == b"RMID")


def why_no_sound(head: bytes) -> str:
    """The likeliest reason why a file that begins with `head` gave no sound, and what to do."""
    if is_midi(head):
        return "this is a MIDI file, where a recording is needed. The recording comes first."
    if head.lstrip(b"\xef\xbb\xbf").lower().startswith((b"#extm3u", b"[playlist]", b"ffconcat")):
        return "this is a playlist. Open the recording itself."
    if head[4:8] == b"ftyp":
        return "no sound can be read from it: it has no sound track, is copy-protected, or lacks its end."
    return (
        "no sound can be read from it: it is damaged, or is not a recording "
        "(WAV, AIFF, FLAC, Ogg, Opus, MP3, M4A, WMA, or a video with sound)."
    )
