"""The instruments that can be recognised, and what any musician knows about them."""

from dataclasses import dataclass

import numpy as np

from insteq.arrays import Float64


@dataclass(frozen=True)
class Instrument:
    """`names` matches the start of a word in the name of its track, in the languages of scores.

    `lowest` and `highest` are its compass as keys, and `usual` the middle of what it mostly plays.
    `commonness` is a rough weight among the parts of all kinds of music. `chords` is the chance that
    its part has chords, and `vibrato` the chance that its notes waver. `fades` says that a note dies
    away by itself. `kin` are other programs that sound much the same.
    """

    program: int
    names: str
    lowest: int
    usual: int
    highest: int
    commonness: float
    chords: float
    vibrato: float
    fades: bool = False
    kin: tuple[int, ...] = ()


INSTRUMENTS = (
    Instrument(0, "piano|klavier", 21, 61, 108, 10, 0.9, 0.02, True, (1, 2, 3)),
    Instrument(4, r"rhodes|wurli|e\W*piano|electric piano", 28, 62, 100, 1.5, 0.9, 0.05, True, (5,)),
    Instrument(6, "harpsi|cembalo|clavecin", 29, 61, 89, 0.7, 0.9, 0.02, True, (7,)),
    Instrument(11, "vibe|vibraph", 53, 71, 89, 0.5, 0.5, 0.05, True, (8, 9, 10)),
    Instrument(12, "marimba", 45, 68, 96, 0.3, 0.5, 0.02, True),
    Instrument(13, "xylo", 65, 82, 108, 0.2, 0.2, 0.02, True),
    Instrument(16, "organ|hammond", 36, 66, 96, 1, 0.9, 0.4, False, (17, 18)),
    Instrument(19, "org(an|el|ue)", 24, 61, 96, 1, 0.9, 0.05, False, (20,)),
    Instrument(21, "a[ck]+ord[ei]on", 41, 66, 93, 0.4, 0.8, 0.1, False, (22, 23)),
    Instrument(24, "guit|gitar|chitar", 38, 58, 83, 2, 0.85, 0.05, True),
    Instrument(25, "guit|gitar|chitar", 38, 58, 84, 2, 0.85, 0.05, True),
    Instrument(27, "guit|gitar|chitar", 38, 60, 88, 2, 0.7, 0.1, True, (26, 28)),
    Instrument(29, "guit|gitar|chitar", 38, 58, 88, 2, 0.6, 0.3, False, (30,)),
    Instrument(32, "(upright|acoustic) bass", 28, 39, 60, 1.5, 0.03, 0.05, True),
    Instrument(
        33, r"bass guit|(e\W*|electric )bass", 23, 37, 62, 4, 0.03, 0.05, True, (34, 35, 36, 37, 38, 39)
    ),
    Instrument(40, r"violin|violon\b|vln|geige|fiddle", 55, 74, 103, 5, 0.07, 0.85, False, (110,)),
    Instrument(41, "viola|vla|bratsch", 48, 63, 88, 2, 0.07, 0.85),
    Instrument(42, "(violon)?cell|vlc", 36, 52, 81, 3, 0.07, 0.85),
    Instrument(43, "[ck]ontraba|double ?bass", 28, 40, 62, 1, 0.03, 0.6),
    Instrument(45, "pizz", 28, 60, 91, 0.3, 0.4, 0.05, True),
    Instrument(46, r"harpe?\b|harfe|arpa", 24, 63, 103, 0.5, 0.85, 0.02, True),
    Instrument(48, "strings|streich", 28, 66, 98, 2.5, 0.75, 0.6, False, (44, 49, 50, 51)),
    Instrument(52, r"cho[ie]?r\b|vocal", 40, 63, 84, 1.5, 0.5, 0.8, False, (53, 54)),
    Instrument(56, "tr[uo]mpet|tromba|cornet", 52, 70, 86, 2.5, 0.05, 0.25, False, (59,)),
    Instrument(57, "trombon|posaune", 36, 56, 74, 1.5, 0.05, 0.2),
    Instrument(58, "tuba", 26, 40, 62, 0.6, 0.02, 0.1),
    Instrument(60, r"horn|corno\b", 36, 60, 77, 1.5, 0.1, 0.1),
    Instrument(61, "brass", 36, 65, 88, 0.7, 0.7, 0.2, False, (62, 63)),
    Instrument(64, "sax", 56, 72, 88, 0.4, 0.02, 0.5),
    Instrument(65, "sax", 49, 66, 81, 2, 0.02, 0.5),
    Instrument(66, "sax", 44, 60, 76, 2, 0.02, 0.5),
    Instrument(67, "sax", 36, 49, 69, 0.5, 0.02, 0.4),
    Instrument(68, "oboe|hautbois", 58, 73, 91, 1.5, 0.02, 0.6),
    Instrument(69, "english horn|cor anglais", 52, 66, 81, 0.3, 0.02, 0.6),
    Instrument(70, "bassoon|basson|fagot", 34, 51, 74, 1.5, 0.02, 0.35),
    Instrument(71, "[ck]larinet", 50, 68, 93, 2.5, 0.02, 0.1),
    Instrument(73, "fl[uû]te|flauto|flöte", 59, 79, 98, 3, 0.02, 0.8, False, (72,)),
    Instrument(74, "recorder|blockfl", 60, 78, 98, 0.4, 0.02, 0.2, False, (75, 79)),
)
PROGRAMS = np.array([instrument.program for instrument in INSTRUMENTS])

# A note lies outside the compass now and then: a scordatura, a wrong octave, a loose arrangement.
_OUTSIDE = 1e-3
# The spread of an instrument's notes, as a share of its compass.
_SPREAD = 0.2


def column(name: str) -> Float64:
    """One field of every instrument."""
    return np.array([getattr(instrument, name) for instrument in INSTRUMENTS], np.float64)


def key_likelihoods() -> Float64:
    """(128, instruments): the log probability that a note of each instrument is on each key."""
    keys = np.arange(128)[:, None]
    lowest, highest = column("lowest"), column("highest")
    bell = np.exp(-0.5 * ((keys - column("usual")) / (_SPREAD * (highest - lowest))) ** 2)
    chances = np.where((keys >= lowest) & (keys <= highest), bell + 0.02, _OUTSIDE)
    return np.asarray(np.log(chances / chances.sum(axis=0)))
