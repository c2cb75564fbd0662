"""What may be drawn between two frames."""

import numpy as np

from swarmwire.report.frames import Floor, Indices
from swarmwire.report.kit.axis import Floats

_SLACK = 1e-3  # positions are stored in single precision
_MOST_COMPARED = 300


def shortest(steps: Floats, laps: Floats | float | None) -> Floats:
    return steps if laps is None else np.asarray(steps - laps * np.round(steps / laps))


def pairs_within(places: Floats, reach: float, laps: Floats | None) -> Indices:
    """Each pair once. Bodies that are nowhere are in none."""
    from scipy.spatial import KDTree

    known = np.flatnonzero(np.isfinite(places).all(axis=1))
    # The second remainder mends the first, which may round up to a whole lap.
    tree = KDTree(places[known] if laps is None else places[known] % laps % laps, boxsize=laps)
    return np.asarray(known[tree.query_pairs(reach, output_type="ndarray")])


def links_in_reach(places: Floats, reach: Floats, floor: Floor) -> Indices:
    """Rows of sender and receiver, as the player's `links.js` works them out."""
    pairs = pairs_within(places, reach.max() * (1 + 1e-6), floor.laps)
    starts, ends = places[pairs.T]
    steps = shortest(ends - starts, floor.laps)
    lengths = np.linalg.norm(steps, axis=1)
    if floor.obstacles:
        lengths[floor.hides(np.stack([starts, starts + steps], axis=1)[..., :2])] = np.inf
    links = np.vstack([pairs, pairs[:, ::-1]])
    ranges = np.broadcast_to(reach, (len(places), len(places)))[links[:, 0], links[:, 1]]
    return np.asarray(links[np.tile(lengths, 2) <= ranges * (1 + 1e-6)])


def would_overlap(before: Floats, after: Floats, floor: Floor) -> bool:
    """Whether bodies would run into an obstacle or each other, if each went straight on."""
    steps = np.nan_to_num(shortest(after - before, floor.laps))
    if floor.obstacles:
        ends = before + 0.01 * steps, before + 0.99 * steps  # a point may rest on an obstacle
        if floor.cuts_an_obstacle(np.stack(ends, axis=1)[steps.any(axis=1), :, :2]):
            return True
    if not floor.radius or not steps.any():
        return False
    longest = np.linalg.norm(steps - np.median(steps, axis=0), axis=1).max()
    if len(steps) > _MOST_COMPARED and longest > 8 * floor.radius:
        return True
    one, other = pairs_within(before, 2 * (floor.radius + longest), floor.laps).T
    apart, closing = shortest(before[one] - before[other], floor.laps), steps[one] - steps[other]
    share = (-(apart * closing).sum(axis=1) / (closing**2).sum(axis=1).clip(1e-300)).clip(0, 1)
    first, least, last = (
        np.linalg.norm(apart + each * closing, axis=1) for each in (0, share[:, None], 1)
    )
    # A body that has left the world may lie under another in the frames themselves.
    return bool((least < (1 - _SLACK) * np.minimum(first, last).clip(max=2 * floor.radius)).any())
