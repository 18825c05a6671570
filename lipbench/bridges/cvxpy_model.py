"""A CVXPY model as a problem, by way of the standard form that CVXPY makes for the solver SCS."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from lipbench.errors import InputError
from lipbench.forms.form import Point
from lipbench.forms.programs.from_arrays import cone_program, quadratic_program
from lipbench.plugin.problem import Instance, point_arrays


def _unpacking(order: int) -> sparse.csr_array:
    """SCS keeps a block's lower triangle by columns, with the entries off the diagonal times √2."""
    column, row = np.triu_indices(order)
    packed = np.zeros((order, order), int)
    packed[row, column] = packed[column, row] = np.arange(row.size)
    scale = np.where(np.eye(order, dtype=bool), 1.0, math.sqrt(0.5))
    return sparse.csr_array((scale.ravel(), (np.arange(order**2), packed.ravel())))


def _standard_form(model: Any) -> tuple[Any, Any, Any]:
    import cvxpy

    if not isinstance(model, cvxpy.Problem) or not model.variables():
        raise InputError(f"from_cvxpy takes a cvxpy.Problem that has variables, and not {model!r:.40}")
    if model.is_mixed_integer():
        raise InputError("the model has integer or boolean variables, which lipbench does not solve")
    if not model.is_dcp():
        raise InputError("the model does not follow CVXPY's rules for convexity (DCP)")
    data, chain, inverse = model.get_problem_data(cvxpy.SCS)
    dims = data["dims"]
    for name, present in (("an exponential", dims.exp), ("a power", dims.p3d or getattr(dims, "pnd", None))):
        if present:
            raise InputError(f"the model needs {name} cone, and lipbench takes LPs, QPs, SOCPs and SDPs")
    if (dims.soc or dims.psd) and "P" in data:
        return model.get_problem_data(cvxpy.SCS, solver_opts={"use_quad_obj": False})  # type: ignore[no-any-return]
    return data, chain, inverse


def from_cvxpy(model: Any) -> Instance:
    """Return a CVXPY model that is an LP, a QP, an SOCP or an SDP as a conic problem.

    The objective is the model's own, in its own sense. x has CVXPY's auxiliary variables too, so
    `lipbench.solve` also sets each variable's `value`, and returns the values by name as `variables`.
    A plug-in problem of the form `Conic` may return this.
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

    def variables(point: Point) -> dict[str, Any]:
        multiplier = unpack.T @ (form.multiplier0 if point.multiplier is None else point.multiplier)
        info = {"status_val": 1, "status": "solved", "iter": 0, "solve_time": 0, "setup_time": 0}
        raw = {"x": point.x, "y": multiplier, "s": data["b"] - data["A"] @ point.x}
        model.unpack_results(raw | {"info": info | {"pobj": form.values(point.x).f - offset}}, chain, inverse)
        return {each.name(): each.value for each in model.variables()}

    return Instance(
        form,
        arrays=lambda point: point_arrays(point) | variables(point),
        maximises=model.objective.NAME == "maximize",
        variables=variables,
    )
