"""Runs the augmented Lagrangian solver alpaqa as a lipbench method, and counts its oracle calls."""

import math
from contextlib import suppress
from datetime import timedelta
from typing import Annotated, Literal

import numpy as np

from lipbench.forms.conic import is_curved
from lipbench.forms.constrained import Constrained, FirstOrder, FunctionValues
from lipbench.peers.attempts import ladder
from lipbench.plugin.method import Peer, method
from lipbench.plugin.parameters import Size
from lipbench.plugin.steps import Attempt, Candidate, GaveUpError, Steps
from lipbench.vectors import Vector

_CITATION = (
    "P. Pas, M. Schuurmans and P. Patrinos. Alpaqa: a matrix-free solver for nonlinear MPC and large-scale "
    "nonconvex optimization. European Control Conference, 417–422, 2022."
)
_CHARGES = (
    "We stop alpaqa at its first point whose residual is within the tolerance, and do not use its own "
    "stopping tests. Each gradient of the augmented Lagrangian counts as one gradient evaluation. alpaqa "
    "uses no Jacobian or Hessian."
)
_NO_TIME_LIMIT = {"max_time": timedelta(days=365)}


@method(
    Constrained,
    conventions=lambda values: [_CHARGES],
    peer=Peer("alpaqa", counted=True),
    cites=[_CITATION],
)
def alpaqa(
    problem: Constrained,
    tolerance: float,
    *,
    inner: Annotated[Literal["panoc", "zerofpr"], "the solver of the subproblems"] = "panoc",
    memory: Annotated[Size, "the number of pairs of steps and gradient changes that L-BFGS keeps"] = 50,
    iterations: Annotated[Size, "the limit on the iterations for one subproblem"] = 10_000,
    penalties: Annotated[
        Literal["one", "each"],
        "whether all constraints share one penalty, or each has its own; with a second-order or "
        "semidefinite cone they always share one",
    ] = "one",
) -> Steps:
    """alpaqa: an augmented Lagrangian solver with quasi-Newton steps.

    Each subproblem goes to a proximal gradient method that searches along L-BFGS directions.

    Each of alpaqa's oracle calls is a Python callback, and is counted. By default all constraints share one
    penalty, since one oracle call then gives the augmented Lagrangian's value and gradient. The default
    directions, plain L-BFGS with 50 pairs, took the fewest calls on small QCQPs, LPs and cone programs.

    lipbench first gives alpaqa the run's tolerance. If the answer fails verification, lipbench starts alpaqa
    again with a tolerance 100 times tighter, and so on down to 1e-14. alpaqa accepts steps by comparing
    function values, so rounding error can stop it short of a very small tolerance.
    """
    import alpaqa as library

    single = penalties == "one" or is_curved(problem.cone.dual)
    subsolver, settings = library.ZeroFPRSolver, {"max_iter": iterations} | _NO_TIME_LIMIT
    if inner == "panoc":  # one call then gives it both a value and a gradient
        subsolver, settings = library.PANOCSolver, settings | {"eager_gradient_eval": True}
    for accuracy in ladder(per_decade=0.5, loosest=tolerance, tightest=1e-14):
        oracle = _Oracle(problem, tolerance, single)
        outer = {"tolerance": accuracy, "dual_tolerance": accuracy, "single_penalty_factor": single}
        direction = library.LBFGSDirection({"memory": memory})
        solver = library.ALMSolver(outer | _NO_TIME_LIMIT, subsolver(settings, direction))
        yield Attempt()
        status = None
        try:
            with suppress(_Solved):
                *_, statistics = solver(library.Problem(oracle), *problem.start, asynchronous=False)
                status = statistics["status"].name
        finally:  # a run that hits a limit keeps its best point
            yield oracle.best
        if status not in (None, "Converged"):
            raise GaveUpError(
                f"alpaqa stopped with the status {status} before it met the tolerance. Try a looser "
                "tolerance, or another solver"
            )


class _Solved(Exception):
    """Raised inside a callback to stop alpaqa at the first point whose residual is within tolerance."""


