"""The simple gravity model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...translation import tr
from ..arrays import row_blocks
from ..decay import DECAY_PARAMETERS, DEFAULT_DECAY, Decay
from ..network import Network
from ..progress import Progress, silent
from .base import Model, model_inputs, require_finite


def gravity(
    distances: Any, sizes: Any = None, *, decay: Decay = DEFAULT_DECAY, progress: Progress = silent
) -> Network:
    """F_ij = S_i S_j f_ij; directed only if the distances are asymmetric."""
    distances, sizes = model_inputs(distances, sizes)
    count = len(sizes)
    flows = np.empty((count, count))
    with np.errstate(over="ignore", invalid="ignore"):
        for rows in row_blocks(count, count):
            progress(rows.start / count)
            flows[rows] = sizes[rows, None] * sizes * np.exp(decay.log_between(distances, rows))
    return Network(require_finite(flows), sizes, not distances.symmetric, decay.parameters())


MODEL = Model("gravity", tr("Simple gravity"), gravity, DECAY_PARAMETERS)
