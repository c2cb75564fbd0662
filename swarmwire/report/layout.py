"""Places at which to draw a graph that has only links."""

import numpy as np
from numpy.typing import NDArray

from swarmwire.report.kit.axis import Floats

_PIVOTS = 50
_MOST_REFINED = 250


def lay_out(size: int, links: NDArray[np.intp]) -> Floats:
    """Distances follow hops: pivot scaling (Brandes and Pich), then Kamada and Kawai if small."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    graph = coo_array((np.ones(len(links)), links.T.astype(np.int32)), shape=(size, size)).tocsr()
    pivots = np.arange(0, size, 1 if size <= _MOST_REFINED else size // _PIVOTS)
    hops = shortest_path(graph, directed=False, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # separate pieces stay near
    squared = hops.T**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1)[:, None] + squared.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    places = axes[:, :2] * np.sqrt(weights[:2])
    # Agents with the same neighbours would lie on one another.
    places += np.random.default_rng(0).normal(0, 0.1 * np.ptp(places) / size**0.5, places.shape)
    if size <= _MOST_REFINED:
        import networkx as nx

        distances = {agent: dict(enumerate(row)) for agent, row in enumerate(hops)}
        found = nx.kamada_kawai_layout(nx.empty_graph(size), distances, dict(enumerate(places)))
        places = np.array([found[agent] for agent in range(size)])
    return np.asarray((places - places.min(axis=0)) / np.ptp(places, axis=0).max()).round(4)
