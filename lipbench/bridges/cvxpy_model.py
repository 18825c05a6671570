"""Turns a CVXPY model into a conic problem, by way of the standard form that CVXPY makes for SCS."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from lipbench.endings import LIMIT_KEYS, Status
from lipbench.errors import InputError
from lipbench.forms.conic import Conic
from lipbench.forms.form import Point
from lipbench.forms.programs.from_arrays import cone_program, quadratic_program
from lipbench.plugin.problem import Instance, point_arrays
from lipbench.record import Outcome

_NEARLY_OPTIMAL = 1e-4
"""CVXPY's default solver, Clarabel, calls an answer `optimal_inaccurate` up to about this error."""


def _unpacking(order: int) -> sparse.csr_array:
    """Return the matrix that expands SCS's packed vector for a symmetric matrix into all its entries.

    `order` is the symmetric matrix's number of rows.

    SCS keeps the lower triangle by columns, with the entries off the diagonal times √2.
    """
    column, row = np.triu_indices(order)
    packed = np.zeros((order, order), int)
    packed[row, column] = packed[column, row] = np.arange(row.size)
    scale = np.where(np.eye(order, dtype=bool), 1.0, math.sqrt(0.5))
    return sparse.csr_array((scale.ravel(), (np.arange(order**2), packed.ravel())))


def _standard_form(model: Any) -> tuple[Any, Any, Any]:
    """Check that lipbench can take the CVXPY model, and convert it to the conic data of the solver SCS.

    Returns what CVXPY's `get_problem_data` does: the data, the chain of reductions that made them, and the
    information with which that chain maps a solution back to the model.
    """
    import cvxpy

    if not isinstance(model, cvxpy.Problem) or not model.variables():
        raise InputError(f"from_cvxpy takes a cvxpy.Problem that has variables, but was given {model!r:.40}")
    if model.is_mixed_integer():
        raise InputError(
            "the CVXPY model has integer or boolean variables, but lipbench takes only continuous ones. "
            "Declare them as continuous to solve the relaxation"
        )
    if not model.is_dcp():
        raise InputError(
            "the model must follow CVXPY's rules for convexity (DCP), but its is_dcp() is false. Rewrite "
            "the objective or the constraint that breaks those rules"
        )
    unset = [each.name() for each in model.parameters() if each.value is None]
    if unset:
        raise InputError(
            f"every parameter of the model needs a value, and these have none: {', '.join(unset)}. "
            "Set the `value` of each before you call from_cvxpy"
        )
    data, chain, inverse = model.get_problem_data(cvxpy.SCS)
    dims = data["dims"]
    for name, present in (("an exponential", dims.exp), ("a power", dims.p3d or getattr(dims, "pnd", None))):
        if present:
            raise InputError(
                f"the CVXPY model needs {name} cone, but lipbench takes only LPs, QPs, SOCPs and SDPs. "
                "Rewrite the model without the functions that need that cone"
            )
    if (dims.soc or dims.psd) and "P" in data:
        return model.get_problem_data(cvxpy.SCS, solver_opts={"use_quad_obj": False})  # type: ignore[no-any-return]
    return data, chain, inverse


def from_cvxpy(model: Any) -> Instance:
    """Convert a CVXPY model to a conic problem, and return an `Instance` that holds it as `plain`.

    `model` is a `cvxpy.Problem` that is an LP, a QP, an SOCP or an SDP. The reported objective is the model's
    own, and keeps its sign if the model maximises. Each of the model's parameters must have a value. A
    function decorated with `@lipbench.problem(Conic)` may return the `Instance`.

    The problem's x also holds CVXPY's auxiliary variables. So `lipbench.solve` sets the `value` of each of
    the model's variables, and returns those values by name as `variables`. If variables share a name such as
    x, they are returned as `x`, `x_2` and so on, in the order of `model.variables()`.

    `lipbench.solve` also sets `model.status` and `model.value`:

    - A solved run gives `optimal`.
    - A verified certificate that there is no solution gives `infeasible` or `unbounded`, an infinite
      value, and variables with no value.
    - A run that ends at one of lipbench's limits, or spends its budget, gives `user_limit` and its
      last point.
    - A run whose method stopped short of the tolerance gives `optimal_inaccurate` if its residual is
      at most 1e-4.
    - Any other run gives `solver_error`, and `model.value` is None.
    """
    data, chain, inverse = _standard_form(model)
    dims, offset = data["dims"], float(inverse[-1]["offset"])
    plain = dims.zero + dims.nonneg + sum(dims.soc)
    unpack = sparse.block_diag([sparse.eye_array(plain), *map(_unpacking, dims.psd)], format="csr")
    A, b = unpack @ data["A"], unpack @ data["b"]
    if dims.soc or dims.psd:
        cones = {"second_order": dims.soc, "semidefinite": dims.psd}
        form = cone_program(data["c"], A, b, zero=dims.zero, nonnegative=dims.nonneg, offset=offset, **cones)
    else:
        row_lower = np.where(np.arange(b.size) < dims.zero, b, -math.inf)
        form = quadratic_program(
            data["c"], Q=data.get("P"), A=A, row_lower=row_lower, row_upper=b, offset=offset
        )
    variables = _Variables(model, form, unpack, (data, chain, inverse))
    return Instance(
        form,
        arrays=lambda point: point_arrays(point) | variables(point),
        maximises=model.objective.NAME == "maximize",
        variables=variables,
    )


