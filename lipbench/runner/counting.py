"""Counts a method's oracle calls, and stops the method when it reaches a limit."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from time import perf_counter
from typing import Any

import numpy as np

from lipbench.config.limits import Limits
from lipbench.endings import Status
from lipbench.runner.child_calls import ChildCalls
from lipbench.runner.clock import Clock


class LimitReached(BaseException):
    """Raised to stop a run that has reached a limit, from inside an oracle call or between steps.

    It does not derive from `Exception`, so that a method's `except Exception` does not catch it.
    """

    def __init__(self, status: Status, message: str = "") -> None:
        self.status, self.message = status, message


class Counter:
    """Counts oracle calls, and raises `LimitReached` at a limit.

    If the objective is a mean of many terms, `samples` is their number.
    """

    def __init__(self, limits: Limits, clock: Clock | None = None, samples: int | None = None) -> None:
        self.calls = dict.fromkeys(("gradient", "function", "prox", "hessian"), 0)
        self.further: dict[str, int] = {}
        self.evaluations, self.limits, self.samples = 0, limits, samples
        self.sampled = self._sampled_epochs = 0
        self.children = ChildCalls()
        self.clock = clock or Clock(lambda due: None)
        if clock is None:
            self.clock.allow(limits.seconds or math.inf, 0.0, "")

    @property
    def epochs(self) -> float | None:
        """The number of passes over the data so far, or None if the objective is not a finite sum.

        A full gradient counts as one pass.
        """
        if not self.samples:
            return None
        return self.calls["gradient"] - self._sampled_epochs + self.sampled / self.samples

    @property
    def total(self) -> int:
        """The number of oracle calls so far, apart from the prox. Each sample gradient is one call."""
        full = self.evaluations - self._sampled_epochs + self.calls["hessian"]
        return full + self.sampled + sum(self.further.values())

    def reset(self) -> None:
        """Set the counts of oracle calls to zero, except for the count of sample gradients."""
        self.calls.update(dict.fromkeys(self.calls, 0))
        self.further.clear()
        self.evaluations = 0

    @contextmanager
    def suspended(self) -> Iterator[None]:
        """Within this context, leave oracle calls out of the counts, as lipbench itself is making them."""
        calls, further, evaluations = dict(self.calls), dict(self.further), self.evaluations
        self.reset()
        try:
            yield
        finally:
            self.reset()
            self.calls.update(calls)
            self.further.update(further)
            self.evaluations = evaluations

    def count(self, kind: str, call: Callable[..., Any]) -> Callable[..., Any]:
        """Return the oracle `call` wrapped so that each call checks the limits and is counted.

        `kind` names the count that grows by one: "gradient", "function", "prox" or "hessian". It may also be
        "sample", for sample gradients, and a call then adds the number of samples that it asks for.
        """
        if kind == "sample":
            return self._count_samples(call)
        calls, clock, limited = self.calls, self.clock, kind in ("gradient", "function")
        is_epoch, most = kind == "gradient" and self.limits.epochs is not None, self.limits.evaluations
        children = self.children

        @wraps(call)
        def counted(*arguments: Any, **keywords: Any) -> Any:
            if children.is_in_child:
                children.note()
            if is_epoch:
                self._check_epochs(1.0)
            if limited and self.evaluations >= most:
                raise LimitReached(Status.EVALUATION_LIMIT)
            if perf_counter() > clock.deadline:
                raise LimitReached(Status.TIME_LIMIT)
            if limited:
                self.evaluations += 1
            calls[kind] += 1
            return call(*arguments, **keywords) if keywords else call(*arguments)

        return counted

    def _check_epochs(self, more: float) -> None:
        """Raise `LimitReached` if `more` epochs would take the run past its limit on epochs."""
        if (self.epochs or 0.0) + more > (self.limits.epochs or math.inf) * (1 + 1e-12):
            raise LimitReached(Status.EPOCH_LIMIT)

    def _count_samples(self, call: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a sample-gradient oracle so that it counts the samples that it is asked for.

        The total also counts as gradient evaluations: it is divided by the size of the data set, and rounded
        up.
        """
        samples = self.samples or 1

        def counted(x: Any, indices: Any) -> Any:
            if self.children.is_in_child:
                self.children.note()
            if type(indices) is not np.ndarray or indices.ndim != 1 or indices.dtype.kind != "i":
                is_one = isinstance(indices, int | np.integer)
                indices = np.array([indices]) if is_one else np.arange(samples)[indices].ravel()
            if self.limits.epochs:
                self._check_epochs(indices.size / samples)
            if perf_counter() > self.clock.deadline:
                raise LimitReached(Status.TIME_LIMIT)
            epochs_begun = math.ceil((self.sampled + indices.size) / samples)
            if begun := epochs_begun - self._sampled_epochs:
                if self.evaluations + begun > self.limits.evaluations:
                    raise LimitReached(Status.EVALUATION_LIMIT)
                self.evaluations += begun
                self.calls["gradient"] += begun
                self._sampled_epochs += begun
            self.sampled += indices.size
            return call(x, indices)

        return counted

    def count_by_name(self, name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        """Return the oracle `call` wrapped so that its calls are counted separately, under `name`.

        The wrapper raises `LimitReached` when that count reaches the limit on evaluations, or time runs out.
        """

        def counted(*arguments: Any, **keywords: Any) -> Any:
            if self.children.is_in_child:
                self.children.note()
            if (calls := self.further.get(name, 0)) >= self.limits.evaluations:
                raise LimitReached(
                    Status.EVALUATION_LIMIT,
                    f"the run was stopped at {calls} calls of {name}, which is the limit on evaluations. "
                    "Raise that limit to run for longer",
                )
            if perf_counter() > self.clock.deadline:
                raise LimitReached(Status.TIME_LIMIT)
            self.further[name] = calls + 1
            return call(*arguments, **keywords)

        return counted
