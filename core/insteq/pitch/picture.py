"""A roll as a PNG picture, with a keyboard, a time axis and the notes over it."""

import math
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from insteq.files import atomic_write
from insteq.pitch.roll import KEYS, LOWEST_KEY, Roll, pool_frames
from insteq.score.instruments import note_name
from insteq.score.model import Notes

_KEY_HEIGHT = 9
_KEYBOARD_WIDTH = 56
_AXIS_HEIGHT = 26
_PIXELS_PER_S = 62.5
_NARROWEST, _WIDEST = 800, 16000
_BLACK_KEYS = (1, 3, 6, 8, 10)
_TICKS_S = (0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600)
_TICK_SPACING = 90
# From silence to the loud notes.
_RAMP = np.array([(16, 18, 26), (28, 52, 100), (36, 130, 170), (150, 220, 200), (255, 255, 235)])
_PAPER, _INK, _LINE, _NOTE = "#e8e8ec", "#20222a", "#80808040", "#ff9a3c"


def write_picture(roll: Roll, notes: Notes, path: Path) -> None:
    frames = roll.values.shape[1]
    width = round(min(max(frames * roll.hop_s * _PIXELS_PER_S, _NARROWEST), _WIDEST))
    height = KEYS * _KEY_HEIGHT
    brightness = pool_frames(roll.brightness()[: KEYS * roll.bins_per_semitone], math.ceil(frames / width))
    field = Image.fromarray(np.rint(255 * brightness[::-1]).astype(np.uint8))
    field = field.resize((width, height), Image.Resampling.BILINEAR)
    steps = np.linspace(0, len(_RAMP) - 1, 256)
    palette = np.stack([np.interp(steps, np.arange(len(_RAMP)), shade) for shade in _RAMP.T], axis=1)
    field.putpalette(palette.astype(np.uint8).tobytes())
    picture = Image.new("RGB", (_KEYBOARD_WIDTH + width, height + _AXIS_HEIGHT), _PAPER)
    picture.paste(field, (_KEYBOARD_WIDTH, 0))
    pen = ImageDraw.Draw(picture, "RGBA")
    pen.font = ImageFont.load_default(11)
    scale = width / (frames * roll.hop_s)
    origin = _KEYBOARD_WIDTH - (roll.start_s - roll.hop_s / 2) * scale
    _draw_time_axis(pen, origin, scale, picture.width)
    for onset_s, end_s, key in zip(notes.onset_s, notes.end_s, notes.pitch, strict=True):
        box = (origin + onset_s * scale, _top(key), origin + end_s * scale, _top(key - 1))
        pen.rectangle(box, outline=_NOTE)
    _draw_keyboard(pen, picture.width)
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        picture.save(file, "PNG", compress_level=3)


def _top(key: int) -> int:
    return (LOWEST_KEY + KEYS - 1 - key) * _KEY_HEIGHT


def _draw_keyboard(pen: ImageDraw.ImageDraw, right: int) -> None:
    for key in range(LOWEST_KEY, LOWEST_KEY + KEYS):
        top, bottom = _top(key), _top(key - 1)
        if key % 12 in _BLACK_KEYS:
            pen.rectangle((0, top, _KEYBOARD_WIDTH * 0.55, bottom - 1), _INK)
        elif key % 12 == 0:
            pen.line((0, bottom, right, bottom), _LINE)
            pen.text((_KEYBOARD_WIDTH - 3, max(bottom - 1, 10)), note_name(key), _INK, anchor="rs")
        elif key % 12 == 5:
            pen.line((0, bottom, _KEYBOARD_WIDTH, bottom), _LINE)


def _draw_time_axis(pen: ImageDraw.ImageDraw, origin: float, scale: float, right: int) -> None:
    """`origin` is the pixel of time zero, and `scale` the pixels in a second."""
    bottom = KEYS * _KEY_HEIGHT
    step_s = next((step for step in _TICKS_S if step * scale >= _TICK_SPACING), _TICKS_S[-1])
    first = math.ceil((_KEYBOARD_WIDTH - origin) / scale / step_s)
    for time_s in step_s * np.arange(first, (right - origin) / scale / step_s):
        x = origin + time_s * scale
        seconds = f"{time_s % 60:04.1f}" if step_s < 1 else f"{time_s % 60:02.0f}"
        pen.line((x, 0, x, bottom + 5), _LINE)
        pen.text((x, bottom + 7), f"{time_s // 60:.0f}:{seconds}", _INK, anchor="mt")
