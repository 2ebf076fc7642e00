"""Many sites: time, memory, and refusals under a memory cap."""

import resource
import time
from pathlib import Path

from measure import peak_gb, report, run, scattered, seconds
from qgis.core import QgsProcessingException


def indexed(name: str, **options: float) -> None:
    times = []
    for count in (10_000, 100_000):
        sites = scattered(count, 5 * count**0.5)
        times.append(seconds(lambda sites=sites: run(name, INPUT=sites, **options)))
    growth = times[1] / times[0]
    ours = f"{times[1]:.1f} s, {growth:.1f}× as long, {peak_gb():.2f} GB"
    report(
        f"`{name}`, 100,000 sites",
        ours,
        f"10,000 sites {times[0]:.2f} s",
        "15×, 1 GB",
        growth <= 15 and peak_gb() < 1,
    )


def mdn() -> None:
    indexed("mdn", MAX_DISTANCE=7)


def ppa() -> None:
    indexed("ppa")


def dense(name: str) -> None:
    sites, before = scattered(15_000, 1000), peak_gb()
    options = {"SIZE_FIELD": "size", "DISTANCE_SCALE": 20, "MAX_EDGES": 3}
    took = seconds(lambda: run(name, INPUT=sites, **options), 1)
    arrays = (peak_gb() - before) / (15_000**2 * 8e-9)
    report(
        f"`{name}`, 15,000 sites",
        f"{took:.0f} s, {arrays:.1f} N×N arrays",
        "",
        "3 arrays",
        arrays <= 3,
    )


def gravity() -> None:
    dense("gravity")


def dcgm() -> None:
    dense("dcgm")


def rihllwilson() -> None:
    dense("rihllwilson")


def radiation() -> None:
    dense("radiation")


def memory_cap() -> None:
    jobs = (
        ("gravity", scattered(30_000, 1000), "Too many sites"),
        ("mdn", scattered(100_000, 100), "Too many links"),
        ("dcgm", scattered(19_000, 1000), "not enough memory"),
    )
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + 10**9, resource.RLIM_INFINITY))
    for name, sites, words in jobs:
        start, said = time.perf_counter(), ""
        try:
            run(name, INPUT=sites)
        except QgsProcessingException as error:
            said = str(error)
        work = f"`{name}`, {sites.featureCount():,} sites, capped at 1 GB free"
        report(
            work,
            f"“{words}” in {time.perf_counter() - start:.1f} s",
            "",
            "a clear refusal",
            words in said,
        )


CASES = (mdn, ppa, gravity, dcgm, rihllwilson, radiation, memory_cap)
