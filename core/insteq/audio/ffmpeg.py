"""Decoding by FFmpeg, through PyAV: lossy formats, the sound of videos, and damaged files."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import cast

import av
import numpy as np

from insteq.arrays import Float32
from insteq.audio import containers
from insteq.audio.decoding import Damage, Undecodable

# FFmpeg also follows playlists and scripts to other files and to the network. So it gets the
# descriptor of an open file, no protocol to open another with, and only containers that hold their own
# sound. With no name to go by, it also judges by content alone.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,dv,eac3,flac,flv,loas,matroska,mov,mp3,mpc,mpc8,"
    "mpeg,mpegts,mxf,ogg,rm,tak,truehd,tta,w64,wav,wv"
)
_OPTIONS = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "fd"}
# Stated lengths include the encoder's padding, which is never this long.
_LENGTH_TOLERANCE_S = 0.25
# Times in Vorbis wander by up to half a long block. A jump of a minute or so is a wrong time, not a gap.
_JITTER_FRAMES = 1024
_LONGEST_GAP_FRAMES = 1 << 21
_BLOCK_FRAMES = 1 << 16


class FfmpegDecoder:
    """Reads the main sound track. A damaged packet becomes silence, so what follows stays in time."""

    def __init__(self, path: Path, head: bytes) -> None:
        self.damage = Damage()
        with ExitStack() as opened:
            file = opened.enter_context(path.open("rb"))
            options = _OPTIONS | {"fd": str(file.fileno())}
            try:
                container = av.open("fd:", "r", container_options=options, metadata_errors="replace")
            except av.FFmpegError as error:
                raise Undecodable from error
            self._container = opened.enter_context(container)
            stream = container.streams.best("audio")
            if stream is None or stream.codec_context is None:
                raise Undecodable
            self._stream = cast(av.AudioStream, stream)
            stated = containers.states_length(container.format.name, head)
            self.seconds = (container.duration or 0) / av.time_base if stated else 0.0
            self.damage.cut_short = containers.lacks_end(container.format.name, path)
            self._frames = self._decode()
            # Headers can be wrong about rate and channels, as with HE-AAC. The first frame is not.
            first = next(self._frames, None)
            if first is None:
                raise Undecodable
            self._first = first
            self.rate = first.sample_rate
            self.channels = first.layout.nb_channels
            self.close = opened.pop_all().close

    def blocks(self) -> Iterator[Float32]:
        pending: list[Float32] = []
        length = 0
        for frame in self._converted():
            pending.append(np.asarray(frame.to_ndarray(), np.float32).reshape(-1, self.channels))
            length += frame.samples
            if length >= _BLOCK_FRAMES:
                yield np.concatenate(pending).T
                pending, length = [], 0
        if pending:
            yield np.concatenate(pending).T

    def _converted(self) -> Iterator[av.AudioFrame]:
        """Float frames at the first one's rate and channels: files that were joined can change midway."""
        resampler, kind = None, None
        try:
            for frame in chain([self._first], self._frames):
                if resampler is None or kind != _kind(frame):
                    yield from resampler.resample(None) if resampler else ()
                    resampler, kind = av.AudioResampler("flt", self._first.layout, self.rate), _kind(frame)
                frame.pts = None
                yield from resampler.resample(frame)
            yield from resampler.resample(None) if resampler else ()
        except av.FFmpegError:
            self.damage.cut_short = True

    def _decode(self) -> Iterator[av.AudioFrame]:
        # These drop a damaged stretch without an error, but their times are exact enough to show it.
        exact_times = self._container.format.name in ("flac", "ogg")
        expected_s, failed = None, False
        for packet in self._packets():
            try:
                frames = self._stream.decode(packet)
            except av.FFmpegError:
                failed = True
                continue
            for frame in frames:
                start_s = expected_s if frame.pts is None else frame.time
                if start_s is not None and expected_s is not None and (failed or exact_times):
                    gap = round((start_s - expected_s) * frame.sample_rate)
                    if (0 if failed else _JITTER_FRAMES) < gap < _LONGEST_GAP_FRAMES:
                        self.damage.lost_s += gap / frame.sample_rate
                        yield _silence(frame, gap)
                expected_s, failed = (start_s or 0.0) + frame.samples / frame.sample_rate, False
                yield frame

    def _packets(self) -> Iterator["av.Packet[av.AudioStream] | None"]:
        """The sound's packets, then None to drain the decoder. Notes whether any track reaches the end."""
        reached_s = 0.0
        try:
            for packet in self._container.demux():
                if packet.pts is not None and packet.time_base is not None:
                    reached_s = max(
                        reached_s, float((packet.pts + (packet.duration or 0)) * packet.time_base)
                    )
                if packet.stream.index == self._stream.index and packet.size:
                    yield cast("av.Packet[av.AudioStream]", packet)
        except av.FFmpegError:
            self.damage.cut_short = True
        if reached_s < self.seconds - _LENGTH_TOLERANCE_S:
            self.damage.cut_short = True
        yield None


def _kind(frame: av.AudioFrame) -> tuple[str, str, int]:
    return frame.format.name, frame.layout.name, frame.sample_rate


def _silence(like: av.AudioFrame, length: int) -> av.AudioFrame:
    silence = av.AudioFrame("flt", like.layout, length)
    silence.planes[0].update(bytes(silence.planes[0].buffer_size))
    silence.sample_rate = like.sample_rate
    return silence
