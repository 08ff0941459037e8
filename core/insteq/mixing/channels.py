"""Where channels go: panning, and folding surround down to stereo. Channels are in WAV order."""

import numpy as np

from insteq.arrays import Float64

# Left, right, centre, subwoofer, a left or right surround, and a back centre.
_LAYOUTS = {1: "C", 2: "LR", 3: "LRC", 4: "LRlr", 5: "LRClr", 6: "LRCSlr", 7: "LRCSclr", 8: "LRCSlrlr"}
_HALF_POWER = 0.5**0.5
# ITU-R BS.775.
_TO_STEREO = {
    "L": (1.0, 0.0),
    "R": (0.0, 1.0),
    "C": (_HALF_POWER, _HALF_POWER),
    "S": (0.0, 0.0),
    "l": (_HALF_POWER, 0.0),
    "r": (0.0, _HALF_POWER),
    "c": (0.5, 0.5),
}


def layout(channels: int) -> str:
    """A letter for each channel: L, R, C in front, S for the subwoofer, and l, r, c behind."""
    return _LAYOUTS[channels]


def stereo_matrix(channels: int) -> Float64:
    """The (2, channels) matrix that folds two channels or more down to stereo."""
    return np.array([_TO_STEREO[letter] for letter in layout(channels)]).T


def pan_matrix(pan: float, channels: int) -> Float64:
    """The matrix from a stem's channels to the output's, of which mono has two.

    At 0 nothing changes. A centred sound keeps its power wherever it goes. The far side of a pair
    is moved across and not merely turned down, so an instrument that stood there is not lost.
    """
    if channels == 1:
        return pan_matrix(pan, 2) @ np.ones((2, 1))
    matrix = np.eye(channels)
    if pan == 0.0:
        return matrix
    amount, letters = abs(pan), layout(channels)
    angle = (1.0 - amount) * np.pi / 4.0
    far_gain, near_gain = np.sin(angle) / _HALF_POWER, np.cos(angle) / _HALF_POWER
    for left in (index for index, letter in enumerate(letters) if letter in "Ll"):
        far, near = (left, left + 1) if pan > 0.0 else (left + 1, left)
        matrix[far, far] = far_gain
        matrix[near, far] = near_gain * amount / 2.0
        matrix[near, near] = near_gain * (1.0 - amount / 2.0)
    if "C" in letters:
        centre = letters.index("C")
        matrix[centre, centre] = np.sin(2.0 * angle)
        matrix[int(pan > 0.0), centre] = np.cos(2.0 * angle)
    return matrix