class _Variables:
    """Maps a point of lipbench's conic problem back to the variables of the CVXPY model that it came from."""

    def __init__(self, model: Any, form: Conic, unpack: Any, standard_form: tuple[Any, Any, Any]) -> None:
        self._model, self._form, self._unpack = model, form, unpack
        self._data, self._chain, self._inverse = standard_form

    def __call__(self, point: Point) -> dict[str, Any]:
        """Return the value of each of the model's variables at a point, by name."""
        values, variables = self._solution(point).primal_vars, self._model.variables()
        names = _distinct([each.name() for each in variables])
        return {name: values[each.id] for name, each in zip(names, variables, strict=True)}

    def _solution(self, point: Point) -> Any:
        """Return CVXPY's `Solution` for a point, by handing the point to CVXPY as if SCS had found it."""
        multiplier = self._form._multiplier_of(point)
        info = {"status_val": 1, "status": "solved", "iter": 0, "solve_time": 0, "setup_time": 0}
        info["pobj"] = self._form.values(point.x).f - float(self._inverse[-1]["offset"])
        slack = self._data["b"] - self._data["A"] @ point.x
        result = {"x": point.x.copy(), "y": self._unpack.T @ multiplier, "s": slack, "info": info}
        return self._chain.invert(result, self._inverse)

    def take_outcome(self, outcome: Outcome) -> None:
        """Copy a run's `outcome` into the CVXPY model: its status, objective, and primal and dual values."""
        from cvxpy import settings
        from cvxpy.reductions.solution import failure_solution

        model, status = self._model, _cvxpy_status(outcome)
        if status in settings.INF_OR_UNB:
            solution = failure_solution(status)
            if model.objective.NAME == "maximize":
                solution.opt_val = -solution.opt_val
        elif outcome.x is None or not np.isfinite(outcome.x).all():
            status = settings.SOLVER_ERROR
            solution = failure_solution(settings.INFEASIBLE_OR_UNBOUNDED)  # this clears every value
        else:
            solution = self._solution(Point(outcome.x, outcome.multiplier))
        if status != settings.SOLVER_ERROR:
            solution.status = status
        model.unpack(solution)
        if status == settings.SOLVER_ERROR:  # CVXPY has no public way to store this status
            model._status, model._value = status, None
            solution.status, solution.opt_val = status, None


def _cvxpy_status(outcome: Outcome) -> str:
    """Return the CVXPY status, such as "optimal", that corresponds to the way in which a run ended."""
    if outcome.status is Status.SOLVED:
        return "optimal"
    if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return outcome.status.value
    if outcome.status in LIMIT_KEYS or outcome.status is Status.COMPLETED:
        return "user_limit"
    is_close = outcome.residual is not None and outcome.residual <= _NEARLY_OPTIMAL
    return "optimal_inaccurate" if outcome.status is Status.INACCURATE and is_close else "solver_error"


def _distinct(names: list[str]) -> list[str]:
    """Return the names, made distinct by numbering each repeat, as in x, x_2, x_3.

    A number is skipped if the name that it would give is already in the list.
    """
    distinct: list[str] = []
    taken, seen = set(names), set()
    for name in names:
        chosen, number = name, 1
        while name in seen and chosen in taken:
            number += 1
            chosen = f"{name}_{number}"
        seen.add(name)
        taken.add(chosen)
        distinct.append(chosen)
    return distinct
