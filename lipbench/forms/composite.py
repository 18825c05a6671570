"""Defines the composite problem, min f(x) + P(x), where f is convex and smooth and P has a prox."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lipbench.forms.form import Form, FormFacts, Measure, Point, Trait, defines, is_convex, traits_where
from lipbench.forms.oracle import INDICES, NUMBER, POINT, Oracle
from lipbench.vectors import Matrix, Vector, vector_operations


@dataclass(frozen=True, kw_only=True)
class Composite(Form):
    """The problem min f(x) + P(x), where f is convex and smooth, and P has a prox.

    P is the field `term`. `value(x)` gives f(x), and `gradient(x)` gives ∇f(x). Two more functions are
    optional: `hessian(x)`, and `fused(x)`, which returns (f(x), ∇f(x)) where that is cheaper than the two
    apart. `lipschitz` and `hessian_lipschitz` are Lipschitz constants of the gradient and the Hessian, if
    they are known.

    A method calls `value(x)`, `gradient(x)`, `value_and_gradient(x)` and `hessian(x)`. The residual is
    dist(0, ∇f(x) + ∂P(x)).

    f may be the mean of N functions fᵢ, where N is `samples`. Then `sample_gradient(x, indices)` is the mean
    of ∇fᵢ(x) over those indices, and `sample_lipschitz` bounds the Lipschitz constant of each ∇fᵢ. N
    evaluations of a single ∇fᵢ make an epoch, and count as one gradient evaluation.
    """

    title = "composite"
    _declared_oracles = (
        *Form._declared_oracles,
        Oracle("value", (POINT,), NUMBER, "function"),
        Oracle("gradient", (POINT,), POINT, "gradient"),
        Oracle("value_and_gradient", (POINT,), {"f": NUMBER, "∇f": POINT}, "gradient", field="fused"),
        Oracle("hessian", (POINT,), POINT + POINT, "hessian", only_if="hessian", is_called_in_warm_up=False),
        Oracle("sample_gradient", (POINT, INDICES), POINT, "sample", only_if="_is_finite_sum"),
    )

    value: Callable[[Vector], float]
    gradient: Callable[[Vector], Vector]
    fused: Callable[[Vector], tuple[float, Vector]] | None = None
    hessian: Callable[[Vector], Matrix] | None = None
    lipschitz: float = math.inf
    hessian_lipschitz: float = math.inf
    samples: int | None = None
    sample_gradient: Callable[[Vector, Any], Vector] | None = None
    sample_lipschitz: float = math.inf

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        """Return f(x) and ∇f(x). Together they count as one gradient evaluation."""
        return self.fused(x) if self.fused else (self.value(x), self.gradient(x))

    @property
    def traits(self) -> Trait:
        return super().traits | traits_where(
            {
                Trait.LIPSCHITZ: math.isfinite(self.lipschitz),
                Trait.HESSIAN: self.hessian is not None,
                Trait.HESSIAN_LIPSCHITZ: math.isfinite(self.hessian_lipschitz),
                Trait.FINITE_SUM: self._is_finite_sum,
            }
        )

    @property
    def _is_finite_sum(self) -> bool:
        is_users = defines(self, "samples") or defines(self, "sample_gradient")
        return not is_users and self.sample_gradient is not None

    def _facts(self) -> FormFacts:
        return FormFacts(constrained=False, convex=is_convex(self.term))

    def measure(self, point: Point) -> Measure:
        value, gradient = self.value_and_gradient(point.x)
        residual = self.term.distance(point.x, gradient) if self.term.contains(point.x) else math.inf
        return Measure(residual, value + self.term.value(point.x))


def proximal(problem: Composite, centre: Vector, rho: float) -> Composite:
    """Return `problem` with ‖x − centre‖²/(2ρ) added to f, and with `centre` as its starting point.

    This is the subproblem of a proximal point method whose step ρ is `rho`. Its calls count as calls to
    `problem`.
    """
    ops = vector_operations()

    def value(x: Vector) -> float:
        distance = ops.distance(x, centre)
        return problem.value(x) + distance * distance / (2 * rho)

    def fused(x: Vector) -> tuple[float, Vector]:
        (value, gradient), distance = problem.value_and_gradient(x), ops.distance(x, centre)
        return value + distance * distance / (2 * rho), ops.add_difference(gradient, 1 / rho, x, centre)

    return Composite(
        x0=centre,
        term=problem.term,
        value=value,
        gradient=lambda x: ops.add_difference(problem.gradient(x), 1 / rho, x, centre),
        fused=fused,
        mu=problem.mu + 1 / rho,
        lipschitz=problem.lipschitz + 1 / rho,
    )
