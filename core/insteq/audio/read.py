"""Recordings as they come. A file is known by its content and kept at its own rate and channels."""

import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from insteq.audio.containers import is_midi, read_head, why_no_sound
from insteq.audio.decoding import Decoder, Undecodable
from insteq.audio.limits import LIMITS
from insteq.audio.recording import Recording
from insteq.audio.signal import DiskSignal
from insteq.audio.sndfile import SndfileDecoder
from insteq.errors import InputError
from insteq.files import check_space, open_input
from insteq.progress import SILENT, Progress

# Float files may pass full scale, and some are scaled like 32-bit integers. Beyond that lies only damage.
_LARGEST_SAMPLE = 2.0**32


def read_recording(path: Path, *, progress: Progress = SILENT) -> Recording:
    """Decode into a temporary file, a block at a time. What had to be repaired is in the warnings."""
    with open_input(path) as file:
        head = read_head(file)
    for open_decoder in () if is_midi(head) else _DECODERS:
        with suppress(Undecodable), closing(open_decoder(path, head)) as decoder:
            return _decode(decoder, path, progress)
    raise InputError(f"{path}: {why_no_sound(head)}")


def _ffmpeg(path: Path, head: bytes) -> Decoder:
    # Loading FFmpeg takes longer than reading a song from a WAV file.
    from insteq.audio.ffmpeg import FfmpegDecoder

    return FfmpegDecoder(path, head)


_DECODERS: tuple[Callable[[Path, bytes], Decoder], ...] = (SndfileDecoder, _ffmpeg)


def _decode(decoder: Decoder, path: Path, progress: Progress) -> Recording:
    rate, channels = decoder.rate, decoder.channels
    LIMITS.check(path, rate, channels, decoder.seconds)
    check_space(Path(tempfile.gettempdir()), int(decoder.seconds * rate) * channels * 4)
    signal = DiskSignal(rate, channels)
    invalid, silent = 0, True
    for block in decoder.blocks():
        valid = np.abs(block) <= _LARGEST_SAMPLE
        if not valid.all():
            invalid += int(np.sum(~valid))
            block = np.where(valid, block, np.float32(0))
        silent = silent and not block.any()
        signal.append(block)
        LIMITS.check(path, rate, channels, signal.seconds)
        progress.report("Reading the recording", signal.seconds / decoder.seconds if decoder.seconds else 0.0)
    if signal.length == 0:
        raise Undecodable
    findings = (
        (decoder.damage.cut_short, f"the file is cut short; the first {signal.seconds:.1f} s are used."),
        (decoder.damage.lost_s, f"{decoder.damage.lost_s:.2f} s are damaged and were replaced by silence."),
        (invalid, f"samples that are not valid numbers were replaced by silence ({invalid} in all)."),
        (silent, "the recording is all silence."),
    )
    return Recording(signal, path, tuple(f"{path.name}: {text}" for found, text in findings if found))
