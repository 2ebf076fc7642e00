"""Whether given outflows and inflows can be met at all."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ...translation import tr
from ..arrays import TIE, Array
from ..distance.base import Distances
from ..distance.straight import StraightLine
from ..messages import InputError
from ..progress import Progress

_UNITS = 1 << 29
_MOST_PAIRS = 4_000_000


def require_feasible(
    distances: Distances, outflow: Array, inflow: Array, progress: Progress
) -> None:
    """Raise an error that names the sites whose margins no flows can meet."""
    count = len(distances)
    room, offer = inflow.sum() - inflow, outflow.sum() - outflow
    pairs = count * (count - 1)
    if not isinstance(distances, StraightLine):
        pairs = sum(int(np.isfinite(block).sum()) for _, block in distances.blocks(progress))
    has_gaps = pairs < count * (count - 1)
    if has_gaps:
        offer = np.zeros(count)
        for rows, block in distances.blocks(progress):
            room[rows] = np.isfinite(block) @ inflow
            offer += outflow[rows] @ np.isfinite(block)

    stuck = np.flatnonzero((outflow > room * (1 + TIE)) | (inflow > offer * (1 + TIE)))
    if not stuck.size and has_gaps and pairs <= _MOST_PAIRS:
        stuck = _overloaded_group(distances, outflow, inflow)
    if stuck.size:
        text = tr(
            "The outflows and inflows cannot all be met: sites {sites} must send or receive "
            "more than the sites within their reach can take or give. Change their sizes, fill "
            "in their missing distances, leave them out, or use Rihll–Wilson."
        )
        raise InputError(text, stuck)


def _overloaded_group(distances: Distances, outflow: Array, inflow: Array) -> Array:
    """The senders on the full side of a minimum cut. Rounding favours feasibility."""
    count = len(outflow)
    found = [(rows, np.nonzero(np.isfinite(block))) for rows, block in distances.blocks()]
    senders = np.concatenate([row + rows.start for rows, (row, _) in found])
    receivers = np.concatenate([column for _, (_, column) in found]) + count
    supply = np.floor(outflow / outflow.sum() * _UNITS)
    demand = np.ceil(inflow / outflow.sum() * _UNITS)
    sites, source, sink = np.arange(count), 2 * count, 2 * count + 1
    tails = np.concatenate([np.full(count, source), senders, sites + count]).astype(np.int32)
    heads = np.concatenate([sites, receivers, np.full(count, sink)]).astype(np.int32)
    widths = np.concatenate([supply, np.full(len(senders), 2 * _UNITS), demand]).astype(np.int32)
    capacity = csr_matrix((widths, (tails, heads)), (sink + 1, sink + 1))
    result = maximum_flow(capacity, source, sink)
    flow = result.flow if hasattr(result, "flow") else result.residual  # Before scipy 1.8.
    reached = breadth_first_order((capacity - flow) > 0, source, return_predecessors=False)
    return np.sort(reached[reached < count])
