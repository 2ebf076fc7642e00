"""ariadne's rank and influence: where a walker who follows the links spends its time."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ratio


def rank_and_influence(weights: Array, shares: Array) -> tuple[Array, Array]:
    count = len(weights)
    if count == 1:
        return np.ones(1), _influence(weights, np.ones((1, 1)))
    walk = shares.copy()
    # A site with no links jumps in proportion to W, or evenly if no other site has any.
    for jumps in (weights, 1):
        np.fill_diagonal(walk, 0)
        walk[walk.sum(axis=1) == 0] = jumps
    np.fill_diagonal(walk, 0)
    walk *= ratio(1 - 1 / count**2, walk.sum(axis=1))[:, None]
    walk += 1 / (count**2 * (count - 1))
    np.fill_diagonal(walk, 0)
    # Adding 1/N to every cell of I − P makes the equations fix the sum of the ranks too.
    rank = np.linalg.solve(np.eye(count) - walk.T + 1 / count, np.full(count, 1 / count))
    return rank, _influence(weights, walk)


def _influence(weights: Array, walk: Array) -> Array:
    return 0.5 * weights * np.linalg.solve(np.eye(len(weights)) - 0.9999 * 0.5 * walk, weights)
