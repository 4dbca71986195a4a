"""Which of the work that is left out could pay, if time and limits were no matter."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from winze.solvers.explain.scene import Scene

_UNITS = 2**29  # that all the values together are scaled to: the flow is in 32-bit integers


def could_pay(scene: Scene) -> set[str]:
    """The largest of the most valuable sets that hold all that each of their members needs.

    Whatever lies outside it loses money with the work that it needs, however that is shared.
    Values are rounded up, and ways in and max lags are taken as free, so that this errs to hope.
    """
    ids = [id_ for id_ in scene.activities if id_ not in scene.done]
    number = {id_: k for k, id_ in enumerate(ids)}
    worths = np.array([scene.best_worth(id_) for id_ in ids])
    if not (worths < 0).any():
        return set(ids)
    units = np.ceil(worths * (_UNITS / np.abs(worths).sum())).astype(np.int64)
    needs = set()
    for link in scene.network.project.links:
        first, then = number.get(link.predecessor), number.get(link.successor)
        if first is not None and then is not None and not link.any_of:
            needs.update([(then, first), (first, then)] if link.must_follow else [(then, first)])
    source, sink = len(ids), len(ids) + 1
    arcs = [(*need, 2 * _UNITS - 1) for need in needs]
    arcs += [(source, k, u) if u > 0 else (k, sink, -u) for k, u in enumerate(units.tolist())]
    tails, heads, capacities = np.array(arcs, dtype=np.int32).T
    graph = csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    spare = graph - maximum_flow(graph, source, sink).flow
    spare.eliminate_zeros()
    losing = set(breadth_first_order(spare.T.tocsr(), sink, return_predecessors=False).tolist())
    return {id_ for k, id_ in enumerate(ids) if k not in losing}
