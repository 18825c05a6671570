"""Runs one method on one problem instance, from the set-up to the verification of its answer."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import cache, partial
from typing import Any, Protocol, cast, runtime_checkable

from lipbench.config.limits import Goal, Limits
from lipbench.endings import LIMIT_KEYS, LIMIT_UNITS, NEEDS_REPORTS, Status
from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.forms.form import RUN_GENERATOR, Form, RunInProgress, Trait
from lipbench.forms.oracle import Count
from lipbench.plugin.criterion import Criterion
from lipbench.plugin.failures import describe, is_shipped
from lipbench.plugin.method import Method
from lipbench.plugin.private_copy import private
from lipbench.plugin.problem import Backend, Instance
from lipbench.plugin.randomness import Stream, seeded_globals
from lipbench.plugin.steps import DivergedError, GaveUpError
from lipbench.record import Outcome
from lipbench.runner.clock import Due
from lipbench.runner.clock import Stopwatch as Stopwatch
from lipbench.runner.conclusion import conclude, what_stopped
from lipbench.runner.counted_copy import counted_copy
from lipbench.runner.counting import Counter, LimitReached
from lipbench.runner.criteria import Yardstick
from lipbench.runner.isolation import own_settings
from lipbench.runner.judge import Judge, Proved
from lipbench.runner.loops import follow_attempts, follow_iterates
from lipbench.runner.own_loop import Watcher
from lipbench.runner.timing import TimeLimit
from lipbench.runner.tracking import Tracker
from lipbench.runner.verifier import Verifier
from lipbench.terms.tensors import taking_tensors, tensors_are_in_use
from lipbench.vectors import IN_NUMPY, Operations

_USED_MATRICES = "the method worked on the problem's matrices"


@runtime_checkable
class ModelVariables(Protocol):
    """The interface through which a run writes its result into another library's model.

    For example, the answer is stored in the variables of a CVXPY model.
    """

    def take_outcome(self, outcome: Outcome) -> None:
        """Store a finished run's status and answer in the user's model, such as a `cvxpy.Problem`."""


@cache
def _compiled_operations() -> Operations:
    """Compile the vector operations that are written in Numba, and return them."""
    from lipbench.kernels.fused import COMPILED

    COMPILED.warm_up()
    return COMPILED


class Driver:
    """Runs one method on one instance.

    Constructing it does the work that is not timed: it builds the problem's oracle, and compiles it.
    `backend` chooses between the fast (`tuned`) and the plain (`reference`) implementation of that oracle.
    `seed` fixes the random generators.
    """

    def __init__(self, instance: Instance, method: Method, backend: Backend, seed: int = 0) -> None:
        self.instance, self.method, self.backend, self.seed = instance, method, backend, seed
        has_matrices = Trait.PROGRAM in instance.plain.traits
        self.counted = method.peer is None or method.peer.counted or not has_matrices
        builds_oracle = self.counted and (instance.tuned or instance.reference)
        with seeded_globals(seed, Stream.GLOBALS_IN_SET_UP) if builds_oracle else nullcontext():
            self.form: Form = instance.oracle(backend) if self.counted else instance.plain
            route = method.route(type(self.form))
            reason = method.misfit(type(self.form), self.form.traits)
            if reason or route is None:
                raise InputError(
                    f"the method {method.name} does not fit this problem: {reason}. Choose another method"
                )
            self.route = route
            if self.form is not instance.plain:
                form = private(self.form)
                form.warm_up()
                reduced = route.apply(form).problem
                if reduced is not form:
                    reduced.warm_up()

    def run(
        self,
        parameters: Mapping[str, Any],
        tolerance: float,
        limits: Limits,
        watch: Callable[[Due], None] = lambda due: None,
        goal: Goal | None = None,
        rule: Criterion | None = None,
        quantities: Mapping[str, Criterion] | None = None,
    ) -> Outcome:
        """Run the method until it meets `tolerance` or reaches a limit, and return the run's outcome.

        `parameters` are the method's. `goal` names the stopping criterion and the quantities to measure along
        the run. If the user wrote them, `rule` is the criterion's function, and `quantities` has the
        quantities' functions. `watch` is called with each new deadline, so that another process can end a run
        that hangs.
        """
        goal = goal or Goal()
        yardstick = Yardstick(goal, self.instance, rule)
        tracker = Tracker(goal.track, quantities or {}, self.instance, yardstick, tolerance)
        limits.check_for(self.method, self.form.traits, is_budget=yardstick.is_budget)
        time_limit = TimeLimit(limits.seconds, watch, calls_oracle=self.counted)

        def operations() -> Operations:  # Numba is loaded only for a method that asks for these
            return (
                time_limit.clock.as_compilation(_compiled_operations) if self.backend == "tuned" else IN_NUMPY
            )

        with own_settings(self.seed, cache(operations)):
            outcome = self._outcome(dict(parameters), tolerance, limits, yardstick, tracker, time_limit)
        if isinstance(self.instance.variables, ModelVariables):
            self.instance.variables.take_outcome(outcome)
        return outcome

    def _outcome(
        self,
        parameters: dict[str, Any],
        tolerance: float,
        limits: Limits,
        yardstick: Yardstick,
        tracker: Tracker,
        time_limit: TimeLimit,
    ) -> Outcome:
        """Run the method on a copy of the problem that counts its calls, and return the verified outcome."""
        method, clock, form = self.method, time_limit.clock, private(self.form)
        samples = getattr(form, "samples", None) if Trait.FINITE_SUM in form.traits else None
        counter = Counter(limits, clock, samples)
        # Shipped functions may return another's generator, and need not pay for being watched.
        is_ours = is_shipped(method.function)
        yields = is_ours or inspect.isgeneratorfunction(method.function)
        watcher = None
        if not (yields or method.peer):
            watcher = Watcher(counter, form.gradient if isinstance(form, Composite) else None)

        @cache
        def program() -> Any:
            judge.note_uncounted(_USED_MATRICES)
            return clock.stopwatch.aside(uncounted.program)

        if self.counted:
            uncounted, wrapper = cast(Any, form), watcher or counter
            matrices = program if method.needs & (Trait.PROGRAM | Trait.LINEAR) else None
            count: Count = wrapper.count
            if not is_ours and tensors_are_in_use():
                count = partial(_count_taking_tensors, count)
            form = counted_copy(form, count, wrapper.count_by_name, matrices)
        problem, recover = self.route.apply(form)
        verifier = Verifier(self.instance, recover, tolerance, problem is form)
        judge = Judge(verifier, yardstick, counter, tolerance, private(problem.start), tracker)
        # Shipped methods and peers have no stopping rule of their own, so they still stop at the tolerance.
        if yardstick.is_own_end and not (is_ours or method.peer):
            judge.stops = False
        if not self.counted:
            judge.note_uncounted(_USED_MATRICES)
        run = RunInProgress(RUN_GENERATOR.get(), self._shape(problem), tracker.record, judge.note_uncounted)
        if watcher:
            run = run._replace(report=watcher.report, check_limits=judge.check_limits)
        object.__setattr__(problem, "_run_in_progress", run)
        start = partial(method, problem, tolerance * (yardstick.scale or 1.0), **parameters)
        status, message = None, ""
        try:
            with clock.without_compilation():
                time_limit.untimed("setting up")
                if method.prepare:
                    method.prepare(problem, parameters)
                if method.peer:
                    clock.restart()
                    follow_attempts(start(), judge, time_limit)
                elif watcher:
                    watcher.attach(judge, problem)
                    time_limit.start()
                    if steps := watcher.follow(start):
                        follow_iterates(steps, judge)
                else:
                    time_limit.start()
                    follow_iterates(start(), judge, copies=not is_ours)
        except (LimitReached, Proved, Exception, SystemExit) as error:
            status, message = _ending(error, limits)
        time = clock.stopwatch.read()
        time_limit.untimed("verification")
        iterations_are_known = not method.peer and (
            not watcher or watcher.reports or watcher.returned_generator
        )
        stopped_by = what_stopped(judge, status)
        is_ignored = bool(limits.iterations) and not iterations_are_known and status is not Status.FAILED
        if is_ignored:
            message = NEEDS_REPORTS
            if yardstick.is_budget:
                status = Status.FAILED
        outcome = conclude(judge, status, message, time, iterations_are_known=iterations_are_known)
        outcome.stopped_by = LIMIT_KEYS.get(outcome.status, stopped_by)
        outcome.iteration_limit_ignored = is_ignored
        may_have_passed_earlier = (
            bool(watcher) and not iterations_are_known and judge.stops and outcome.judged_at == "returned"
        )
        outcome.cost_is_upper_bound = may_have_passed_earlier and outcome.status is Status.SOLVED
        return outcome

    def _shape(self, problem: Form) -> tuple[int, ...]:
        """Return the shape of the variable x in the problem that the method is given.

        If converting the problem for this method added variables, x is a flat vector.
        """
        shape = getattr(self.instance, "shape", None) if problem.x0.size == self.form.x0.size else None
        return shape or problem.x0.shape


def _count_taking_tensors(count: Count, kind: str, call: Callable[..., Any]) -> Callable[..., Any]:
    """Return the oracle `call` wrapped so that it is counted, and accepts tensors of PyTorch or JAX."""
    return taking_tensors(count(kind, call))


def _ending(error: BaseException, limits: Limits) -> tuple[Status | None, str]:
    """Return the status and the message for the exception that ended a run.

    The status is None if only the verification of the answer can decide it.
    """
    if isinstance(error, LimitReached):
        key = LIMIT_KEYS[error.status]
        cause = f"stopped at {getattr(limits, key) or 0:.15g} {LIMIT_UNITS[key]}"
        return error.status, error.message or cause
    if isinstance(error, Proved):
        return error.status, "its certificate was verified from the problem's data"
    if isinstance(error, GaveUpError):
        return None, str(error)
    status = Status.DIVERGED if isinstance(error, DivergedError | OverflowError) else Status.FAILED
    return status, describe(error)
