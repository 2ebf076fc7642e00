"""Loads the checkout, whatever its folder is called, as the plugin `sitenet` in real QGIS."""

import gc
import importlib.util
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
spec = importlib.util.spec_from_file_location("sitenet", ROOT / "__init__.py")
sys.modules["sitenet"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["sitenet"])


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_processing):
    from processing.gui import Postprocessing

    Postprocessing.iface = None  # As in headless QGIS, in place of pytest-qgis's partial stand-in.
    plugin = sys.modules["sitenet"].classFactory(None)
    plugin.initProcessing()
    yield plugin
    plugin.unload()
    gc.collect()  # A layer that is freed after QGIS has shut down crashes Python.


@pytest.fixture
def project():
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
