"""What the peers that take matrices share: a ladder of tolerances, and the rule that rounds an answer.

An interior-point answer lies just inside its bounds, where the residual of the optimality conditions is
large. So every peer but `lbfgsb` and `alpaqa` has its answer rounded, outside the timer:

- x is projected onto its bounds, and λ onto its cone.
- For each θ in 1e-4, 1e-3, …, 1e4, a bound or a constraint is called active if its slack is at most θ times
  its multiplier in size. A bound's multiplier is its entry of the Lagrangian's gradient. Each variable moves
  onto its active bound, and the multiplier of each inactive constraint becomes 0. With a second-order or
  semidefinite cone, λ + g(x)/θ is projected instead.
- Of these ten pairs, the one with the least residual is kept.

A peer that reports infeasibility or unboundedness hands over its ray. If that does not verify, it tries
again. `clarabel`, `osqp`, `pdlp`, `proxqp` and `scs` do so up to five times, with their tolerance for
infeasibility 100 times tighter each time. The others go on through all their tolerances. After that the run
is `inaccurate`.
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
from lipbench.forms.form import Certificate, Point
from lipbench.forms.programs.program import Program
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import Answer, Attempt, Candidate, GaveUpError, Steps
from lipbench.terms.basic import Box, Separable
from lipbench.terms.cones import BoxSupport, Cone
from lipbench.vectors import Vector

Iterations: TypeAlias = Annotated[
    int, Field(ge=1, lt=2**31), "the solver's own limit on the iterations of one attempt"
]
Rung = TypeVar("Rung")

_THRESHOLDS = np.logspace(-4, 4, 9)
_STRICTER = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)


class Stop(StrEnum):
    """Reasons that solvers share for giving up, to follow "HiGHS reports that"."""

    INFEASIBLE = "the problem is infeasible"
    UNBOUNDED = "the problem is unbounded (its dual is infeasible)"
    EITHER = "the problem is infeasible or unbounded"
    LIMIT = "it reached its iteration limit"


_VERDICTS = (Stop.INFEASIBLE, Stop.UNBOUNDED, Stop.EITHER)


class Reply(NamedTuple):
    """What a solver returns. `point` gives x and λ with a `Program`'s signs; `stop` ends the ladder."""

    point: Callable[[], tuple[Vector, Vector]] | None
    stop: str | None = None
    certificate: Callable[[], Certificate] | None = None


def conventions(values: Values) -> list[str]:
    return [
        "A peer runs on one thread, and is timed at the loosest of its tolerances whose answer verifies.",
        "A peer's model is converted, and its answer rounded onto the bounds, outside the timer.",
    ]


def program_of(problem: Conic) -> Program:
    assert problem.program is not None
    return problem.program()


def ladder(*, per_decade: float, loosest: float = 0.1, tightest: float = 1e-12) -> Iterator[float]:
    """A peer's own tolerances. They are relative, so ours says little about where to start."""
    accuracy = loosest
    while accuracy > 1.01 * tightest:
        yield accuracy
        accuracy /= 10 ** (1 / per_decade)
    yield tightest


def attempts(
    name: str,
    problem: Conic,
    program: Program | None,
    solve: Callable[[Rung], Reply],
    accuracies: Iterator[Rung],
    tighten: Callable[[float], None] | None = None,
) -> Steps:
    """Solve afresh at each accuracy. The harness stops at the first answer or certificate that verifies.

    After a certificate that does not, `tighten(factor)` sets the solver's tolerances for infeasibility to
    that multiple of their defaults, and the attempt is made again.
    """
    factors, stop = iter(_STRICTER), None
    for accuracy in accuracies:
        while True:
            yield Attempt()
            with silenced():
                reply = solve(accuracy)
            if reply.point:
                yield Answer(partial(_best_rounding, problem, program, reply.point))
            if reply.certificate:
                yield Answer(reply.certificate)
            if not (reply.stop in _VERDICTS and tighten and (factor := next(factors, None))):
                break
            tighten(factor)
        if (stop := reply.stop) and (tighten or stop not in _VERDICTS):
            break
    if stop:
        unproved = ", but gives no certificate that verifies" if stop in _VERDICTS else ""
        raise GaveUpError(f"{name} reports that {stop}{unproved}")


def infeasible(multipliers: Callable[[], ArrayLike]) -> Reply:
    return Reply(None, Stop.INFEASIBLE, lambda: Certificate("infeasible", np.array(multipliers())))


def unbounded(ray: Callable[[], ArrayLike]) -> Reply:
    return Reply(None, Stop.UNBOUNDED, lambda: Certificate("unbounded", np.array(ray())))


def _best_rounding(
    problem: Conic, program: Program | None, point: Callable[[], tuple[Vector, Vector]]
) -> Candidate:
    x, multiplier = point()
    if not (np.isfinite(x).all() and np.isfinite(multiplier).all()):
        raise GaveUpError("the peer's answer is not finite")
    pairs = roundings(problem, program, x, multiplier)
    return Candidate(*min(pairs, key=lambda each: problem.measure(each).residual))


def roundings(problem: Conic, program: Program | None, x: Vector, multiplier: Vector) -> Iterator[Point]:
    """The pair, projected onto its bounds and signs; then that pair made complementary, for each threshold θ.

    A bound or a constraint is active if its slack is at most θ times its multiplier. A variable moves onto
    an active bound, and an inactive constraint loses its multiplier. In a curved cone, where entries cannot
    be taken one by one, the multiplier becomes the projection of λ + g(x)/θ.
    """
    box, signs = variable_bounds(problem, program), problem.cone.dual
    x, multiplier = problem.term.project(x), signs.project(multiplier)
    yield Point(x, multiplier)
    _, g, _, gradient = problem.first_order(x, multiplier, 0.0)
    bound = np.where(gradient > 0, box.lower, box.upper)
    intervals = constraint_bounds(problem.cone)
    for threshold in _THRESHOLDS:
        rounded = np.where(np.abs(x - bound) <= threshold * np.abs(gradient), bound, x)
        if intervals is None:
            yield Point(rounded, problem.cone.weight(multiplier, g, 1 / threshold))
        else:
            lower, upper = intervals
            slack = np.where(lower == upper, 0.0, np.where(multiplier > 0, upper - g, g - lower))
            yield Point(rounded, np.where(slack <= threshold * np.abs(multiplier), multiplier, 0.0))


def variable_bounds(problem: Conic, program: Program | None) -> Box:
    if program:
        return Box(program.lower, program.upper)
    assert isinstance(problem.term, Box)
    return problem.term


def constraint_bounds(cone: Cone) -> tuple[Vector, Vector] | None:
    """−g(x) ∈ K as lower ≤ g(x) ≤ upper, or None for a cone that is not made of intervals."""
    term = cone.dual
    if isinstance(term, Separable):
        parts = [constraint_bounds(Cone(block.stop - block.start, part)) for part, block in term.blocks]
        if any(part is None for part in parts):
            return None
        lower, upper = np.hstack([part for part in parts if part])
    elif isinstance(term, BoxSupport):
        lower, upper = term.box.lower, term.box.upper
    elif isinstance(term, Box):
        lower, upper = np.where(term.lower < 0, 0.0, -np.inf), np.where(term.upper > 0, 0.0, np.inf)
    else:
        return None
    return np.broadcast_to(lower, cone.size), np.broadcast_to(upper, cone.size)
