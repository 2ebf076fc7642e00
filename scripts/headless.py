"""QGIS without a window, for the scripts and benchmarks. `scripts/python` runs them."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)

import sitenet

ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def qgis() -> Iterator[None]:
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = sitenet.classFactory(None)
    plugin.initProcessing()
    yield
    plugin.unload()
    QgsProject.instance().clear()


def run_styled(name: str, parameters: dict[str, Any], *outputs: str) -> dict[str, Any]:
    """Run an algorithm as its dialog would. The `outputs` come back as styled project layers."""
    import processing

    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    loaded = {key: QgsProcessingOutputLayerDefinition("memory:", project) for key in outputs}
    results = processing.runAndLoadResults(
        f"sitenet:{name}", parameters | loaded, QgsProcessingFeedback(), context
    )
    return results | {key: project.mapLayer(results[key]) for key in outputs}
