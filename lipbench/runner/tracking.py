"""Measures the quantities that an experiment tracks, and keeps the numbers that a method records."""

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
    """`stated` has the last value that the method recorded under each name, and `counts` its `STEP_COUNTS`.

    A name in `track` is a function of the user's, one of lipbench's own quantities, or else one to record.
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
        """Keep a number that the method states. A name that lipbench measures gets `stated_` before it."""
        if name in STEP_COUNTS:
            if not (float(value).is_integer() and value >= 0):
                raise ValueError(f"{name} must be recorded as a whole number, and not as {value!r:.40}")
            self.counts[name] = int(value)
            return
        if name in COLUMNS or name in TRACE_COLUMNS or name in self.measured or name in self._oracles:
            name = f"stated_{name}"
        if name not in self.stated and (len(self.stated) >= MOST_RECORDED or not str(name).isidentifier()):
            raise ValueError(
                f"a method may record {MOST_RECORDED} names, each one word, and not {name!r:.40}"
            )
        self.stated[name] = self._checked(name, lambda: value)

    def _checked(self, name: str, compute: Callable[[], float | None]) -> float | None:
        """Return a quantity's value. One that raises or is not finite is noted, and the run goes on."""
        try:
            value = compute()
            if value is None or math.isfinite(value := float(value)):
                return value
            self._faults.setdefault(name, f"it was {value}")
        except Exception as error:
            self._faults.setdefault(name, describe(error))
        return None

    def _measure(self, find_point: FindPoint) -> dict[str, float | None]:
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
        """Return every quantity at the method's present point, which is looked up only if it is needed."""
        if self.measured:
            self._last = copy_context().run(self._measure, find_point)
        return self._last | self.stated

    def fill_in(self, outcome: Outcome) -> None:
        """Give the outcome the quantities at the last point that was measured, which is the answer."""
        outcome.quantities, outcome.quantity_faults = self._last | self.stated, self._faults
        outcome.stated_counts = self.counts
        outcome.quantity_kinds = dict.fromkeys(self.stated, "stated")
        for name in self.measured:
            function = self._functions.get(name)
            is_more = isinstance(function, Quantity) and function.more_is_better
            outcome.quantity_kinds[name] = "more" if is_more else "less"
