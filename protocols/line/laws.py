"""The arithmetic of the line: pseudo-localization and the control laws, as pure functions.

`step` is the paper's ε, the mass between two neighbours: 1 / (agents − 1).
"""

FIRST_COORDINATE = 0.5
"""The pseudo-coordinate that every agent but the head starts from."""


def jacobi_average(left: float, own: float, right: float) -> float:
    return (left + own + right) / 3


def moving_boundary_value(left: float, own: float, step: float) -> float:
    """The tail's pseudo-coordinate β. It settles at 1; the update as printed diverges."""
    return own + (step * (2 - own) - (own - left)) / 3


def paper_change(
    gap: float, wanted: float, wanted_before: float, step: float, peak: float
) -> float:
    """The change of the left gap under the paper's law, corrected. `wanted` is p*(X)."""
    time_step = 0.5 / peak
    density = step / gap
    return time_step * (step - gap * wanted) - 2 * gap * (wanted - wanted_before) / (
        density + wanted
    )


def fast_change(gap: float, wanted_gap: float, readings: int) -> float:
    """The change of the left gap under the fast law: jump three times, then average the noise."""
    if readings <= 3:
        return wanted_gap - gap
    # The ratio is linear in the sensor's noise, so the resting point has no bias.
    return 2 / readings * wanted_gap * min(wanted_gap / gap - 1, 1)


def far_off(gap: float, wanted_gap: float, noise: float) -> bool:
    """Whether noise cannot explain the error, so that the fast law must start its count again."""
    return not (1 - 3 * noise) / 2 <= wanted_gap / gap <= 2 * (1 + 3 * noise)


def guarded(change: float, gap: float, noise: float, least_gap: float) -> float:
    """Limit a shrinking gap, so that bodies never touch even at the worst reading."""
    surely_there = (1 - 3 * noise) * gap
    return max(change, -0.9 * surely_there, min(0.0, least_gap - surely_there))


def smoothing_weight(count: float, wanted_count: float) -> float:
    """A running mean with this weight remembers about as many agents as lie within reach."""
    return 1 / (1 + min(count, wanted_count) / 2)


def blended(mean: float, value: float, weight: float) -> float:
    return mean + weight * (value - mean)


def kernel_share(error: float, readings: int) -> float:
    """The share by which a gap grows, for a smoothed log(count / wanted). Late gains average."""
    return 0.9 * min(1, 4 / readings) * min(max(error, -1), 1)
