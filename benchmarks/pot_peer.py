"""Times POT's sinkhorn on problem.npz, at the loosest threshold that gives the margin error."""

import statistics
import timeit
from functools import partial

import numpy as np
import ot

problem = np.load("problem.npz")
margin, cost = problem["margin"], problem["cost"]
for threshold in 10.0 ** np.arange(-8, -16, -0.5):
    solve = partial(ot.sinkhorn, margin, margin, cost, 1, numItermax=100_000, stopThr=threshold)
    flows = solve()
    if max(np.abs(flows.sum(axis=axis) / margin - 1).max() for axis in (0, 1)) <= problem["error"]:
        break
print(statistics.median(timeit.repeat(solve, number=1, repeat=5)))
