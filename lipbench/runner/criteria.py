"""Evaluates a run's stopping criterion at a point."""

import math

import numpy as np

from lipbench.config.limits import Goal
from lipbench.endings import CRITERIA, OWN_END
from lipbench.errors import InputError, unknown
from lipbench.forms.form import Measure, Point
from lipbench.plugin.criterion import Criterion
from lipbench.plugin.problem import Instance
from lipbench.terms.arguments import real_array
from lipbench.vectors import norm


class Yardstick:
    """Evaluates a stopping criterion on one instance. A run is solved when the value is within tolerance.

    `goal` holds the config's choice of criterion. If the user wrote that criterion, `rule` is its function.
    The constructor raises `InputError` if the instance lacks what the criterion needs, such as a known
    solution.

    If the criterion is the residual divided by a constant, `scale` is that constant. Otherwise it is None.
    """

    def __init__(self, goal: Goal, instance: Instance, rule: Criterion | None = None) -> None:
        self.name, self._instance, self._rule = goal.criterion, instance, rule
        self.is_budget = not rule and self.name == "budget"
        self.is_own_end = not rule and self.name == OWN_END
        self.scale: float | None = None
        self._sign, form = -1.0 if instance.maximises else 1.0, instance.plain
        self._objective_ranks = form._facts().objective_ranks
        planted = instance.planted if isinstance(instance.planted, tuple | None) else Point(instance.planted)
        solution = planted.x if goal.solution is None and planted else goal.solution
        self._solution = None if solution is None else real_array(solution, "`solution`").ravel()
        self.own_optimum = instance.optimum
        """The optimal value, if the problem states it or a solution is known."""
        if self.own_optimum is None and self._solution is not None and self._solution.size == form.x0.size:
            self.own_optimum = instance.verify(Point(self._solution, form.start.multiplier)).objective
        if rule:
            return
        if self.name in ("residual", OWN_END):
            self.scale = 1.0
        elif self.name not in CRITERIA:
            raise unknown("criterion", self.name, [*CRITERIA, OWN_END])
        elif self.name == "relative":
            self.scale = instance.verify(form.start).residual or 1.0
            if not math.isfinite(self.scale):
                raise InputError(
                    "the criterion `relative` divides by the residual at the starting point x0, which must "
                    f"be finite but is {self.scale}. Start inside the problem's domain, or use another "
                    "criterion"
                )
        elif self.name == "distance":
            self.distance(form.start)
        elif self.name == "objective":
            if instance.verify(form.start).objective is None:
                raise InputError(
                    "the criterion `objective` needs an objective, and the problem has none: "
                    "use another criterion, such as `residual`"
                )
            optimum = self.own_optimum if goal.optimum is None else goal.optimum
            if optimum is None and solution is not None:
                raise InputError(
                    f"the known `solution` has {np.size(solution)} entries, and x has {form.x0.size}. Give "
                    "the solution one entry for each variable"
                )
            if optimum is None:
                raise InputError(
                    "the criterion `objective` needs the optimal value f*, and the problem has none. Give "
                    "it as `optimum` in the config, or use another criterion"
                )
            self._optimum = optimum

    def distance(self, point: Point) -> float:
        """Return the point's distance to the known solution, or raise `InputError` if none is known."""
        if self._solution is None:
            raise InputError(
                "measuring the `distance` to a solution needs a known solution x*, and the problem has "
                "none. Give it as `solution` in the config"
            )
        if self._solution.size != point.x.size:
            raise InputError(
                f"the known `solution` has {self._solution.size} entries, and x has {point.x.size}. Give "
                "the solution one entry for each variable"
            )
        return norm(point.x - self._solution)

    def has_diverged(self, point: Point, value: float) -> bool:
        """Return whether the criterion's `value` at this point shows that the method has diverged.

        A NaN always means divergence. In a run with a fixed budget of work, so does an infinite value at a
        feasible point.
        """
        is_infinite = self.is_budget and math.isinf(value)
        return math.isnan(value) or (is_infinite and not self._instance.plain.violation_at(point.x))

    def value(self, point: Point, measure: Measure, tolerance: float) -> float:
        """Return the stopping criterion's value at a point. `measure` has its residual and objective.

        If the run goes on for a fixed budget of time or work, the value serves to rank answers. In such a run
        it is infinite if the point violates the constraints by more than `tolerance`.
        """
        form, (residual, objective) = self._instance.plain, measure
        if self.scale or math.isnan(residual):
            return residual / (self.scale or 1.0)
        if self._rule:
            return self._rule.at(self._instance, point, measure)
        if self.name == "distance":
            return self.distance(point)
        violation = form.violation_at(point.x)
        if self.is_budget:
            if violation > tolerance:
                return math.inf
            return residual if objective is None or not self._objective_ranks else self._sign * objective
        gap = self._sign * ((objective or 0.0) - self._optimum)
        # A point that is slightly infeasible can lie far below the optimum.
        return float(np.maximum(abs(gap), violation) if violation else gap)
