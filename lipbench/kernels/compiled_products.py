"""Builds the compiled oracles that the `tuned` back end uses for any LP or QP."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lipbench.forms.conic import Conic
from lipbench.forms.constrained import FirstOrder, FunctionValues
from lipbench.forms.form import shares_nothing
from lipbench.forms.programs.products import Products, round_trip
from lipbench.forms.programs.program import Program
from lipbench.kernels.compiled_box import with_compiled_boxes
from lipbench.kernels.oracles import first_order_from
from lipbench.kernels.sliced_rows import Slices, augmented_gradient, times
from lipbench.terms.basic import Zero
from lipbench.vectors import Vector


def sliced_both_ways(program: Program) -> tuple[Slices, Slices]:
    """Return the LP's or QP's constraint matrix A and its transpose, each stored as `Slices`.

    `Slices` is a layout of a sparse matrix that makes its products with vectors fast.
    """
    return Slices.of(program.A), Slices.of(program.A.T)


def _sliced_curvature(program: Program) -> Any:
    """Return a compiled function that multiplies a vector by the program's matrix Q, or None for an LP."""
    return None if program.Q is None else partial(times, *Slices.of(program.Q))


def _products(program: Program, sliced: tuple[Slices, Slices], curvature: Any) -> Products:
    forward, backward = (partial(times, *each) for each in sliced)
    signed = shares_nothing(round_trip(forward, backward, curvature, program.c.size))
    return replace(Products.of(program), signed=signed)


def compiled_products(program: Program, sliced: tuple[Slices, Slices] | None = None) -> Products:
    """Return compiled functions that multiply a vector by an LP's or QP's matrices A, Aᵀ and Q.

    It also returns products with the matrices of absolute values, such as |A|. Those are not compiled, since
    methods rarely call them. A caller that has already called `sliced_both_ways` may pass its result as
    `sliced`.
    """
    return _products(program, sliced or sliced_both_ways(program), _sliced_curvature(program))


def compiled_program(form: Conic, program: Program) -> Conic:
    """Return a copy of the problem `form` whose oracles run as compiled code.

    `program` holds the matrices and vectors of the same problem, which is an LP or a QP.

    All oracles share the same compiled products, so a method's time does not depend on which oracle it uses
    for a product.
    """
    matrix, transpose = sliced = sliced_both_ways(program)
    c, cone, curvature = program.c, form.cone, _sliced_curvature(program)
    equalities = isinstance(cone.dual, Zero)
    b = program.row_lower if equalities else np.zeros(cone.size)

    def objective(x: Vector) -> tuple[float, Vector]:
        gradient = curvature(x) + c if curvature else c
        return float(x.dot(gradient) + x.dot(c)) / 2 + program.offset, gradient

    def values(x: Vector) -> FunctionValues:
        return FunctionValues(objective(x)[0], times(*matrix, x) - b)

    def first_order(x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
        (f, gradient), g = objective(x), times(*matrix, x) - b
        weight = cone.weight(multiplier, g, rho)
        return FirstOrder(f, g, weight, gradient + times(*transpose, weight))

    in_one_call = first_order_from(augmented_gradient, (*matrix.arrays, *transpose.arrays, b, c), b.size)
    standard = equalities and not curvature and not program.offset
    return replace(
        with_compiled_boxes(form),
        values=shares_nothing(values),
        first_order=in_one_call if standard else shares_nothing(first_order),
        products=_products(program, sliced, curvature),
    )
