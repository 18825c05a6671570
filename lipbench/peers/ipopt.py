"""Runs the interior-point solver Ipopt as a method, through CasADi."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np
from threadpoolctl import OpenBLASController, register, threadpool_limits

from lipbench.forms.bounds import constraint_bounds, term_bounds
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import Constrained
from lipbench.forms.form import Trait
from lipbench.forms.reductions import as_nonlinear
from lipbench.peers.attempts import (
    Iterations,
    Reply,
    Stop,
    attempts,
    conventions,
    infeasible,
    ladder,
    unbounded,
)
from lipbench.peers.smooth_program import (
    Derivative,
    OracleProgram,
    OutsideThePattern,
    SmoothProgram,
    from_matrices,
)
from lipbench.plugin.method import Peer, method
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import GaveUpError, Steps

_CITATIONS = [
    "A. Wächter and L. T. Biegler. On the implementation of an interior-point filter line-search algorithm "
    "for large-scale nonlinear programming. Mathematical Programming 106(1):25–57, 2006.",
    "J. A. E. Andersson, J. Gillis, G. Horn, J. B. Rawlings and M. Diehl. CasADi: a software framework for "
    "nonlinear optimization and optimal control. Mathematical Programming Computation 11(1):1–36, 2019.",
]
_STOPS = {
    "Solve_Succeeded": None,
    "Maximum_Iterations_Exceeded": Stop.LIMIT,
    "Infeasible_Problem_Detected": "it is stuck at a local minimum of the infeasibility",
    "Diverging_Iterates": "its iterates grow without bound",
}


def _conventions(values: Values) -> list[str]:
    """Return the sentences, printed under a table, that say how Ipopt was run and its calls counted."""
    return [
        *conventions(values),
        "If a problem is given by functions rather than by matrices, we count each function value, "
        "gradient, Jacobian and Hessian that Ipopt asks for. If the problem provides no Jacobian, building "
        "one costs one gradient for each constraint. If the problem provides no Hessian, Ipopt uses L-BFGS.",
    ]


@method(
    Constrained,
    needs=Trait.BOUNDS,
    excludes=Trait.CURVED,
    conventions=_conventions,
    peer=Peer("casadi"),
    cites=_CITATIONS,
)
def ipopt(
    problem: Constrained,
    tolerance: float,
    *,
    barrier: Annotated[
        Literal["adaptive", "monotone"], "how the barrier parameter μ is updated"
    ] = "adaptive",
    iterations: Iterations = 3000,
) -> Steps:
    """Ipopt: an interior-point solver for smooth nonlinear programs.

    It takes Newton steps under a filter line search. It accepts equalities and inequalities, convex or not,
    but no second-order or semidefinite cone. lipbench turns off Ipopt's default widening of the bounds by
    1e-8. It first gives Ipopt the tolerance 0.1. Until an answer passes lipbench's own test of accuracy,
    Ipopt is started again with a tolerance 10 times tighter, down to 1e-14.

    An LP, a QP or a QCQP is passed to Ipopt as matrices, and forming them is not timed. With n variables,
    each quadratic constraint needs 4n² bytes. For any other problem, Ipopt calls the problem's functions, and
    the calls are counted. It uses the exact Jacobian and Hessian, dense or sparse. Where a problem lacks
    those, each row of the Jacobian costs one gradient, and L-BFGS stands in for the Hessian. The BLAS in
    CasADi's wheel is built for old processors, which slows Ipopt on large dense problems.
    """
    intervals = constraint_bounds(problem.cone)
    if intervals is None:
        raise GaveUpError(
            "Ipopt takes only equalities and inequalities, but this problem has a conic constraint. For a "
            "second-order or semidefinite cone, use a cone solver such as `clarabel` or `scs`"
        )
    program = problem.program() if isinstance(problem, Conic) and problem.program else None
    source: _Model | OracleProgram
    if isinstance(problem, Conic) and program:
        lower, upper = program.lower, program.upper
        source = _Model(from_matrices(problem, program))
    else:
        lower, upper = term_bounds(problem.term, problem.x0.size)
        source = OracleProgram(as_nonlinear(problem))
    sides = {"lbx": lower, "ubx": upper, "lbg": intervals[0], "ubg": intervals[1]}
    affine = "yes" if problem.jacobian_lipschitz == 0 else "no"
    options = {
        "mu_strategy": barrier,
        "max_iter": iterations,
        "hessian_constant": affine if program else "no",
        "jac_c_constant": affine,
        "jac_d_constant": affine,
        "bound_relax_factor": 0.0,  # by default it solves a problem whose bounds are wider by 1e-8
        "acceptable_iter": 0,
        "print_level": 0,
        "sb": "yes",
    }

    def solvers() -> Iterator[tuple[_Model, Any]]:
        """Yield a pair (`_Model`, Ipopt solver) for each of the ever tighter tolerances to try.

        A tolerance is repeated if a derivative had a nonzero outside the sparsity pattern that Ipopt was
        given.
        """
        for accuracy in ladder(per_decade=1, tightest=1e-14):
            tolerances = dict.fromkeys(("tol", "constr_viol_tol", "compl_inf_tol"), accuracy)
            while True:
                # A model from matrices serves every attempt. One from the oracle must not reuse a call.
                model = source if isinstance(source, _Model) else _Model(source.for_an_attempt())
                yield model, model.solver({**options, **tolerances})
                if not isinstance(model.error, OutsideThePattern):
                    break

    def solve(prepared: tuple[_Model, Any]) -> Reply:
        """Run Ipopt once, and return its answer or its certificate, with the reason why it stopped."""
        model, solver = prepared
        result = solver(x0=problem.x0, **sides)
        if isinstance(model.error, OutsideThePattern):  # the next attempt has the wider pattern
            return Reply(None)
        if model.error:
            raise model.error
        status = solver.stats()["return_status"]
        x, multiplier = result["x"].full().ravel(), result["lam_g"].full().ravel()
        if program and status == "Infeasible_Problem_Detected":
            return infeasible(lambda: multiplier)
        if program and status == "Diverging_Iterates":
            return unbounded(lambda: x)
        return Reply(
            lambda: (x, multiplier), _STOPS.get(status, f"it can get no closer to a solution ({status})")
        )

    _load_ipopt()
    with threadpool_limits(1):
        yield from attempts("Ipopt", problem, program, solve, solvers())


@cache
def _load_ipopt() -> None:
    """Load Ipopt, and register its bundled BLAS with threadpoolctl, so that its threads can be limited."""
    import casadi

    class Controller(OpenBLASController):  # type: ignore[misc]
        filename_prefixes = ("libcasadi-tp-openblas",)

    register(Controller)
    casadi.has_nlpsol("ipopt")


class _Model:
    """Wraps a problem's functions and derivatives as CasADi callbacks, for building an Ipopt solver.

    CasADi swallows any exception raised in a callback. So the exception is stored in `error`, for the caller
    to raise.
    """

    def __init__(self, smooth: SmoothProgram) -> None:
        from casadi import Sparsity

        self.error: BaseException | None = None
        m, n = smooth.jacobian.pattern.shape
        x, p, f, g = (Sparsity.dense(size, 1) for size in (n, 0, 1, m))
        values, gradient, jacobian, hessian = smooth
        self.values = self._function([x, p], [f, g], lambda x, p: values(x))
        self.derivatives = {
            "grad_f": self._function([x, p], [f, x], lambda x, p: (0.0, gradient(x))),
            "jac_g": self._function(
                [x, p], [g, _sparsity(jacobian)], lambda x, p: (0.0, jacobian.entries(x))
            ),
        }
        if hessian:
            self.derivatives["hess_lag"] = self._function(
                [x, p, f, g], [_sparsity(hessian)], lambda x, p, *weights: [hessian.entries(x, *weights)]
            )

    def solver(self, options: dict[str, object]) -> Any:
        """Return a CasADi solver with these Ipopt options. It uses L-BFGS if the problem has no Hessian."""
        import casadi

        x = casadi.MX.sym("x", self.values.size1_in(0))
        f, g = self.values(x, casadi.MX(0, 1))
        plain = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
        approximation = "exact" if "hess_lag" in self.derivatives else "limited-memory"
        settings = self.derivatives | plain | {"ipopt": options | {"hessian_approximation": approximation}}
        return casadi.nlpsol("ipopt", "ipopt", {"x": x, "f": f, "g": g}, settings)

    def _function(self, inputs: list[Any], outputs: list[Any], compute: Callable[..., Sequence[Any]]) -> Any:
        """Return a CasADi callback that calls `compute`, with these sparsity patterns for its arrays.

        After an exception, every result is NaN, which makes Ipopt stop.
        """
        import casadi

        def evaluate(arguments: Sequence[Any], results: Sequence[Any]) -> int:
            try:
                if self.error:
                    raise self.error
                found = compute(*(np.frombuffer(b"" if each is None else each) for each in arguments))
            except BaseException as error:
                self.error, found = error, [np.nan] * len(results)
            for buffer, value in zip(results, found, strict=True):
                if buffer is not None:
                    np.frombuffer(buffer)[:] = value
            return 0

        class Function(casadi.Callback):  # type: ignore[misc]
            def get_n_in(self) -> int:
                return len(inputs)

            def get_n_out(self) -> int:
                return len(outputs)

            def get_sparsity_in(self, index: int) -> Any:
                return inputs[index]

            def get_sparsity_out(self, index: int) -> Any:
                return outputs[index]

            def has_eval_buffer(self) -> bool:
                return True

            def eval_buffer(self, arguments: Sequence[Any], results: Sequence[Any]) -> int:
                return evaluate(arguments, results)

        function = Function()
        function.construct("oracle", {})
        return function


def _sparsity(derivative: Derivative) -> Any:
    """Return a derivative's sparsity pattern as a CasADi object."""
    from casadi import Sparsity

    pattern = derivative.pattern
    return Sparsity(*pattern.shape, pattern.indptr.tolist(), pattern.indices.tolist())
