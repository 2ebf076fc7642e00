"""The Python packages that QGIS may lack, and how to get them on this system."""

from __future__ import annotations

import platform
from importlib import import_module

from .translation import tr

_PACKAGES = ("numpy", "scipy", "networkx")


def missing_packages() -> list[str]:
    missing = []
    for name in _PACKAGES:
        try:
            import_module(name)
        except (ImportError, ValueError):  # ValueError: built against another numpy.
            missing.append(name)
    return missing


def install_advice(missing: list[str], system: str | None = None) -> str:
    names = " ".join(missing)
    packages = " ".join(f"python3-{name}" for name in missing)
    system = system or platform.system()
    if system == "Windows":
        how = tr("open the OSGeo4W Shell from the Start menu and run: python -m pip install {}")
        how = how.format(names)
    elif system == "Darwin":
        how = tr(
            "run in Terminal: /Applications/QGIS.app/Contents/MacOS/bin/python3 -m pip install {} "
            "(with the name of your QGIS application)"
        ).format(names)
    else:
        how = tr("run: sudo apt install {} (on Fedora, dnf in place of apt)").format(packages)
    text = tr("SiteNet needs the Python packages {names}. To get them, {how} Then restart QGIS.")
    return text.format(names=", ".join(missing), how=how + ".")
