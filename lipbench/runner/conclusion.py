"""Turns a run that has ended into its outcome: the verified answer, the counts, the status and a message."""

import math

from lipbench.endings import ANSWER_NOT_CHECKED, CONCLUDED, LIMIT_KEYS, NEAR_THE_START, Status
from lipbench.forms.form import Point
from lipbench.plugin.failures import describe
from lipbench.record import Outcome
from lipbench.runner.clock import Times
from lipbench.runner.judge import Judge
from lipbench.runner.tracking import STEP_COUNTS


def conclude(
    judge: Judge, status: Status | None, message: str, time: Times, *, iterations_are_known: bool
) -> Outcome:
    """Verify the method's last point, and return the outcome of the run.

    `status` and `message` come from the limit, error or certificate that ended the run. `status` is None if
    the method stopped by itself or met the stopping criterion. `judge` holds the last point and the counts of
    calls.
    """
    yardstick = judge.yardstick
    outcome = Outcome(status or Status.SOLVED, message, cpu_seconds=time.cpu, wall_seconds=time.wall)
    outcome.criterion, outcome.start_objective = yardstick.name, judge.start.measure.objective
    outcome.judged_at, outcome.optimum = judge.judged_at, yardstick.own_optimum
    outcome.own_end, outcome.not_counted = yardstick.is_own_end, judge.uncounted_work()
    _fill_in_counts(outcome, judge, iterations_are_known)
    ended_by_itself = status is None and not judge.has_passed
    try:
        point, measure, value = judge.judged(is_answer=judge.gives_answers or ended_by_itself)
    except Exception as error:
        outcome.status, outcome.message = Status.FAILED, message or describe(error)
        return outcome
    outcome.x, outcome.multiplier = point
    outcome.residual, outcome.objective = measure
    outcome.criterion_value = value
    if math.isfinite(measure.residual):
        outcome.primal_residual, outcome.dual_residual, outcome.gap = judge.verifier.parts(point)
    judge.add_to_trace(measure, time.cpu, value)
    judge.tracker.fill_in(outcome)
    outcome.trace = judge.trace.columns([*outcome.quantities, "criterion_value"])
    outcome.status, outcome.message = _final_status(judge, status, message, point, value)
    limit = judge.limits.seconds
    if limit and time.wall > limit and outcome.status in (*CONCLUDED, Status.INACCURATE):
        outcome.message = f"{outcome.status} after {time.wall:.3g} s, past its limit of {limit:g} s"
        outcome.status = Status.TIME_LIMIT
    outcome.solved_near_start = outcome.status is Status.SOLVED and _is_solved_near_start(judge)
    return outcome


def what_stopped(judge: Judge, status: Status | None) -> str:
    """Return a word for what ended the run, for the result column `stopped_by`.

    If `status` is that of a limit, the word is the limit's config key, such as `seconds`. It is `criterion`
    if lipbench stopped the method, because a point met the stopping criterion or a certificate was verified.
    Otherwise it is `method`: the method returned its answer, gave up, diverged or failed.
    """
    if status in LIMIT_KEYS:
        return LIMIT_KEYS[status]
    if status in CONCLUDED or (judge.has_passed and judge.judged_at != "returned"):
        return "criterion"
    return "method"


def _fill_in_counts(outcome: Outcome, judge: Judge, iterations_are_known: bool) -> None:
    """Copy the run's counts of oracle calls and iterations into the outcome. Unknown counts stay None."""
    for name, count in judge.counts().items():
        if name in STEP_COUNTS:
            is_known = iterations_are_known or name in judge.tracker.counts
        elif name == "prox_evals":  # this count holds even for a method that makes no other call
            is_known = not (judge.not_counted or judge.counter.children.happened)
        else:
            is_known = not outcome.not_counted
        if is_known:
            setattr(outcome, name, count)
    outcome.oracle_calls = judge.oracle_calls()


def _is_solved_near_start(judge: Judge) -> bool:
    """Return whether a solved run met its tolerance at the starting point, or almost at once.

    Almost at once means after at most one iteration, and with one to three oracle evaluations. There must
    also be no sign that the method did work which those counts miss.
    """
    steps = judge.tracker.counts.get("iterations", judge.iterations)
    is_first_step = steps <= 1 and 0 < judge.counter.evaluations <= 3 and not judge.uncounted_work()
    return judge.start.value <= judge.tolerance or is_first_step


def _final_status(
    judge: Judge, status: Status | None, message: str, point: Point, value: float
) -> tuple[Status, str]:
    """Return the run's final status and message, once its last `point` has been verified.

    `value` is the value of the stopping criterion at that point.
    """
    yardstick, tolerance = judge.yardstick, judge.tolerance
    is_methods_point = judge.judged_at != "watched" and status not in (Status.FAILED, *CONCLUDED)
    if is_methods_point and yardstick.has_diverged(point, value):
        return Status.DIVERGED, "the point or its residual is not finite"
    if yardstick.is_budget and (status is None or status in LIMIT_KEYS):
        return Status.COMPLETED, message or "the method stopped before it had spent the budget"
    if status:
        return status, message
    if value > tolerance:
        name = f"a criterion ({yardstick.name}) of"
        if yardstick.name == "residual" or yardstick.is_own_end:
            name = "residual"
        cause = f"the method stopped at {name} {value:.3g}, above {tolerance:g}"
        if point.multiplier is None and judge.multiplier_size:
            cause += ". It gave no multiplier with its point, so the multiplier was taken as zero"
        return Status.INACCURATE, message or cause
    if fault := judge.gross_error(point):
        return Status.INACCURATE, f"its residual is within tolerance, but {fault}"
    if yardstick.name == "objective" and value < -tolerance:
        return Status.SOLVED, f"the objective is {-value:.3g} better than the optimum that was given"
    doubts = []
    if _is_solved_near_start(judge):
        doubts.append(NEAR_THE_START)
    if judge.judged_at == "watched":
        doubts.append(ANSWER_NOT_CHECKED)
    return Status.SOLVED, message or "; ".join(doubts)
