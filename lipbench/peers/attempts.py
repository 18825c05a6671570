"""Runs an outside solver at ever tighter tolerances, until an answer passes lipbench's own test.

A solver that finds a problem infeasible or unbounded gives a ray as its proof. If the ray of an LP or a QP
fails the test, it is moved slightly to meet the sign conditions of such a proof. That repair is not timed. If
the ray still fails, the solver is run again. `clarabel`, `osqp`, `pdlp`, `proxqp` and `scs` get up to five
more tries, each with a tolerance for infeasibility 100 times tighter. Any other solver is run at each of its
remaining tolerances for optimality. If every try fails, the run's status is `inaccurate`.
"""

from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import partial
from typing import Annotated, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from lipbench.files.highs_model import silenced
from lipbench.forms.conic import Conic
from lipbench.forms.form import Certificate, Form
from lipbench.forms.programs.program import Program
from lipbench.peers.rays import best_certificate
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import Answer, Attempt, Candidate, GaveUpError, Steps
from lipbench.vectors import Vector

Iterations: TypeAlias = Annotated[
    int, Field(ge=1, lt=2**31), "the solver's own limit on the iterations of one attempt"
]
Rung = TypeVar("Rung")

_STRICTER = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)


class Stop(StrEnum):
    """The common reasons why a solver gives up. Each completes a sentence such as "HiGHS reports that"."""

    INFEASIBLE = "the problem is infeasible"
    UNBOUNDED = "the problem is unbounded (its dual is infeasible)"
    EITHER = "the problem is infeasible or unbounded"
    LIMIT = "it reached its iteration limit"


_VERDICTS = (Stop.INFEASIBLE, Stop.UNBOUNDED, Stop.EITHER)


class Reply(NamedTuple):
    """The result of one call of an outside solver.

    `point()` returns x and the multipliers, which are positive where a constraint's upper bound binds, as in
    `Program`. `certificate()` returns a proof that there is no solution. `stop` is the solver's reason for
    giving up, or None if a tighter tolerance may help.
    """

    point: Callable[[], tuple[Vector, Vector]] | None
    stop: str | None = None
    certificate: Callable[[], Certificate] | None = None


def conventions(values: Values) -> list[str]:
    """Return the sentences that tell the reader of a report how an outside solver is run and timed."""
    return [
        "Each solver from another package runs on one thread. lipbench reruns the solver from scratch with "
        "ever tighter tolerances, until the answer passes lipbench's own test of accuracy. The reported "
        "cost is that of the last attempt alone. The time does not include converting the problem to the "
        "solver's format.",
    ]


def program_of(problem: Conic) -> Program:
    """Return the problem as a `Program`, the explicit matrices that an outside solver takes.

    The caller must already know that the problem provides them.
    """
    assert problem.program is not None
    return problem.program()


def ladder(*, per_decade: float, loosest: float = 0.1, tightest: float = 1e-12) -> Iterator[float]:
    """Yield ever tighter tolerances to try with an outside solver, from `loosest` down to `tightest`.

    There are `per_decade` of them for each factor of 10. Each solver measures its error in its own way, so
    the run's tolerance does not say where to start.
    """
    accuracy = loosest
    while accuracy > 1.01 * tightest:
        yield accuracy
        accuracy /= 10 ** (1 / per_decade)
    yield tightest


def attempts(
    name: str,
    problem: Form,
    program: Program | None,
    solve: Callable[[Rung], Reply],
    accuracies: Iterator[Rung],
    tighten: Callable[[float], None] | None = None,
) -> Steps:
    """Run an outside solver at ever tighter tolerances, and yield each answer that it gives.

    `solve` runs the solver once, at one of the tolerances in `accuracies`. An answer is a point, or a
    certificate that the problem is infeasible or unbounded. lipbench ends the run at the first answer that
    passes verification. `name` is the solver's name in messages, and `program` holds the matrices of
    `problem`, if it has any.

    If a certificate does not verify, `tighten(factor)` must set the solver's tolerances for infeasibility to
    that multiple of their defaults. The same accuracy is then tried again.
    """
    factors, stop = iter(_STRICTER), None
    for accuracy in accuracies:
        while True:
            yield Attempt()
            with silenced():
                reply = solve(accuracy)
            if reply.point:
                yield Answer(partial(_candidate, reply.point))
            if reply.certificate:
                yield Answer(partial(best_certificate, problem, program, reply.certificate))
            stop = reply.stop
            if stop not in _VERDICTS or tighten is None:
                break
            factor = next(factors, None)
            if factor is None:
                break
            tighten(factor)
        # A solver with no tolerance for infeasibility may still give a better ray at a tighter accuracy.
        may_improve = stop in _VERDICTS and tighten is None
        if stop and not may_improve:
            break
    if stop:
        unproved = ", but gives no certificate that verifies" if stop in _VERDICTS else ""
        raise GaveUpError(
            f"{name} reports that {stop}{unproved}. No answer from this solver met the tolerance, so try a "
            "looser tolerance, other parameters or another solver"
        )


def infeasible(multipliers: Callable[[], ArrayLike]) -> Reply:
    """Return the `Reply` (result of one call) for an outside solver that found a problem infeasible.

    `multipliers()` returns the certificate of infeasibility.
    """
    return Reply(None, Stop.INFEASIBLE, lambda: Certificate("infeasible", np.array(multipliers())))


def unbounded(ray: Callable[[], ArrayLike]) -> Reply:
    """Return a `Reply` that says an outside solver found the problem unbounded.

    `ray()` returns the direction that is the solver's proof.
    """
    return Reply(None, Stop.UNBOUNDED, lambda: Certificate("unbounded", np.array(ray())))


def _candidate(point: Callable[[], tuple[Vector, Vector]]) -> Candidate:
    x, multiplier = point()
    if not (np.isfinite(x).all() and np.isfinite(multiplier).all()):
        raise GaveUpError(
            "the outside solver's answer is not finite: its point or its multipliers contain NaN or "
            "infinity. Check the scaling of the problem's data, or try another solver"
        )
    return Candidate(x, multiplier)
