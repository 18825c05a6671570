"""Runs SciPy's SLSQP as a lipbench method, and counts its calls of the problem's functions."""

from functools import partial
from typing import Any

import numpy as np

from lipbench.forms.form import Trait
from lipbench.forms.nonlinear import Nonlinear
from lipbench.peers.attempts import Iterations, Reply, attempts, conventions, ladder
from lipbench.peers.smooth_program import remembered_calls
from lipbench.plugin.method import Peer, method
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import Steps
from lipbench.vectors import Matrix, Vector, dense

_CITATION = (
    "D. Kraft. A software package for sequential quadratic programming. Technical Report DFVLR-FB 88-28, DLR "
    "German Aerospace Center, 1988."
)


def _conventions(values: Values) -> list[str]:
    """Return the sentences, printed under a table, that say how SLSQP was run and its calls counted."""
    return [
        *conventions(values),
        "We count each function value, gradient and Jacobian that SLSQP asks for. It uses no Hessian. If "
        "the problem provides no Jacobian, building one costs one gradient for each constraint.",
    ]


class _Sides:
    """Rewrites lower ≤ c(x) ≤ upper as the equalities and the one-sided inequalities that SLSQP takes.

    They are the entries of `signs`·(c(x)[`rows`] − `bounds`). Those in `blocks["eq"]` must be 0, and those in
    `blocks["ineq"]` at least 0.
    """

    def __init__(self, lower: Vector, upper: Vector) -> None:
        equal = np.flatnonzero(lower == upper)
        below = np.flatnonzero(np.isfinite(lower) & (lower < upper))
        above = np.flatnonzero(np.isfinite(upper) & (lower < upper))
        self.size, self.rows = lower.size, np.concatenate((equal, below, above))
        self.bounds = np.concatenate((lower[equal], lower[below], upper[above]))
        self.signs = np.repeat([1.0, -1.0], [equal.size + below.size, above.size])
        self.blocks = {"eq": slice(0, equal.size), "ineq": slice(equal.size, self.rows.size)}

    def multiplier(self, own: Vector) -> Vector:
        """Convert SLSQP's multipliers `own` to a vector λ with one entry for each original constraint.

        λ belongs to the Lagrangian f + ⟨λ, c⟩, whereas SLSQP uses the opposite sign.
        """
        multiplier = np.zeros(self.size)
        np.subtract.at(multiplier, self.rows, self.signs * own)
        return multiplier


@method(
    Nonlinear,
    needs=Trait.BOUNDS,
    conventions=_conventions,
    peer=Peer("scipy", counted=True),
    cites=[_CITATION],
)
def slsqp(problem: Nonlinear, tolerance: float, *, iterations: Iterations = 3000) -> Steps:
    """SLSQP from SciPy: sequential quadratic programming with BFGS.

    Each step solves a dense least-squares problem, so it suits up to a few hundred variables. SLSQP is given
    the true Jacobian, and its calls of the problem's functions are counted. lipbench first sets SLSQP's
    tolerance `ftol` to 0.1. Until an answer passes verification, lipbench starts SLSQP again with a tolerance
    10 times tighter, down to 1e-16. `iterations` is 3,000 by default, as in Ipopt, whereas SciPy's own
    default is 100.
    """
    from scipy.optimize import Bounds, minimize

    sides = _Sides(problem.constraint_lower, problem.constraint_upper)

    def solve(accuracy: float) -> Reply:
        """Run SLSQP once with `accuracy` as its `ftol`, and return its answer and why it stopped."""
        values, gradient, jacobian = remembered_calls(problem)

        def slack(block: slice, x: Vector) -> Vector:
            slacks: Vector = sides.signs * (values(x).g[sides.rows] - sides.bounds)
            return slacks[block]

        def normals(block: slice, x: Vector) -> Matrix:
            rows: Matrix = sides.signs[:, None] * np.asarray(dense(jacobian(x)))[sides.rows]
            return rows[block]

        constraints: list[dict[str, Any]] = []
        for kind, block in sides.blocks.items():
            if block.stop > block.start:
                constraints.append(
                    {"type": kind, "fun": partial(slack, block), "jac": partial(normals, block)}
                )
        result = minimize(
            lambda x: values(x).f,
            problem.x0,
            method="SLSQP",
            jac=lambda x: gradient(x).copy(),
            bounds=Bounds(problem.lower, problem.upper),
            constraints=constraints,
            options={"ftol": accuracy, "maxiter": iterations},
        )
        stop = None if result.success else f"it can get no closer to a solution ({result.message})"
        return Reply(lambda: (result.x, sides.multiplier(result.multipliers)), stop)

    yield from attempts("SLSQP", problem, None, solve, ladder(per_decade=1, tightest=1e-16))
