"""Measures the quantities that a config lists under its key `track`, while a method runs.

It also collects the numbers that the method itself reports by calling `problem.record`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextvars import copy_context
from functools import cache, cached_property, partial
from typing import TypeAlias

from lipbench.forms.form import RUN_GENERATOR, Measure, Point
from lipbench.plugin.criterion import Criterion, Quantity
from lipbench.plugin.failures import describe
from lipbench.plugin.problem import Instance
from lipbench.plugin.randomness import Stream, seeded_globals
from lipbench.record import COLUMNS, OWN_QUANTITIES, TRACE_COLUMNS, Outcome
from lipbench.runner.criteria import Yardstick
from lipbench.runner.further_oracles import oracle_names

FindPoint: TypeAlias = Callable[[], tuple[Point, Measure]]

MOST_RECORDED = 100
STEP_COUNTS = ("iterations", "outer_iterations", "cycles")


class Tracker:
    """Measures chosen quantities, such as the duality gap, during a run.

    `track` names them. Each is one of the user's `functions`, one of lipbench's own quantities, or else a
    number that the method should pass to `problem.record`. The name of an extra oracle, such as `jacobian`,
    is skipped, since the run's history always has its count of calls.

    The tracker also keeps what the method passes to `problem.record`. `stated` has the last number under each
    name, and `counts` has the iteration counts.
    """

    def __init__(
        self,
        track: Sequence[str],
        functions: Mapping[str, Criterion],
        instance: Instance,
        yardstick: Yardstick,
        tolerance: float,
    ) -> None:
        form = instance.plain
        own: dict[str, Callable[[Point, Measure], float | None]] = {
            "primal_residual": lambda point, _: form.residual_parts(point).primal_residual,
            "dual_residual": lambda point, _: form.residual_parts(point).dual_residual,
            "gap": lambda point, _: form.residual_parts(point).gap,
            "violation": lambda point, _: form.violation_at(point.x),
            "distance": lambda point, _: yardstick.distance(point),
            "criterion": lambda point, measure: yardstick.value(point, measure, tolerance),
            "x1": lambda point, _: point.x[0],
            "x2": lambda point, _: point.x[1],
        }
        own["criterion_value"] = own["criterion"]
        self._functions, self._form = functions, form
        self.measured: dict[str, Callable[[Point, Measure], float | None]] = {}
        self.stated: dict[str, float | None] = {}
        for name in track:
            if name in functions:
                self.measured[name] = partial(functions[name].at, instance)
            elif name in self._oracles:  # its calls are traced in any case
                continue
            elif name in OWN_QUANTITIES:
                self.measured[name] = own[name]
            else:
                self.stated[name] = None
        self.is_tracking = bool(track)
        self.counts: dict[str, int] = {}
        self._faults: dict[str, str] = {}
        self._last: dict[str, float | None] = {}

    @cached_property
    def _oracles(self) -> list[str]:
        return oracle_names(self._form)

    def record(self, name: str, value: float) -> None:
        """Store a number that the method gives under a name. This is what `problem.record` calls.

        A number named `iterations`, `outer_iterations` or `cycles` replaces lipbench's own count. Under any
        other name that lipbench already uses, such as `residual`, it is stored as `stated_NAME`.
        """
        if name in STEP_COUNTS:
            if not (float(value).is_integer() and value >= 0):
                raise ValueError(
                    f"`problem.record` was given {value!r:.40} as the number of {name}, which must be a "
                    "whole number, at least 0"
                )
            self.counts[name] = int(value)
            return
        if name in COLUMNS or name in TRACE_COLUMNS or name in self.measured or name in self._oracles:
            name = f"stated_{name}"
        if not str(name).isidentifier():
            raise ValueError(
                f"`problem.record` cannot record {name!r:.40}, as a name must be a Python identifier, such "
                "as `step_size`"
            )
        if name not in self.stated and len(self.stated) >= MOST_RECORDED:
            raise ValueError(
                f"`problem.record` cannot record {name!r:.40}, as a method may record at most "
                f"{MOST_RECORDED} different quantities. Record fewer"
            )
        self.stated[name] = self._checked(name, lambda: value)

    def _checked(self, name: str, compute: Callable[[], float | None]) -> float | None:
        """Return `compute()` as a float, or None if it raises an error or is not finite.

        The reason for a failure is kept under the quantity's `name`.
        """
        try:
            value = compute()
            if value is None:
                return None
            value = float(value)
            if math.isfinite(value):
                return value
            self._faults.setdefault(name, f"it was {value}")
        except Exception as error:
            self._faults.setdefault(name, describe(error))
        return None

    def _measure(self, find_point: FindPoint) -> dict[str, float | None]:
        """Evaluate the quantities at the point that `find_point` returns, and return them by name.

        They are those that the config lists under `track`, except for oracle counts and for numbers that the
        method reports itself.
        """
        # A quantity that draws random numbers must not take them from the method's streams.
        RUN_GENERATOR.set(Stream.QUANTITIES.generator(0))
        found, values = cache(find_point), {}

        def at_point(function: Callable[[Point, Measure], float | None]) -> float | None:
            point, measure = found()
            return None if math.isnan(measure.residual) else function(point, measure)

        with seeded_globals(0, Stream.QUANTITIES):
            for name, function in self.measured.items():
                values[name] = self._checked(name, partial(at_point, function))
        return values

    def values(self, find_point: FindPoint) -> dict[str, float | None]:
        """Return a dict of the latest value of each quantity that is tracked along the run.

        lipbench measures some of them at the method's latest point, and the method gives the others to
        `problem.record`. `find_point` returns that point, and is called only if some quantity must be
        measured.
        """
        if self.measured:
            self._last = copy_context().run(self._measure, find_point)
        return self._last | self.stated

    def fill_in(self, outcome: Outcome) -> None:
        """Copy each tracked quantity's last value into the run's outcome, with any errors in measuring it."""
        outcome.quantities, outcome.quantity_faults = self._last | self.stated, self._faults
        outcome.stated_counts = self.counts
        outcome.quantity_kinds = dict.fromkeys(self.stated, "stated")
        for name in self.measured:
            function = self._functions.get(name)
            is_more = isinstance(function, Quantity) and function.more_is_better
            outcome.quantity_kinds[name] = "more" if is_more else "less"
