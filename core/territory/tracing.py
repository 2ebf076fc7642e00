"""Drawing borders as map lines that meet exactly, ready to be made into polygons."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Array, ratio
from ..progress import Progress
from .cells import Arcs
from .spaces import Space

# A segment may stray from its curve by this share of its own length, and of the frame's diagonal.
_BEND, _STRAY = 0.003, 3e-5
_SNAP, _OVERSHOOT = 1e-11, 1e-5
_HALVINGS = 44


def trace(
    arcs: Arcs, space: Space, to_map: Callable[[Array], Array], frame: Array, progress: Progress
) -> list[Array]:
    """Polylines for the arcs. `frame` holds the map's lower left and upper right corners."""

    def position(arc: Array, angle: Array) -> Array:
        some = arcs[arc]
        return to_map(space.place(some.site, angle, some.nearness(angle)))

    straight = space.is_flat & (arcs.offset == 0)
    pieces = np.where(straight, 1, np.ceil((arcs.stop - arcs.start) / 0.4)).astype(int)
    arc = np.repeat(np.arange(len(pieces)), pieces)
    piece = np.arange(len(arc)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    width = ((arcs.stop - arcs.start) / pieces)[arc]
    low, high = arcs.start[arc] + piece * width, arcs.start[arc] + (piece + 1) * width
    first, last = position(arc, low), position(arc, high)

    done, jump = [], np.hypot(*np.ptp(frame, axis=0)) / 2
    # What is still not flat at the end is a jump across the map's seam, and is left out.
    for halving in range(_HALVINGS):
        progress(halving / _HALVINGS)
        half = (low + high) / 2
        middle = position(arc, half)
        flat = straight[arc] | _is_flat(first, middle, last, frame)
        done.append((arc[flat], low[flat], high[flat], first[flat], last[flat]))
        split = ~flat & np.isfinite([first, middle, last]).all(axis=2).any(axis=0)
        if halving > 5:
            # A border that runs along the seam jumps to and fro, and would never stop splitting.
            split &= ~(
                np.minimum(np.hypot(*(middle - first).T), np.hypot(*(last - middle).T)) > jump
            )
        arc = np.tile(arc[split], 2)
        low, high = np.append(low[split], half[split]), np.append(half[split], high[split])
        first = np.vstack([first[split], middle[split]])
        last = np.vstack([middle[split], last[split]])
        if not arc.size:
            break

    arc, low, high, first, last = (np.concatenate(column) for column in zip(*done))
    if not arc.size:
        return []
    order = np.lexsort((low, arc))
    arc, low, high, first, last = arc[order], low[order], high[order], first[order], last[order]
    ends = np.flatnonzero(np.append((arc[1:] != arc[:-1]) | (low[1:] != high[:-1]), True)) + 1
    points = np.insert(first, ends, last[ends - 1], axis=0)
    return _joined(points, ends + np.arange(len(ends)), frame)


def _is_flat(first: Array, middle: Array, last: Array, frame: Array) -> Array:
    diagonal = np.hypot(*np.ptp(frame, axis=0))
    chord, reach = last - first, middle - first
    length = np.hypot(*chord.T)
    with np.errstate(invalid="ignore"):
        along = ratio((chord * reach).sum(axis=1), length**2)
        aside = ratio(np.abs(chord[:, 0] * reach[:, 1] - chord[:, 1] * reach[:, 0]), length)
        # The middle angle need not fall halfway along, so scale up to the bulge of a parabola.
        allowed = np.minimum(_BEND * length, _STRAY * diagonal) * 4 * along * (1 - along)
        close = (aside <= allowed) & (length < diagonal / 8)
        outside = np.maximum(frame[0] - middle, middle - frame[1]).max(axis=1)
        span = np.hypot(*reach.T) + np.hypot(*(last - middle).T)
        return close | (span < 1e-9 * diagonal) | (outside > 2 * span)


def _joined(points: Array, lasts: Array, frame: Array) -> list[Array]:
    """Give lines that meet the same end point, and run any loose end on to cross its neighbour."""
    diagonal = np.hypot(*np.ptp(frame, axis=0))
    firsts = np.append(0, lasts[:-1] + 1)
    ends = np.append(firsts, lasts)
    snap = _SNAP * diagonal + 8 * np.spacing(np.abs(frame).max())
    for edge in frame:  # A border along the frame would otherwise leave a sliver.
        points = np.where(np.abs(points - edge) < snap, edge, points)
    pairs = cKDTree(points[ends]).query_pairs(snap, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(ends),) * 2)
    corner = connected_components(graph, directed=False)[1]
    points[ends] = points[ends[np.unique(corner, return_index=True)[1]]][corner]

    closed = np.equal(*corner.reshape(2, -1))
    loose = (np.bincount(corner, np.tile(~closed, 2))[corner] < 3) & np.tile(~closed, 2)
    outwards = points[ends] - points[np.append(firsts + 1, lasts - 1)]
    beyond = points[ends] + outwards * ratio(_OVERSHOOT * diagonal, np.hypot(*outwards.T))[:, None]
    lines = [points[first : last + 1] for first, last in zip(firsts.tolist(), lasts.tolist())]
    for end in np.flatnonzero(loose).tolist():
        line = end % len(lines)
        pieces = (beyond[end], lines[line]) if end < len(lines) else (lines[line], beyond[end])
        lines[line] = np.vstack(pieces)
    return [line for line, loop in zip(lines, closed) if not loop or len(line) > 3]
