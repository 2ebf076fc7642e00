"""Least-cost distances, beside GRASS r.cost."""

import threading
import time

import numpy as np
from measure import (
    layer_of,
    on_cells,
    peak_gb,
    r_cost_seconds,
    report,
    run,
    seconds,
    smooth_friction,
    write_raster,
)
from qgis.core import QgsProcessingFeedback


def against_grass(work: str, values: np.ndarray, moves: int, least_gain: float | None) -> None:
    raster, points = write_raster(values), on_cells(values, 32)
    sites = layer_of(points)
    ours = seconds(lambda: run("distancematrix", INPUT=sites, COST_RASTER=raster, MOVES=moves)) / 32
    grass = r_cost_seconds(raster, list(points[:7, None]), "-k" * moves)
    target, met = (
        (f"{least_gain:g}× as fast", grass / ours >= least_gain) if least_gain else ("", None)
    )
    report(
        f"{work}, 1000×1000, 32 sites",
        f"{ours:.3f} s a site, {grass / ours:.1f}× as fast",
        f"r.cost {grass:.2f} s",
        target,
        met,
    )


def raster() -> None:
    against_grass("Smooth friction, 8 moves", smooth_friction(1000), 0, 5)
    against_grass("Smooth friction, 16 moves", smooth_friction(1000), 1, None)


def maze() -> None:
    for name, wall in (("NoData", np.nan), ("friction 1e6", 1e6)):
        values = np.ones((1000, 1000))
        values[1::2], values[1::4, -1], values[3::4, 0] = wall, 1, 1
        against_grass(f"Serpentine maze of {name}, 8 moves", values, 0, 0.5)


def large_raster() -> None:
    values = smooth_friction(5000)
    inputs = {"COST_RASTER": write_raster(values), "INPUT": layer_of(on_cells(values, 4))}
    del values
    took = seconds(lambda: run("mdn", **inputs, MAX_DISTANCE=1e4, EDGE_SHAPE=1), 1)
    report(
        "5000×5000, 4 sites, 16 moves, with paths",
        f"{took:.0f} s, {peak_gb():.1f} GB",
        "",
        "4 GB",
        peak_gb() < 4,
    )
    delays = []
    for wait in (0.05, 0.3, 0.6, 1, 3, 6):
        feedback, start = QgsProcessingFeedback(), time.perf_counter()
        threading.Timer(wait, feedback.cancel).start()
        run("distancematrix", feedback, **inputs)
        delays.append(time.perf_counter() - start - wait)
    report(
        "Canceling that, at six moments", f"at most {max(delays):.2f} s", "", "2 s", max(delays) < 2
    )


CASES = (raster, maze, large_raster)
