"""The doubly constrained gravity model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...translation import tr
from ..arrays import EVERY, TIE
from ..decay import DECAY_PARAMETERS, DEFAULT_DECAY, Decay
from ..messages import InputError, Notice
from ..network import Network
from ..parameters import MAX_ITERATIONS, TOLERANCE, checked
from ..progress import Progress, part, silent
from ..solvers.balancing import balance
from ..solvers.margins import require_feasible
from .base import Model, model_inputs, require_finite, site_amounts


def dcgm(
    distances: Any,
    sizes: Any = None,
    *,
    decay: Decay = DEFAULT_DECAY,
    inflow: Any = None,
    tolerance: float = TOLERANCE.default,
    max_iterations: int = MAX_ITERATIONS.default,
    progress: Progress = silent,
) -> Network:
    """F_ij = A_i O_i B_j I_j f_ij with row sums O = `sizes` and column sums I = `inflow` or O."""
    parameters = decay.parameters() | checked(
        {TOLERANCE: tolerance, MAX_ITERATIONS: max_iterations}
    )
    distances, sizes = model_inputs(distances, sizes)
    inflow = site_amounts(sizes if inflow is None else inflow, len(sizes), tr("inflow"))
    if not (sizes.any() and inflow.any()):
        raise InputError(tr("Every size or every inflow is 0. Choose a field with values above 0."))
    warnings = []
    if abs(inflow.sum() / sizes.sum() - 1) > TIE:
        text = tr(
            "The inflows total {:g} but the outflows {:g}, so the inflows were scaled to fit."
        )
        warnings.append(Notice(text.format(inflow.sum(), sizes.sum())))
    inflow *= sizes.sum() / inflow.sum()
    require_feasible(distances, sizes, inflow, part(progress, 0, 0))

    senders, receivers = np.flatnonzero(sizes), np.flatnonzero(inflow)
    columns = EVERY if inflow.all() else receivers
    solution = balance(
        lambda rows: decay.log_between(distances, senders[rows], columns),
        sizes[senders],
        inflow[receivers],
        tolerance,
        int(max_iterations),
        progress,
    )
    flows = solution.flows
    if flows.size < len(sizes) ** 2:
        flows = np.zeros((len(sizes),) * 2)
        flows[np.ix_(senders, receivers)] = solution.flows

    unmet = np.count_nonzero(solution.errors > 2 * tolerance)
    if unmet:
        text = tr(
            "The model did not converge in {iterations} iterations: the inflows of sites "
            "{{sites}} are out by up to {error:.2g} of their value. Raise MAX_ITERATIONS or "
            "DISTANCE_SCALE, or loosen TOLERANCE."
        ).format(iterations=solution.iterations, error=solution.errors.max())
        warnings.append(Notice.about(text, receivers[np.argsort(-solution.errors)[:unmet]]))
    return Network(
        require_finite(flows),
        sizes,
        directed=True,
        parameters=parameters,
        converged=not unmet,
        iterations=solution.iterations,
        warnings=tuple(warnings),
    )


MODEL = Model(
    "dcgm", tr("Doubly constrained gravity"), dcgm, (*DECAY_PARAMETERS, TOLERANCE, MAX_ITERATIONS)
)
