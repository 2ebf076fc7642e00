"""Territories, beside QGIS's Voronoi polygons and GRASS r.cost."""

from functools import partial

from measure import (
    layer_of,
    on_cells,
    r_cost_seconds,
    report,
    run,
    scattered,
    seconds,
    smooth_friction,
    write_raster,
)
from qgis.core import QgsApplication


def voronoi() -> None:
    import processing

    sites = scattered(10_000, 500)
    is_native = QgsApplication.processingRegistry().algorithmById("native:voronoipolygons")
    peer = ("native" if is_native else "qgis") + ":voronoipolygons"
    theirs = seconds(
        partial(processing.run, peer, {"INPUT": sites, "BUFFER": 10, "OUTPUT": "memory:"})
    )
    ours = seconds(partial(run, "voronoi", INPUT=sites))
    report(
        "`voronoi`, 10,000 sites",
        f"{ours:.1f} s",
        f"QGIS's own {theirs:.1f} s",
        "no slower",
        ours <= theirs,
    )


def xtent() -> None:
    ours = seconds(
        partial(run, "xtent", INPUT=scattered(1000, 1000), SIZE_FIELD="size", TAN_THETA=25)
    )
    report("`xtent`, 1,000 sites", f"{ours:.1f} s", "", "10 s", ours <= 10)


def raster_zones() -> None:
    values = smooth_friction(1000)
    raster = write_raster(values)
    for count in (10, 1000, 10_000):
        points = on_cells(values, count)
        grass = r_cost_seconds(raster, [points] * 3, "-k nearest=n")
        inputs = {"INPUT": layer_of(points), "SIZE_FIELD": "size", "COST_RASTER": raster}
        times = [
            seconds(partial(run, name, **inputs, TAN_THETA=100 / count**0.5))
            for name in ("voronoi", "xtent")
        ]
        ours = "`voronoi` {:.1f} s, `xtent` {:.1f} s".format(*times)
        report(
            f"Raster zones, 1000×1000, {count:,} sites",
            ours,
            f"r.cost {grass:.1f} s",
            "3× as long",
            max(times) <= 3 * grass,
        )


CASES = (voronoi, xtent, raster_zones)
