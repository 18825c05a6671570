"""What counts as done: the value of a run's criterion at a point."""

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
    """A criterion on one instance. Making one refuses a criterion that the instance cannot serve.

    `scale` turns the residual into the criterion's value, and is None where the one does not give the other.
    """

    def __init__(self, goal: Goal, instance: Instance, rule: Criterion | None = None) -> None:
        self.name, self._instance, self._rule = goal.criterion, instance, rule
        self.is_budget = not rule and self.name == "budget"
        self.is_own_end = not rule and self.name == OWN_END
        self.scale: float | None = None
        self._sign, form = -1.0 if instance.maximises else 1.0, instance.plain
        planted = instance.planted if isinstance(instance.planted, tuple | None) else Point(instance.planted)
        solution = planted.x if goal.solution is None and planted else goal.solution
        self._solution = None if solution is None else real_array(solution, "`solution`").ravel()
        self.own_optimum = instance.optimum
        """f*, as the problem or a known solution gives it."""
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
                raise InputError("the criterion `relative` needs a finite residual at x0")
        elif self.name == "distance":
            self.distance(form.start)
        elif self.name == "objective":
            if instance.verify(form.start).objective is None:
                raise InputError("the criterion `objective` needs an objective, and the problem has none")
            optimum = self.own_optimum if goal.optimum is None else goal.optimum
            if optimum is None and solution is not None:
                raise InputError(f"`solution` has {np.size(solution)} entries, and x has {form.x0.size}")
            if optimum is None:
                raise InputError(
                    "the criterion `objective` needs f*, and the problem has none: give `optimum`"
                )
            self._optimum = optimum

    def distance(self, point: Point) -> float:
        """Return the distance to the known solution. A problem that has none is refused."""
        if self._solution is None:
            raise InputError("`distance` needs x*, and the problem has none: give `solution`")
        if self._solution.size != point.x.size:
            raise InputError(f"`solution` has {self._solution.size} entries, and x has {point.x.size}")
        return norm(point.x - self._solution)

    def has_diverged(self, point: Point, value: float) -> bool:
        """Under a budget an infinite value marks an infeasible point, so at a feasible one it is overflow."""
        is_infinite = self.is_budget and math.isinf(value)
        return math.isnan(value) or (is_infinite and not self._instance.plain.violation_at(point.x))

    def value(self, point: Point, measure: Measure, tolerance: float) -> float:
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
            return residual if objective is None else self._sign * objective
        gap = self._sign * ((objective or 0.0) - self._optimum)
        # A point that is slightly infeasible can lie far below the optimum.
        return float(np.maximum(abs(gap), violation) if violation else gap)
