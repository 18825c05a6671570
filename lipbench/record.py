"""Defines a run's result: the `Outcome` that `solve` returns, and the stored `RunRecord`.

The parquet schema, the documentation of the result columns, and the metrics all derive from the fields of
`RunRecord`.
"""

import json
from dataclasses import dataclass, field, fields
from enum import Enum, auto
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, TypeAlias, get_args

from lipbench.endings import CONCLUDED, LIMIT_KEYS, JudgedAt, Status

FORMAT_VERSION = 4

Trace: TypeAlias = dict[str, list[float]]

TRACE_COLUMNS = ("evaluations", "cpu_seconds", "residual", "iterations", "objective")
"""Every trace has these lists, and one for each other count that is not zero. Format 1 has only three."""

OWN_QUANTITIES = (
    *("primal_residual", "dual_residual", "gap", "violation", "distance"),
    *("criterion", "criterion_value", "x1", "x2"),
)
"""What lipbench can track with no code of the user's. The last two are the first two entries of x."""


@dataclass
class Outcome:
    """The result of `solve`: how the run ended, what it cost, and the point that it found.

    `status` says how it ended, `x` and `multiplier` are its answer, and `trace` has the values measured along
    the way. For a problem from CVXPY, `variables` has the answer under the names of the model's variables.
    The other fields mean the same as the result columns of their names. A count is None where nothing could
    be counted.
    """

    status: Status
    message: str = ""
    gradient_evals: int | None = None
    function_evals: int | None = None
    prox_evals: int | None = None
    hessian_evals: int | None = None
    iterations: int | None = None
    outer_iterations: int | None = None
    cycles: int | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    residual: float | None = None
    objective: float | None = None
    x: Any = field(default=None, repr=False)
    multiplier: Any = field(default=None, repr=False)
    trace: Trace = field(default_factory=dict, repr=False)
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None
    criterion: str = "residual"
    criterion_value: float | None = None
    start_objective: float | None = None
    epochs: float | None = None
    oracle_calls: dict[str, int] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict, repr=False)
    stopped_by: str | None = None
    judged_at: JudgedAt | None = None
    solved_near_start: bool | None = None
    iteration_limit_ignored: bool | None = None
    optimum: float | None = None
    quantities: dict[str, float | None] = field(default_factory=dict)
    quantity_kinds: dict[str, str] = field(default_factory=dict, repr=False)
    quantity_faults: dict[str, str] = field(default_factory=dict)
    not_counted: str | None = None
    stated_counts: dict[str, int] = field(default_factory=dict)
    own_end: bool | None = None
    cost_is_upper_bound: bool | None = None


class Kind(Enum):
    """What a numeric column of the results measures, which decides how runs are compared by it.

    `CALLS` counts oracle calls, `STEPS` counts iterations, `TIME` is in seconds, and `QUALITY` says how good
    the answer is. A `FACT`, such as the dimension, only describes a run, and runs are not ranked by it.
    """

    CALLS = auto()
    STEPS = auto()
    TIME = auto()
    QUALITY = auto()
    FACT = auto()


class Shown(NamedTuple):
    """How a table shows a numeric result column.

    `kind` says what the column measures, such as oracle calls or time. `style` names the format of its
    numbers, and is a key of `STYLES` in `paper/numbers.py`.
    """

    kind: Kind
    heading: str
    style: str = "scientific"


