"""Resolve the harmonics of one piece, and leave what they do not explain to the masks."""

from dataclasses import dataclass, replace

import numpy as np

from insteq.arrays import Complex64, Complex128, Float32, Float64, Ints
from insteq.progress import Progress
from insteq.separation.kernels import width_classes
from insteq.separation.masks import Masks
from insteq.separation.models import ToneModels
from insteq.separation.overlap.equations import REACH, Equations, move_sinusoids
from insteq.separation.overlap.harmonics import Harmonics
from insteq.separation.overlap.modulation import measured_links, published_links
from insteq.separation.settings import OverlapSettings

ROUGH = []


@dataclass(frozen=True, eq=False)
class Sinusoids:
    """Resolved points in order of frame; `values` is (points, 2)."""

    frame: Ints
    centre: Float64
    part: Ints
    values: Complex64

    def move(self, frames: slice, spectrum: Complex64, out: Complex64) -> None:
        """Take them out of `spectrum` (2, frames, bins) and add them to `out` (parts, channels, frames, bins)."""
        own = slice(*np.searchsorted(self.frame, (frames.start, frames.stop)))
        move_sinusoids(
            self.frame[own] - frames.start, self.centre[own], self.part[own], self.values[own], spectrum, out
        )


def resolve(
    spectrum: Complex64, models: ToneModels, masks: Masks, settings: OverlapSettings, progress: Progress
) -> tuple[Sinusoids | None, Masks]:
    """The sinusoids in `spectrum` (2, frames, bins), and the masks for what remains without them."""
    harmonics = Harmonics.of(models, settings)
    if not len(harmonics):
        return None, masks
    layout = models.layout
    bins = int(harmonics.centre.max()) + REACH + 1
    directions, diffuse = _directions(models, masks)
    directions = directions[harmonics.note, harmonics.number]
    misfit = np.sqrt(settings.misfit**2 + settings.wide * diffuse)

    def equations_for(masks):
        noise = replace(masks, power=2.0)

        def weights(frames: slice) -> tuple[Float32, Float32]:
            progress.check()
            _, inverse, whitened = noise.whiten(frames, spectrum[:, frames, :bins])
            return inverse * np.float32(settings.frame_weight), whitened * np.float32(settings.frame_weight)

        return Equations.of(harmonics, directions, weights)

    left = _without(harmonics, models, masks, misfit, settings)
    equations = equations_for(left)
    values = np.zeros(len(harmonics), np.complex128)
    share = masks.tones.harmonic[harmonics.row] / (models.harmonic[harmonics.row] + 1e-30)
    power = harmonics.amplitudes(models) ** 2
    interference, leftover = equations.interference(power), 1.0
    for i in range(settings.passes):
        progress.check()
        clarity = power / (leftover * interference + 1 / equations.precision)
        links, rough = measured_links(harmonics, models, equations.alone(values), clarity, settings)
        if i == 0:
            ROUGH[:] = [
                (layout.table.voice_part[v], round(r, 2))
                for v, r in enumerate(rough)
                if not layout.table.voice_drums[v]
            ]
        if i == 0 and settings.rough_misfit:
            misfit = np.sqrt(misfit**2 + settings.rough_misfit * rough[layout.voice, None] ** 2)
            left = _without(harmonics, models, masks, misfit, settings)
            equations = equations_for(left)
        if settings.hedge:
            links = links._replace(
                variance=links.variance * (power / (power + interference + 1e-30) + 0.01) ** -settings.hedge
            )
        values, leftover = equations.solve(links), settings.leftover
    part = layout.table.voice_part[layout.voice[harmonics.note]]
    return Sinusoids(
        harmonics.frame, harmonics.centre, part, (values[:, None] * directions).astype(np.complex64)
    ), left


def _directions(models: ToneModels, masks: Masks) -> tuple[Complex128, Float64]:
    """For each partial of each note, its voice's main direction (K, N, 2) and its power outside that (K, N)."""
    grid = models.layout.grid
    powers, directions = np.linalg.eigh(masks.positions)
    band = grid.nearest_band[np.minimum(models.partials_at, grid.stft.bins - 1).astype(int)]
    where = models.layout.voice[:, None], band
    diffuse = np.maximum(powers[..., 0] - 0.01, 0) * (powers.sum(axis=-1) < 1.25)
    return (directions[..., 1] * np.sqrt(powers[..., 1:]))[where], diffuse[where]


def _without(harmonics, models, masks, misfit, settings):
    chosen = harmonics.chosen
    tones = masks.tones._replace(
        partials=masks.tones.partials * np.where(chosen, np.minimum(misfit, 1), 1).astype(np.float32),
        widths=width_classes(
            models.width[:, None] * models.spread * np.where(chosen, settings.misfit_width, 1)
        ),
    )
    return replace(masks, tones=tones)
