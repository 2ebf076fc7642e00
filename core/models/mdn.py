"""The maximum distance network."""

from __future__ import annotations

from typing import Any

from ...translation import tr
from .. import limits
from ..network import Network
from ..parameters import Parameter, checked
from ..progress import Progress, silent
from .base import Model, model_inputs

MAX_DISTANCE = Parameter(
    "MAX_DISTANCE",
    tr("Maximum distance"),
    100.0,
    tr(
        "Sites strictly closer than this are linked. In the unit of the distances: km for "
        "straight lines, friction × km or hours for a raster, or the matrix's own."
    ),
    minimum=0,
    symbol="D",
    is_distance=True,
)


def mdn(
    distances: Any,
    sizes: Any = None,
    *,
    max_distance: float = MAX_DISTANCE.default,
    progress: Progress = silent,
) -> Network:
    """A link wherever d_ij < `max_distance`; directed only if the distances are asymmetric."""
    parameters = checked({MAX_DISTANCE: max_distance})
    distances, sizes = model_inputs(distances, sizes, limits.SITES)
    pairs = distances.within(max_distance, progress)
    return Network.from_pairs(pairs, sizes, not distances.symmetric, parameters=parameters)


MODEL = Model(
    "mdn", tr("Maximum distance"), mdn, (MAX_DISTANCE,), weighted=False, site_limit=limits.SITES
)