@lru_cache(maxsize=4096)
def parsed(text: str | None) -> Any:
    """Parse the text of a JSON result column, and return {} for a null.

    The result is cached and shared, so a caller must not change it.
    """
    return json.loads(text) if text else {}


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """One run as it is stored. Each field is a result column, and the text in its annotation is its meaning.

    None means that a fact is unknown or does not apply. No column is ever removed or renamed. A new one has
    the default None, which is what an older file then gives.
    """

    format_version: Annotated[
        int, "the version of the stored format: 4, or less for a run that an earlier release made"
    ] = FORMAT_VERSION
    experiment: Annotated[str, "the experiment's name"]
    problem: Annotated[str, "the problem's name"]
    case: Annotated[
        str, "the problem's parameters, as JSON with sorted keys; a data file's path is never absolute"
    ]
    seed: Annotated[int, "the seed that generated the instance, and that seeds the method's random numbers"]
    solver: Annotated[str, "the solver's label in the config, which is its name in tables and figures"]
    method: Annotated[str, "the method's name"]
    parameters: Annotated[str, "the method's parameters as JSON, with the defaults filled in"]
    backend: Annotated[
        str, "which implementation of the problem's oracles ran: `tuned` (compiled) or `reference` (NumPy)"
    ]
    status: Annotated[Status, "how the run ended"]
    message: Annotated[str, "why the run ended as it did, in words, or empty; the wording may change"]
    gradient_evals: Annotated[
        int | None,
        "how often the method asked for a gradient or an operator's value; an epoch of sample gradients "
        "counts as one",
        Shown(Kind.CALLS, "Gradients"),
    ]
    function_evals: Annotated[
        int | None,
        "how often the method asked for the function's value (with any constraints' values) and no gradient",
        Shown(Kind.CALLS, "Function values"),
    ]
    prox_evals: Annotated[
        int | None,
        "how often the method asked for the prox, the resolvent or the projection onto the domain",
        Shown(Kind.CALLS, "Prox steps"),
    ]
    hessian_evals: Annotated[
        int | None, "how often the method asked for the Hessian", Shown(Kind.CALLS, "Hessians")
    ]
    iterations: Annotated[
        int | None, "the total iterations of the method's innermost loop", Shown(Kind.STEPS, "Iterations")
    ]
    outer_iterations: Annotated[
        int | None,
        "the total iterations of the loop around the innermost one",
        Shown(Kind.STEPS, "Outer iterations"),
    ]
    cycles: Annotated[
        int | None,
        "the number of groups of outer iterations, such as those that share a penalty",
        Shown(Kind.STEPS, "Cycles"),
    ]
    cpu_seconds: Annotated[
        float | None,
        "the method's CPU time, without generating the instance, compiling, or verifying the answer",
        Shown(Kind.TIME, "CPU time", "significant"),
    ]
    wall_seconds: Annotated[
        float | None,
        "the method's time on the wall clock, over the same work as `cpu_seconds`",
        Shown(Kind.TIME, "Wall time", "significant"),
    ]
    residual: Annotated[
        float | None,
        "the optimality residual at the answer, which lipbench computes itself",
        Shown(Kind.QUALITY, "Residual", "small"),
    ]
    tolerance: Annotated[float, "the value that the stopping criterion had to reach"]
    objective: Annotated[
        float | None,
        "the objective at the answer, which lipbench computes itself; null for a problem that has none",
        Shown(Kind.QUALITY, "Objective", "general"),
    ]
    limit_seconds: Annotated[float | None, "the run's limit on wall-clock seconds, if any"]
    limit_evaluations: Annotated[int | None, "the limit on gradient and function evaluations together"]
    run_id: Annotated[
        str,
        "a hash of the instance, method, parameters, tolerance, back end and criterion; if a limit stopped "
        "the run, @ and that limit follow",
    ]
    source_hash: Annotated[
        str, "a hash of lipbench's source, and of the plug-ins that define the run's problem and method"
    ]
    published: Annotated[str | None, "the name of the paper's table that the run is compared with, if any"]
    solver_index: Annotated[int | None, "the solver's position among the experiment's solvers, from 0"]
    conventions: Annotated[
        str | None, "JSON: the choices that lipbench made for this run where the paper leaves them open"
    ]
    derived: Annotated[str | None, "JSON: the constants that the method computes from its parameters"]
    proved_exponent: Annotated[
        float | None,
        "the p for which the method's paper proves that about ε^−p evaluations reach tolerance ε",
    ]
    proved_bound: Annotated[
        str | None, "the complexity bound that the method's paper proves, written in full"
    ]
    package_version: Annotated[str | None, "lipbench's version"]
    commit: Annotated[str | None, "lipbench's Git commit, if it ran from a checkout"]
    library_versions: Annotated[str | None, "JSON: the version of each library that the run used"]
    cpu: Annotated[str | None, "the processor's model; null if the worker process died"]
    blas: Annotated[
        str | None, "the linear algebra library and its CPU kernel; null if the worker process died"
    ]
    blas_threads: Annotated[
        int | None, "the linear algebra library's number of threads; null if the worker process died"
    ]
    date: Annotated[str | None, "when the run was made"]

    # Since format 2
    reading: Annotated[
        str | None,
        "null in the main table; in a control run, `printed` if it follows the paper's text exactly, or else "
        "the name of the one reading (a stated departure from the text) that it leaves out",
    ] = None
    tuning: Annotated[
        str | None,
        "for a run that tries values under `tune`, the label of the solver being tuned; otherwise null",
    ] = None
    instance_id: Annotated[
        str | None, "a hash of the case, its data files, and your own code that generates it"
    ] = None
    instance_fingerprint: Annotated[
        str | None,
        "the problem's values at two test points, by which lipbench tells whether two runs had the same "
        "instance",
    ] = None
    instance_facts: Annotated[
        str | None, "JSON: named numbers that describe the generated instance, if the problem gives any"
    ] = None
    primal_residual: Annotated[
        float | None,
        "the term of the residual that measures infeasibility; for a generated problem it covers "
        "complementarity too",
        Shown(Kind.QUALITY, "Primal residual", "small"),
    ] = None
    dual_residual: Annotated[
        float | None,
        "the term of the residual that measures stationarity",
        Shown(Kind.QUALITY, "Dual residual", "small"),
    ] = None
    gap: Annotated[
        float | None,
        "the term of the residual that measures the duality gap; null for a generated problem",
        Shown(Kind.QUALITY, "Duality gap", "small"),
    ] = None
    known_optimum: Annotated[
        str | None,
        "the optimal value that the data file's collection lists, as text, or `infeasible` or `unbounded`",
    ] = None

    # Since format 3
    criterion: Annotated[
        str,
        "the stopping criterion: `residual`, `relative`, `objective`, `distance`, `budget`, `own`, or your "
        "own function's name",
    ]
    criterion_value: Annotated[
        float | None,
        "the stopping criterion's value at the answer; under `budget` it is the objective (negated if that "
        "is maximised), or ∞ if the point is infeasible",
        Shown(Kind.QUALITY, "Value of the criterion", "general"),
    ] = None
    start_objective: Annotated[float | None, "the objective at the starting point"] = None
    epochs: Annotated[
        float | None,
        "the passes over a finite sum's samples: full gradients + (sample gradients ÷ number of samples)",
        Shown(Kind.CALLS, "Epochs", "significant"),
    ] = None
    oracle_calls: Annotated[
        str | None,
        "JSON: the calls of each oracle that has no column of its own, with sample gradients as `samples`",
    ] = None
    limit_iterations: Annotated[int | None, "the limit on iterations, if any"] = None
    limit_epochs: Annotated[float | None, "the limit on epochs, if any"] = None
    bridge: Annotated[
        str | None,
        "`octave` or `julia` if the method or the problem is in that language; the run's time then includes "
        "the messages to and from Python",
    ] = None
    current: Annotated[
        bool | None,
        "whether the config asked for this run when it was last run; by default the report shows only these",
    ] = None
    loaded_files: Annotated[
        str | None, "JSON: a hash of each file that your code read, by its path from the config's folder"
    ] = None

    # Since format 4
    stopped_by: Annotated[
        str | None,
        "what ended the run: `criterion` if that was met; `method` if the method returned, raised or "
        "diverged; or the name of a limit, such as `seconds`",
    ] = None
    judged_at: Annotated[
        JudgedAt | None,
        "how the method gave the point that was verified: `yielded`, `reported`, `returned`, or `watched` if "
        "it only passed the point to an oracle; null if it gave none",
    ] = None
    solved_near_start: Annotated[
        bool | None, "whether the tolerance was met within a step of the starting point"
    ] = None
    iteration_limit_ignored: Annotated[
        bool | None,
        "whether a limit on iterations had no effect, because the method never reported an iteration",
    ] = None
    form: Annotated[str | None, "the problem's form, such as `composite` or `conic`"] = None
    constrained: Annotated[
        bool | None, "whether the problem has constraints, other than the domain of its proximal term"
    ] = None
    convex: Annotated[bool | None, "whether the problem is declared convex, or for an inclusion monotone"] = (
        None
    )
    maximises: Annotated[bool | None, "whether a larger objective is better"] = None
    objective_ranks: Annotated[
        bool | None, "whether a better objective means a better answer; false for a game or an inclusion"
    ] = None
    dimension: Annotated[int | None, "the number of variables"] = None
    oracles: Annotated[
        str | None, "JSON: the names of the problem's oracles whose calls go in `oracle_calls`"
    ] = None
    optimum: Annotated[
        float | None, "the optimal value f*, if the problem itself or a known solution gives it"
    ] = None
    given_optimum: Annotated[
        float | None, "the optimal value f*, if the config or the data file's collection gives it"
    ] = None
    shipped_method: Annotated[bool | None, "whether the method is lipbench's, and not a plug-in's"] = None
    verification_notes: Annotated[
        str | None, "JSON: those of the `conventions` that say how the answer was verified"
    ] = None
    quantities: Annotated[
        str | None, "JSON: each tracked or recorded quantity at the answer, or null where it has no value"
    ] = None
    quantity_kinds: Annotated[
        str | None,
        "JSON: for each of the `quantities`, whether `less` or `more` is better, or `stated` if the method "
        "recorded it itself",
    ] = None
    quantity_faults: Annotated[
        str | None, "JSON: what went wrong with each quantity that raised an error or was not finite"
    ] = None
    not_counted: Annotated[
        str | None,
        "why the run's counts of calls are null, if the method did work that they would have missed",
    ] = None
    stated_counts: Annotated[
        str | None, "JSON: the counts of steps that the method recorded itself, which nothing has checked"
    ] = None
    own_end: Annotated[
        bool | None, "whether the method was left to stop by its own rule, under `criterion: own`"
    ] = None
    cost_is_upper_bound: Annotated[
        bool | None,
        "whether the counts may overstate the cost, because the method reported no iterates and so may have "
        "met the tolerance before it returned",
    ] = None
    nearby_files: Annotated[
        str | None,
        "JSON: a hash of each folder near your code, used to notice changes; it covers the files' `names`, "
        "or their `edits` too if lipbench could not see which files were read",
    ] = None
    cpu_tick_seconds: Annotated[
        float | None, "the step by which the CPU clock advances, which is 15.6 ms on Windows"
    ] = None

    @property
    def solved(self) -> bool:
        """Whether the run answered its problem: with a solution, or with a proof that there is none."""
        return self.status in CONCLUDED

    @property
    def cut_short(self) -> bool:
        """Whether a limit stopped the run, so that its cost is a lower bound on the cost of solving."""
        return self.status in LIMIT_KEYS

    @property
    def broken(self) -> bool:
        """Whether the run diverged or ended as inaccurate, so that more time or calls would not help."""
        return self.status in (Status.DIVERGED, Status.INACCURATE)

    @property
    def is_guess(self) -> bool:
        """Whether the run's final point may not be one of the method's iterates.

        That is so when a limit stopped a method that reports no iterates. lipbench then uses a point at which
        the method had called an oracle, and this may have been only a trial step of a line search.
        """
        return self.judged_at == "watched" and self.stopped_by in LIMIT_KEYS.values()

    @property
    def request_id(self) -> str:
        """The id of the run as it was requested, whatever limit stopped it.

        The `run_id` of a run that reached a limit ends in `@` and that limit. This is the text before the
        `@`.
        """
        return self.run_id.partition("@")[0]

    @property
    def further_calls(self) -> dict[str, int]:
        """A dict from the name of each extra oracle to the number of times that the run called it.

        An extra oracle, such as a product with a matrix, is one that has no column of its own in the results.
        The sample gradients of a finite sum are left out.
        """
        return {name: count for name, count in parsed(self.oracle_calls).items() if name != "samples"}

    def has_stated(self, name: str) -> bool:
        """Return whether the count `name` was supplied by the method itself, and not counted by lipbench."""
        return name in parsed(self.stated_counts)

    def limit(self, key: str) -> float | None:
        """Return the value of one of the run's limits, given its key in a config, such as `seconds`."""
        value: float | None = getattr(self, f"limit_{key}")
        return value

    def as_row(self) -> dict[str, Any]:
        """Return the record as a row of a results file: a dict of plain values in the columns' order."""
        return {name: getattr(self, name) for name in COLUMNS} | {"status": self.status.value}


class Column(NamedTuple):
    """The description of one column of the stored results.

    `type` is its Arrow type, and `meaning` says what it holds. `shown` says how a report's table shows its
    numbers, if that is declared.
    """

    type: str
    meaning: str
    shown: Shown | None = None


def _column(annotation: Any) -> Column:
    """Return the description of a result column, from the annotation of its field in `RunRecord`."""
    kind, *described = get_args(annotation)
    value_type = (get_args(kind) or (kind,))[0]
    return Column({int: "int64", float: "float64", bool: "bool"}.get(value_type, "string"), *described)


COLUMNS = {each.name: _column(each.type) for each in fields(RunRecord)}

USUAL_METRICS = (
    "calls",
    *(name for name, column in COLUMNS.items() if column.shown and column.shown.kind is not Kind.QUALITY),
    *("objective", "residual"),
)
"""The metrics that mean the same on every problem."""

RESERVED_NAMES = (*USUAL_METRICS, *TRACE_COLUMNS)
"""The names that a user's own function may not take, if it measures a quantity during a run."""
