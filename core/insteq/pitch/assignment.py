"""Pitches by optimal transport (Elvander 2017): each spectral line is moved to a harmonic of a pitch.

Matrices are (candidates, lines), the paper's P × M. Two misprints are mended: the last constraint
of (6) has the sign that its text describes, and ε in (10) is measured from ℓ·f_p.
docs/transcription.md lists the departures from the paper with their measured effect.
"""

from dataclasses import dataclass

import numpy as np

from insteq.arrays import Float64, Ints
from insteq.pitch.lines import Lines


@dataclass(frozen=True)
class AssignmentSettings:
    """The defaults are those of the paper's simulation, in which lines have amplitudes near 1."""

    # λ: the price of one more pitch.
    pitch_cost: float = 15.0
    # L_max.
    harmonics: int = 20
    # ρ and ν of (8).
    first_scale: float = 100.0
    first_exponent: float = 0.05
    # ξ of (10), and ψ, which sets how far a partial may stray for free.
    overtone_scale: float = 0.01
    stretch: float = 0.005
    # Δ_f. The paper does not give its grid.
    grid_hz: float = 2.0
    # The price of leaving a line to no pitch. Dearer moves never pay, so they are pruned. At ρ,
    # it is about what the paper's program pays for such a line.
    stray_cost: float = 100.0


PAPER = AssignmentSettings()


@dataclass(frozen=True, eq=False)
class Assignment:
    """The solution of (6): x as `presence`, and W as `amplitudes`."""

    presence: Float64
    amplitudes: Float64


def harmonic_numbers(lines_hz: Float64, pitches_hz: Float64, settings: AssignmentSettings) -> Ints:
    """ℓ of the harmonic of each pitch that is closest to each line: the matrices L of (6)."""
    return np.clip(np.rint(lines_hz / pitches_hz[:, None]), 1, settings.harmonics).astype(np.int64)


def transport_costs(lines_hz: Float64, pitches_hz: Float64, settings: AssignmentSettings) -> Float64:
    """C, by equations (8) to (10)."""
    numbers = harmonic_numbers(lines_hz, pitches_hz, settings)
    distance_hz = np.abs(lines_hz - numbers * pitches_hz[:, None])
    first = np.maximum(distance_hz - settings.grid_hz / 2, 0) ** settings.first_exponent
    excess = np.maximum(distance_hz - settings.stretch * pitches_hz[:, None] * numbers**2, 0)
    overtone = np.minimum(excess, settings.overtone_scale * excess**2)
    return np.where(numbers == 1, settings.first_scale * first, overtone)


def candidate_pitches(lines: Lines, lowest_hz: float, highest_hz: float) -> Float64:
    """The grid Ω, pruned to the lines in range.

    A pitch needs amplitude in its first harmonic, which costs about ρ unless a line lies on it.
    """
    return lines.hz[(lines.hz >= lowest_hz) & (lines.hz <= highest_hz)]


def assign(lines: Lines, pitches_hz: Float64, settings: AssignmentSettings = PAPER) -> Assignment:
    """Solve the linear program (6). Its variables are x and the shares W / a that are worth moving."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array

    costs = transport_costs(lines.hz, pitches_hz, settings)
    amplitudes = np.zeros(costs.shape)
    pitch, line = np.nonzero(costs < settings.stray_cost)
    if not len(pitch):
        return Assignment(np.zeros(len(pitches_hz)), amplitudes)
    (pitch_count, line_count), moves = costs.shape, np.arange(len(pitch))
    mass = lines.amplitudes[line]
    is_first = harmonic_numbers(lines.hz, pitches_hz, settings)[pitch, line] == 1
    dominance = 3 * settings.harmonics  # Q
    ones = np.ones(len(moves))
    # As (values, rows, columns). A line is moved at most once: W'1 ≤ a, the rest being stray.
    # Only to a pitch that is present: W ≤ xa'. Q times the first harmonic outweighs the others.
    entries = [
        (ones, line, moves),
        (ones, line_count + moves, moves),
        (-ones, line_count + moves, len(moves) + pitch),
        (mass * (1 - (dominance + 1) * is_first), line_count + len(moves) + pitch, moves),
    ]
    values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    limits = np.concatenate([np.ones(line_count), np.zeros(len(moves) + pitch_count)])
    matrix = csc_array((values, (rows, columns)), shape=(len(limits), len(moves) + pitch_count))
    objective = np.concatenate(
        [mass * (costs[pitch, line] - settings.stray_cost), np.full(pitch_count, settings.pitch_cost)]
    )
    constraints = LinearConstraint(matrix, -np.inf, limits)
    solution = milp(objective, constraints=constraints, bounds=Bounds(0, 1), options={"presolve": False}).x
    assert solution is not None, "moving nothing is always feasible"
    amplitudes[pitch, line] = mass * solution[: len(moves)]
    return Assignment(solution[len(moves) :], amplitudes)
