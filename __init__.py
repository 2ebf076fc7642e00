"""SiteNet: spatial interaction models for QGIS.

Copyright (C) 2026 the SiteNet authors. SPDX-License-Identifier: GPL-2.0-or-later
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. Importing here lets `sitenet.core` load without QGIS."""
    from .plugin import SiteNetPlugin

    return SiteNetPlugin(iface)