class _Oracle:
    """Presents a problem through the methods that alpaqa calls, and keeps the best point seen in `best`.

    Most of those methods write their result into an array that alpaqa passes in.
    """

    def __init__(self, problem: Constrained, tolerance: float, single_penalty: bool) -> None:
        self.problem, self.tolerance, self.single_penalty = problem, tolerance, single_penalty
        self.num_variables, self.num_constraints = problem.x0.size, problem.cone.size
        self.best, self.least = Candidate(*problem.start), math.inf
        self.in_domain = problem.x0

    def eval_proximal_gradient_step(
        self, step: float, x: Vector, gradient: Vector, new: Vector, move: Vector
    ) -> float:
        self.in_domain = self.problem.prox(x - step * gradient, step)
        new[:], move[:] = self.in_domain, self.in_domain - x
        return self.problem.term.value(self.in_domain)

    def eval_projecting_difference_constraints(self, g: Vector, excess: Vector) -> None:
        excess[:] = self.problem.cone.dual.prox(g, 1.0)

    def eval_projection_multipliers(self, multiplier: Vector, most: float) -> None:
        multiplier[:] = self.problem.cone.dual.project(np.clip(multiplier, -most, most))

    def eval_objective(self, x: Vector) -> float:
        return self._values(x).f

    def eval_constraints(self, x: Vector, g: Vector) -> None:
        g[:] = self._values(x).g

    def eval_objective_gradient(self, x: Vector, gradient: Vector) -> None:
        gradient[:] = self._first_order(x, self.problem.multiplier0, 0.0).gradient

    def eval_constraints_gradient_product(self, x: Vector, multiplier: Vector, product: Vector) -> None:
        self.eval_objective_gradient(x, product)
        product[:] = self._first_order(x, multiplier, 0.0).gradient - product

    def eval_lagrangian_gradient(
        self, x: Vector, multiplier: Vector, gradient: Vector, *work: Vector
    ) -> None:
        gradient[:] = self._first_order(x, multiplier, 0.0).gradient

    def eval_augmented_lagrangian(
        self, x: Vector, multiplier: Vector, penalties: Vector, weight: Vector
    ) -> float:
        f, g = self._values(x)
        weight[:] = self._weight(multiplier, g, penalties)
        return f + float(weight @ (weight / penalties)) / 2

    def eval_augmented_lagrangian_and_gradient(
        self, x: Vector, multiplier: Vector, penalties: Vector, gradient: Vector, _: Vector, weight: Vector
    ) -> float:
        """Return the augmented Lagrangian, and write its gradient and the updated multiplier in place.

        With one penalty for each constraint, this costs a function evaluation as well as a gradient.
        """
        if self.single_penalty:
            found = self._first_order(x, multiplier, float(penalties[0]) if penalties.size else 0.0)
        else:
            found = self._first_order(x, self._weight(multiplier, self._values(x).g, penalties), 0.0)
        gradient[:], weight[:] = found.gradient, found.weight
        return found.f + float(found.weight @ (found.weight / penalties)) / 2

    def eval_augmented_lagrangian_gradient(self, *arguments: Vector) -> None:
        self.eval_augmented_lagrangian_and_gradient(*arguments)

    def _weight(self, multiplier: Vector, g: Vector, penalties: Vector) -> Vector:
        """Return the augmented Lagrangian method's update of the multiplier λ, which is Π_K*(λ + ρg).

        g holds the constraints' values, ρ holds one penalty for each constraint, and Π_K* projects onto the
        dual cone.
        """
        weight: Vector = penalties * self.problem.cone.dual.prox(g + multiplier / penalties, 1.0)
        return weight

    def _values(self, x: Vector) -> FunctionValues:
        return self.problem.values(x.copy())

    def _first_order(self, x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
        """Evaluate the problem's functions and gradient at x, and raise `_Solved` if x is a solution.

        A solution is a point whose residual is within the tolerance. x is tested only if it is the latest
        result of the proximal operator, since that is known to lie in the domain. The test needs no further
        evaluation.
        """
        x = x.copy()
        found = self.problem.first_order(x, multiplier.copy(), rho)
        if np.array_equal(x, self.in_domain):
            residual = self.problem.residual(x, found.weight, found.gradient, found.g)
            if residual < self.least:
                self.best, self.least = Candidate(x, found.weight.copy()), residual
            if residual <= self.tolerance:
                raise _Solved
        return found
