"""Defines the problem min f(x) + g(x) + h(Kx), with f smooth, g and h known by their proxes, and K linear."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.form import Form, FormFacts, Measure, Point, ResidualParts, Trait, is_convex, traits_where
from lipbench.forms.oracle import NUMBER, POINT, Oracle
from lipbench.terms.arguments import positive, real_array
from lipbench.terms.term import Conjugate, Term, as_term
from lipbench.vectors import Vector, norm

_DUAL = ("y0",)


def _no_value(x: Vector) -> float:
    return 0.0


def _no_gradient(x: Vector) -> Vector:
    return np.zeros_like(x)


@dataclass(frozen=True, kw_only=True)
class PrimalDual(Form):
    """The problem min f(x) + g(x) + h(Kx), where g is `term`. An answer is x with a dual y ∈ ∂h(Kx).

    `value`, `gradient` and `lipschitz` describe f, which may be left out. `mu` is the modulus of strong
    convexity of f + g. K is a dense or sparse matrix, or a linear operator. It becomes a `LinearMap`, whose
    `norm` is `K_norm` if that bound is given. One gradient evaluation covers one call each of `gradient`, `K
    @` and `K.T @`.

    The residual is the larger of dist(0, ∇f(x) + Kᵀy + ∂g(x)) and ‖Kx − prox_h(Kx + y)‖.

    A method starts from `x0` and `y0`. It uses `K`, and `gradient`, which is zero if there is no f. `prox` is
    the prox of g, `h.prox` that of h, and `h_conjugate.prox` that of h's conjugate. A call of any of the
    three is one prox evaluation. The method must yield x with y, or the run ends as `failed`. Only on a
    least-squares problem may it yield x alone, since x there determines y.
    """

    title = "primal-dual"
    _declared_oracles = (
        *Form._declared_oracles,
        Oracle("h_prox", (_DUAL, NUMBER), _DUAL, "prox", path="h.prox"),
        Oracle("h_conjugate_prox", (_DUAL, NUMBER), _DUAL, "prox", path="h_conjugate.prox", field="h"),
        Oracle("K", (POINT,), _DUAL, "pass", path="K.__matmul__", is_called_in_warm_up=False),
        Oracle("K_transpose", (_DUAL,), POINT, "pass", path="K.T.__matmul__", is_called_in_warm_up=False),
        Oracle("value", (POINT,), NUMBER, "function", only_if="has_smooth_part"),
        Oracle(
            "gradient",
            (POINT,),
            POINT,
            "pass",
            path="_gradient_at_a_copy",
            field="gradient",
            only_if="has_smooth_part",
        ),
    )

    K: Any
    h: Term
    value: Callable[[Vector], float] = _no_value
    gradient: Callable[[Vector], Vector] = _no_gradient
    lipschitz: float = math.inf
    K_norm: float | None = None

    def __post_init__(self) -> None:
        from lipbench.forms.linear_map import linear_map  # it loads SciPy, which most forms do without

        super().__post_init__()
        K = linear_map(self.K, "K", None if self.K_norm is None else positive("`K_norm`", self.K_norm))
        rows, columns = K.shape
        if columns != self.x0.size:
            raise InputError(
                f"the matrix K has {columns} columns, but x0 has length {self.x0.size}. Give x0 one entry "
                "for each column of K"
            )
        has_value = self.value is not _no_value
        if has_value != self.has_smooth_part:
            raise InputError(
                "the objective's smooth part has only one of the functions `value` and `gradient`. Give "
                "both, or neither if there is no smooth part"
            )
        object.__setattr__(self, "K", K)
        object.__setattr__(self, "term", as_term(self.term, columns))
        object.__setattr__(self, "h", as_term(self.h, rows, "`h`", "Kx"))
        if not self.has_smooth_part:
            object.__setattr__(self, "lipschitz", 0.0)

    @property
    def has_smooth_part(self) -> bool:
        """Whether the objective has a smooth part f.

        If not, `value` and `gradient` return zeros, and their calls do not count as oracle calls.
        """
        return self.gradient is not _no_gradient

    @property
    def h_conjugate(self) -> Term:
        """The convex conjugate of h in the objective's term h(Kx).

        Its prox gives the step in the dual point.
        """
        return Conjugate(self.h)

    @property
    def y0(self) -> Vector:
        return np.zeros(self.K.shape[0])

    @property
    def start(self) -> Point:
        return Point(self.x0, self.y0)

    @property
    def traits(self) -> Trait:
        return super().traits & ~Trait.BOUNDS | traits_where({Trait.LIPSCHITZ: math.isfinite(self.lipschitz)})

    def _facts(self) -> FormFacts:
        return FormFacts(constrained=self.h._is_constraint, convex=is_convex(self.term, self.h))

    def _gradient_at_a_copy(self, x: Vector) -> Vector:
        return real_array(self.gradient(copy(x)), "the gradient").copy()

    def _parts(self, point: Point, image: Vector) -> tuple[float, float]:
        """Return the primal and the dual residual of a point (x, y), for min f(x) + g(x) + h(Kx).

        The first measures how far y is from ∂h(Kx), and the second how far x is from minimising the
        Lagrangian. `image` is Kx.
        """
        x, y = point
        if y is None:
            raise InputError(
                "the method gave only x, but lipbench needs the dual point y too to verify an answer to a "
                "primal-dual problem. Make the method yield Iterate(x, y)"
            )
        slope = self.gradient(x) + self.K.T @ y
        stationarity = self.term.distance(x, slope) if self.term.contains(x) else math.inf
        return self.h_conjugate.distance(y, -image), stationarity

    def residual_parts(self, point: Point) -> ResidualParts:
        return ResidualParts(*self._parts(point, self.K @ point.x))

    def violation_at(self, x: Vector) -> float:
        image = self.K @ x
        return super().violation_at(x) + norm(image - self.h.project(image))

    def measure(self, point: Point) -> Measure:
        x, image = point.x, self.K @ point.x
        # Where h is a constraint, Kx meets it only to within the residual.
        objective = float(self.value(x)) + self.term.value(x) + self.h.value(self.h.project(image))
        return Measure(float(np.max(self._parts(point, image))), objective)
