"""Makes the engine do what the user wishes, as soon as the samples for it are at hand."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from insteq.arrays import Float32
from insteq.mixing.engine import Engine
from insteq.mixing.song import Song
from insteq.mixing.tape import Tape
from insteq.mixing.voice import Take, Voice
from insteq_app.window.playback.messages import Levels, Mailbox, Message, Playhead, Wish
from insteq_app.window.playback.monitor import Monitor
from insteq_app.window.playback.store import Store


class Deck:
    """All its work is done in `render`, on the device's thread, and `post` must not block.

    `delay_s` is the time from there to the speaker.
    """

    def __init__(self, mailbox: Mailbox, post: Callable[[Message], None], delay_s: float) -> None:
        self._mailbox, self._post, self._delay_s = mailbox, post, delay_s
        self._store: Store | None = None
        self._formats: tuple[int, int, int] | None = None
        self._engine: Engine
        self._monitor: Monitor
        # The wish and the store of the latest voice, and the frame where it stopped for want of samples.
        self._granted: tuple[Wish, Store] | None = None
        self._stalled_at = 0

    def render(self, length: int, device_rate: int) -> Float32:
        """The next frames for the device, as (2, time)."""
        wish, outline = self._mailbox.latest
        if outline is None:
            wish = replace(wish, playing=False)
        elif self._store is None or self._store.outline is not outline:
            self._store = Store(outline)
        if self._store is None:
            return np.zeros((2, length), np.float32)
        while self._mailbox.samples:
            self._store.add(self._mailbox.samples.popleft())
        self._set_up(self._store.song, device_rate)
        self._follow(wish, self._store)
        sound = self._monitor.pull(length)
        self._report(sound)
        return sound

    def _set_up(self, song: Song, device_rate: int) -> None:
        rate, channels = song.recording.rate, song.channels
        if self._formats == (rate, channels, device_rate):
            return
        if self._formats is None or self._formats[:2] != (rate, channels):
            if self._formats and self._engine.voice:
                # The song before fades out first.
                return
            self._engine = Engine(rate, channels)
        self._formats = rate, channels, device_rate
        self._monitor = Monitor(lambda length: self._engine.render(length)[0], channels, rate, device_rate)

    def _follow(self, wish: Wish, store: Store) -> None:
        voice = self._engine.voice
        take, follows = self._continuation(wish, store.song, voice)
        place = take.tape, follows.position if follows else take.origin
        playing = [(voice.take.tape, voice.position)] if voice and voice.song is store.song else []
        if request := store.prepare([*playing, place]):
            self._post(request)

        fits = self._formats is not None and self._formats[:2] == (store.outline.rate, store.song.channels)
        wanted = wish.playing and fits
        if wanted and store.covers(*place):
            if not (voice and self._granted and self._granted[0] is wish):
                self._engine.switch(Voice(store.song, wish.mix, take, wish.listening, follows=follows))
                self._granted = wish, store
        elif voice and not (
            wanted and self._granted and self._granted[1].covers(voice.take.tape, voice.position)
        ):
            self._stalled_at = _frame(voice, voice.position)
            self._engine.switch(None)

    def _continuation(self, wish: Wish, song: Song, voice: Voice | None) -> tuple[Take, Voice | None]:
        """The take that grants a wish, and the voice from which it carries on, if there is one."""
        if self._granted is None or self._granted[0].cue != wish.cue:
            return Take.at(song, wish.start, loop=wish.loop, counted=wish.counted), None
        if voice is None:
            return Take(self._stalled_at, self._stalled_at, Tape(wish.loop)), None
        position = round(voice.position)
        frame = voice.take.tape.frame(position)
        if wish.loop == voice.take.tape.loop or frame == position:
            return replace(voice.take, tape=replace(voice.take.tape, loop=wish.loop)), voice
        return Take(frame, frame, Tape(wish.loop)), None

    def _report(self, sound: Float32) -> None:
        voice = self._engine.voice
        if voice is None or self._granted is None:
            return
        wish, recording = self._granted[0], voice.song.recording
        frame = min(
            _frame(voice, voice.position - self._delay_s * wish.mix.speed * recording.rate), recording.length
        )
        left, right = np.abs(sound).max(axis=1).tolist()
        levels = Levels(tuple(voice.peaks.tolist()), (left, right), self._engine.limiter.reduction_db)
        self._post(Playhead(wish.cue, frame, frame == recording.length, levels))


def _frame(voice: Voice, position: float) -> int:
    """The frame at a position. The playhead waits at the start during a count-in."""
    return voice.take.tape.frame(max(round(position), voice.take.start))
