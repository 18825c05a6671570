"""Runs SciPy's L-BFGS-B as a method, through the counted oracle."""

from typing import Annotated

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.form import Trait
from lipbench.plugin.method import Peer, method
from lipbench.plugin.parameters import Size
from lipbench.plugin.steps import Attempt, Candidate, GaveUpError, Steps
from lipbench.terms.basic import Box
from lipbench.vectors import Vector

_CITATION = (
    "R. H. Byrd, P. Lu, J. Nocedal and C. Zhu. A limited memory algorithm for bound constrained "
    "optimization. SIAM Journal on Scientific Computing 16(5):1190–1208, 1995."
)
_NO_LIMIT = 2**31 - 1


@method(
    Composite,
    needs=Trait.BOUNDS,
    conventions=lambda values: [
        "We stop L-BFGS-B at its first point whose residual is within the tolerance, and do not use SciPy's "
        "own stopping tests."
    ],
    peer=Peer("scipy", counted=True),
    cites=[_CITATION],
    nonconvex=True,
)
def lbfgsb(
    problem: Composite,
    tolerance: float,
    *,
    memory: Annotated[Size, "m, the number of pairs of steps and gradient changes that are kept"] = 10,
) -> Steps:
    """L-BFGS-B from SciPy: a quasi-Newton method with bounds.

    Each iteration follows the projected gradient path, and fixes the variables that reach a bound on it. It
    then minimises a quadratic model of the objective over the other variables.

    Its calls are counted, and it stops at its first point within the run's tolerance. It judges steps by
    function values, so rounding can stop it short of a very small tolerance.
    """
    from scipy.optimize import Bounds, minimize

    box = problem.term
    assert isinstance(box, Box)
    bounds = Bounds(box.lower, box.upper) if np.isfinite(np.append(box.lower, box.upper)).any() else None
    options = {"maxcor": memory, "ftol": 0.0, "gtol": 0.0, "maxiter": _NO_LIMIT, "maxfun": _NO_LIMIT}
    best, least = problem.x0, np.inf

    def evaluate(x: Vector) -> tuple[float, Vector]:
        """Return the value and the gradient at x, and keep x if its residual is the least so far."""
        nonlocal best, least
        value, gradient = problem.value_and_gradient(x)
        residual = box.distance(x, gradient)
        if residual < least:
            best, least = x.copy(), residual
        return value, gradient

    def stop_if_solved(x: Vector) -> None:
        if least <= tolerance:
            raise StopIteration

    yield Attempt()
    try:
        result = minimize(
            evaluate,
            problem.x0,
            method="L-BFGS-B",
            jac=True,
            bounds=bounds,
            callback=stop_if_solved,
            options=options,
        )
    finally:  # a run that hits a limit keeps its best point
        yield Candidate(best)
    raise GaveUpError(
        "L-BFGS-B stopped before it met the tolerance, so check the problem's gradient or try a looser "
        f"tolerance. SciPy gives this reason: {result.message}"
    )
