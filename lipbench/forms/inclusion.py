"""Defines the monotone inclusion: the problem of finding x with 0 ∈ F(x) + ∂P(x), where F is monotone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from lipbench.errors import InputError
from lipbench.forms.form import Form, FormFacts, Measure, Point, Trait, defines, is_convex, traits_where
from lipbench.forms.oracle import NUMBER, POINT, Oracle
from lipbench.vectors import Vector


@dataclass(frozen=True, kw_only=True)
class Inclusion(Form):
    """The problem of finding x with 0 ∈ F(x) + ∂P(x), where F is monotone and P is convex.

    F is `operator`, P is `term`, and `prox` is the resolvent of ∂P.

    The residual is dist(0, F(x) + ∂P(x)), unless `criterion(x, F(x))` is given to replace it. A problem that
    was converted from another class, such as `Conic`, uses `criterion` to keep its original residual. The
    optional `objective(x)` gives the objective value to report. A method may call it too, which counts as one
    function evaluation.

    `lipschitz` is a Lipschitz constant of F, if it has one. A method that has computed F(x) can get the
    residual from `residual(x, F(x))`, with no further evaluation.
    """

    title = "monotone inclusion"
    _later_fields: ClassVar[set[str]] = {*Form._later_fields, "lipschitz"}
    _free_for_oracles = ("lipschitz",)
    _declared_oracles = (
        *Form._declared_oracles,
        Oracle("operator", (POINT,), POINT, "gradient"),
        Oracle("objective", (POINT,), NUMBER, "function", only_if="objective", is_called_in_warm_up=False),
    )

    operator: Callable[[Vector], Vector]
    criterion: Callable[[Vector, Vector], float] | None = None
    objective: Callable[[Vector], float] | None = None
    lipschitz: float = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        if not defines(self, "lipschitz") and not callable(self.lipschitz) and not self.lipschitz >= 0:
            raise InputError(
                f"the Lipschitz constant `lipschitz` must be at least 0, not {self.lipschitz}", "lipschitz"
            )

    @property
    def traits(self) -> Trait:
        is_users = defines(self, "lipschitz") or "lipschitz" in (self.oracles or ())
        is_known = not is_users and math.isfinite(self.lipschitz)
        return super().traits | traits_where({Trait.LIPSCHITZ: is_known})

    def residual(self, x: Vector, value: Vector) -> float:
        """Return the residual at x from the operator's `value` there, without a further evaluation.

        x must lie in the problem's domain.
        """
        return (self.criterion or self.term.distance)(x, value)

    def _facts(self) -> FormFacts:
        # With a criterion of its own, the inclusion may be the optimality system of a constrained problem.
        return FormFacts(None if self.criterion else False, is_convex(self.term), objective_ranks=False)

    def measure(self, point: Point) -> Measure:
        x = point.x
        residual = self.residual(x, self.operator(x)) if self.term.contains(x) else math.inf
        return Measure(residual, self.objective(x) if self.objective else None)
