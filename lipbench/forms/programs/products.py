"""Gives a method the matrices of an LP or a QP only through products, which can be counted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Self, TypeAlias

import numpy as np

from lipbench.forms.oracle import Count
from lipbench.forms.programs.program import Program
from lipbench.vectors import Vector

Map: TypeAlias = Callable[[Vector], Vector]

RoundTrip: TypeAlias = Callable[[Vector, Map], tuple[Vector, Vector]]
"""trip(x, respond) returns Aᵀ·respond(Ax) and Qx. In an LP, Qx is a read-only vector of zeros."""


def round_trip(times: Map, transposed_times: Map, curvature: Map | None, size: int) -> RoundTrip:
    """Return a function `trip(x, respond)` that gives Aᵀ·respond(Ax) and Qx, for an LP or a QP.

    `respond` is any function from a vector to one of the same length. `times`, `transposed_times` and
    `curvature` multiply by the constraint matrix A, by Aᵀ, and by the objective's Hessian Q. `size` is the
    number of variables.
    """
    zeros = np.broadcast_to(0.0, size)
    return lambda x, respond: (transposed_times(respond(times(x))), curvature(x) if curvature else zeros)


@dataclass(frozen=True, kw_only=True)
class Products:
    """The vectors of an LP or a QP, with functions that multiply by its matrices.

    `signed(x, respond)` returns Aᵀ·respond(Ax) and Qx, where A is the constraint matrix, Q is the objective's
    Hessian, and `respond` is any function of a vector. `absolute` does the same with the absolute values of
    the matrices' entries. Each reads the data as often as a gradient of the augmented Lagrangian does, and so
    counts as one gradient evaluation.
    """

    c: Vector
    row_lower: Vector
    row_upper: Vector
    quadratic: bool
    signed: RoundTrip
    absolute: RoundTrip

    @classmethod
    def of(cls, program: Program) -> Self:
        @cache  # built on first use, so that only a method that asks for it pays
        def trip(absolute: bool) -> RoundTrip:
            A, Q = program.A, program.Q
            if absolute:
                A, Q = abs(A), None if Q is None else abs(Q)
            return round_trip(A.__matmul__, A.T.__matmul__, None if Q is None else Q.__matmul__, A.shape[1])

        return cls(
            c=program.c,
            row_lower=program.row_lower,
            row_upper=program.row_upper,
            quadratic=program.Q is not None,
            signed=trip(False),
            absolute=lambda x, respond: trip(True)(x, respond),
        )

    def counted(self, count: Count) -> Self:
        return replace(self, signed=count("gradient", self.signed), absolute=count("gradient", self.absolute))
