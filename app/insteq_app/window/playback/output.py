"""The audio device: choosing it, noticing that it is gone, and falling back to the default."""

import time
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import miniaudio
import numpy as np

from insteq.arrays import Float32
from insteq_app.window.playback.messages import Devices


@dataclass(frozen=True)
class OutputSettings:
    # All the sound that is on its way to the speaker: most of the 100 ms in which a fader must be
    # heard, and the time that the process has to make up for a delay.
    buffer_s: float = 0.081
    periods: int = 3
    # A device that has asked for nothing in this time is gone.
    stalled_s: float = 1.0


OUTPUT = OutputSettings()
NO_DEVICE = "No audio output: everything but playback works."
_DEFAULT_NAME = "System default"
_ALSA_NULL = "Discard all samples"
# Left to itself, miniaudio falls back to a Null device that plays into nothing.
_BACKENDS = sorted(
    miniaudio.get_enabled_backends() - {miniaudio.Backend.NULL, miniaudio.Backend.CUSTOM},
    key=lambda backend: backend.value,
)


class _Device(miniaudio.PlaybackDevice):  # type: ignore[misc]
    def _make_context(self, *arguments: Any) -> Any:
        """The one step between miniaudio's making its configuration and its using it."""
        context = super()._make_context(*arguments)
        # Fixed sizes would cost one more buffer of delay.
        self._devconfig.noFixedSizedCallback = True
        if context.backend == miniaudio.Backend.PULSEAUDIO.value:
            # PulseAudio is told to keep only one period filled.
            self._devconfig.periodSizeInMilliseconds = round(1000 * OUTPUT.buffer_s)
        return context


class _Listing(miniaudio.Devices):  # type: ignore[misc]
    def _get_info(self, *arguments: Any) -> dict[str, object]:
        """Asking for a device's formats opens it, and one that is busy would fail the whole list."""
        return {}


class Output:
    """Keeps a stereo device open at its own rate. `render(length, rate)` runs on the device's thread."""

    def __init__(self, render: Callable[[int, int], Float32]) -> None:
        self._render = render
        self._device: _Device | None = None
        # The device that was asked for and the one that opened. None is the default.
        self._wanted: str | None = None
        self._name: str | None = None
        self._last_call = 0.0

    def maintain(self, chosen: str | None) -> Devices:
        """Look at the devices, and change to the chosen one or the default if need be."""
        found = find_devices()
        wanted = chosen if chosen in found else None
        silent_s = time.monotonic() - self._last_call
        if not (
            self._device and self._device.running and silent_s < OUTPUT.stalled_s and wanted == self._wanted
        ):
            if self._device:
                self._device.close()
            self._device = self._open(found[wanted]) if wanted else None
            self._wanted, self._name = wanted, wanted if self._device else None
            self._device = self._device or self._open(None)
        if self._device is None:
            return Devices(tuple(found), None, NO_DEVICE)
        stand_in = f"“{chosen}” is not available, so the default output is used."
        return Devices(tuple(found), self._name or _DEFAULT_NAME, stand_in if chosen != self._name else None)

    def _open(self, identity: object) -> _Device | None:
        try:
            device = _Device(
                miniaudio.SampleFormat.FLOAT32,
                nchannels=2,
                # The device's own rate, which keeps miniaudio's linear resampler out of the way.
                sample_rate=0,
                buffersize_msec=round(1000 * OUTPUT.buffer_s / OUTPUT.periods),
                device_id=identity,
                callback_periods=OUTPUT.periods,
                backends=_BACKENDS,
                app_name="Instrument Equalizer",
            )
            stream = self._stream(device._device.sampleRate)
            next(stream)
            self._last_call = time.monotonic()
            device.start(stream)
        except miniaudio.MiniaudioError:
            return None
        return device

    def _stream(self, rate: int) -> Generator[bytes, int, None]:
        length = yield b""
        while True:
            self._last_call = time.monotonic()
            length = yield np.asarray(self._render(length, rate), np.float32).T.tobytes()


def find_devices() -> dict[str, object]:
    """The outputs' identities by name. Devices of the same name are numbered."""
    found: dict[str, object] = {}
    with suppress(miniaudio.MiniaudioError):
        for device in _Listing(_BACKENDS).get_playbacks():
            if device["name"].startswith(_ALSA_NULL):
                continue
            names = (device["name"], *(f"{device['name']} ({n})" for n in range(2, len(found) + 2)))
            found[next(name for name in names if name not in found)] = device["id"]
    return found
