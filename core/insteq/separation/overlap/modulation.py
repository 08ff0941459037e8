"""How each harmonic moves from frame to frame: common amplitude modulation, and phase from pitch.

Both are measured on a note's free harmonics and then hold for its overlapped ones (sections 3.1
and 3.2 of the paper).
"""

import numpy as np

from insteq.arrays import TINY, Complex128, Float64
from insteq.separation.models import ToneModels
from insteq.separation.overlap.equations import Links
from insteq.separation.overlap.harmonics import Harmonics
from insteq.separation.settings import OverlapSettings

# A free harmonic may raise or lower the modelled envelope by this factor at most.
_MOST_GAIN = 4.0
# As published, a region is rigid and its amplitudes unbounded; these stand for 0 and infinity.
_RIGID, _UNBOUNDED = 1e-6, 1e4


def pitch_advance(models: ToneModels) -> Float64:
    """Equation (4) for the first harmonic: its change of phase from the row before to each row."""
    stft = models.layout.grid.stft
    return np.pi * stft.hop / stft.size * (models.f0 + np.roll(models.f0, 1))


def measured_links(
    harmonics: Harmonics, models: ToneModels, heard: Complex128, clarity: Float64, settings: OverlapSettings
) -> tuple[Links, Float64]:
    """Links from all of a note's harmonics, each counting by its `clarity`: its power over its error's.

    The strongest free harmonic so leads, as in the paper. With no free one, the tone model's
    envelope stands, and the doubt about the pitch loosens the links until they do what a mask does.
    """
    row, before, rows = harmonics.row, harmonics.before, len(models.f0)
    ratio = models.ratios[harmonics.note, harmonics.number]

    advance = pitch_advance(models)
    steady = np.minimum(clarity, clarity[before])
    weight = harmonics.linked * steady / (1 + settings.phase_noise * steady)
    miss = np.angle(heard * heard[before].conj() * np.exp(-1j * ratio * advance[row]))
    certainty = np.bincount(row, weight * ratio**2, rows) + 1
    advance = advance + np.bincount(row, weight * ratio * miss, rows) / certainty

    amplitude = harmonics.amplitudes(models) + TINY**0.25
    strength = (models.partials / (models.partials.max(axis=1, keepdims=True) + TINY)).ravel()[
        harmonics.track
    ]
    weight = np.sqrt(strength) * clarity / (1 + settings.envelope_noise * clarity)
    gain = np.minimum(abs(heard) / amplitude, _MOST_GAIN)
    track, level = harmonics.track, weight * amplitude
    gain /= ((np.bincount(track, level * gain) + TINY) / (np.bincount(track, level) + TINY))[track]
    amplitude *= ((np.bincount(row, weight * gain, rows) + 1) / (np.bincount(row, weight, rows) + 1))[row]

    step = amplitude / amplitude[before] * np.exp(1j * ratio * advance[row]) * harmonics.linked
    # roughness
    carried, origin = np.ones(len(row), complex), np.arange(len(row))
    for _ in range(settings.lag):
        carried *= step[origin]
        origin = before[origin]
    expected = carried * heard[origin]
    c = np.minimum(clarity, clarity[origin])
    w = (
        (carried != 0)
        * (c / (c + 10)) ** 2
        * np.minimum(amplitude, amplitude[origin])
        / amplitude**2
        * strength
    )
    voice = models.layout.voice[harmonics.note]
    V = models.layout.table.voices
    rough = (np.bincount(voice, w * abs(heard - expected) ** 2, V) + TINY) / (
        np.bincount(voice, w * (abs(heard) ** 2 + abs(expected) ** 2), V) + 2 * TINY
    )

    drift = (
        settings.drift
        + settings.rough_drift * rough[voice] ** 2
        + ratio**2 * (settings.drift_by_number + settings.pitch_doubt / certainty[row])
    )
    kept = np.exp(-drift / 2) * harmonics.linked
    return Links(kept * step, amplitude**2 * (1 - kept**2)), rough


def published_links(harmonics: Harmonics, models: ToneModels, heard: Complex128) -> Links:
    """The paper's rules, sections 3.3 and 4.

    A run of frames in which a harmonic is overlapped ends when one of the notes in it changes.
    Within it the harmonic follows the pitch and its note's strongest harmonic that is free throughout.
    """
    row, before, free = harmonics.row, harmonics.before, harmonics.free
    meeting = np.cumsum(np.append(True, ~harmonics.overlaps_next))
    company = np.bincount(meeting, harmonics.track + 1.0)[meeting]
    joined = harmonics.linked & ~free & (company == company[before])

    levels = np.zeros((len(models.f0), models.partials.shape[1]))
    levels[row[free], harmonics.number[free]] = abs(heard[free])
    along = np.lexsort((row, harmonics.track))
    envelope = np.empty(len(harmonics))
    for run in np.split(along, np.flatnonzero(~joined[along])[1:]):
        candidates = levels[row[run]]
        strongest = np.argmax(candidates.sum(axis=0) * candidates.all(axis=0))
        envelope[run] = (
            candidates[:, strongest] if candidates[:, strongest].all() else models.harmonic[row[run]]
        )

    turn = models.ratios[harmonics.note, harmonics.number] * pitch_advance(models)[row]
    factor = joined * envelope / envelope[before] * np.exp(1j * turn)
    return Links(factor, np.where(joined, _RIGID, _UNBOUNDED * abs(heard).max() ** 2))
