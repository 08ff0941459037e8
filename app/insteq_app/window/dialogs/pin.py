"""Pinning by the keyboard: which point of the score is heard at the playhead?"""

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from insteq.score.alignment import Pin
from insteq.score.model import Score
from insteq_app.window.controls.text import clock
from insteq_app.window.dialogs.prompts import CANCEL, Prompt, paragraph
from insteq_app.window.state.bars import bar_and_beat, beats_of_bar


def ask_pin(parent: QWidget, written: Score, guess_s: float, recording_s: float) -> Pin | None:
    """`guess_s` is the point of the MIDI file that the present alignment puts at `recording_s`."""
    form = QFormLayout()
    bar, beat = QSpinBox(minimum=1, maximum=max(len(written.bars_s), 1)), QSpinBox(minimum=1)
    seconds = QDoubleSpinBox(maximum=written.seconds, suffix=" s")
    has_bars = len(written.bars_s) > 0
    if has_bars:
        bar.valueChanged.connect(lambda number: beat.setMaximum(len(beats_of_bar(written, number))))
        beat.setMaximum(len(beats_of_bar(written, 1)))
        for box, number in zip((bar, beat), bar_and_beat(written, guess_s) or (1, 1), strict=True):
            box.setValue(number)
        form.addRow("&Bar", bar)
        form.addRow("B&eat", beat)
    else:
        seconds.setValue(guess_s)
        form.addRow("&Time in the MIDI file", seconds)
    advice = paragraph("The score is then aligned again, through this point.")
    prompt = Prompt(parent, f"What is played at {clock(recording_s, 2)}?", [advice, form], ("Pin", CANCEL))
    (bar if has_bars else seconds).setFocus()
    if prompt.run() is None:
        return None
    score_s = beats_of_bar(written, bar.value())[beat.value() - 1] if has_bars else seconds.value()
    return Pin(float(score_s), recording_s)
