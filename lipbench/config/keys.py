"""Declares the keys of a config as pydantic models.

The text in each annotation is the key's line in the config reference.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.paper.readings import Reading
from lipbench.plugin.parameters import NonNegative, Positive, Size
from lipbench.validation import Item, Several, Spec, Typed, converter

MOST_COMBINATIONS = 1000
MOST_READINGS = 50

Seed: TypeAlias = Annotated[int, Field(ge=0, lt=2**63)]
as_size, as_positive, as_seed = converter(Size), converter(Positive), converter(Seed)


def _file_name(name: str) -> str:
    """Check that an experiment's name can serve as a file name, and return it in Unicode's NFC form."""
    name = unicodedata.normalize("NFC", name)
    if not re.fullmatch(r"\w([\w .+=,()-]{0,78}[\w)])?", name):
        raise ValueError(
            f"the experiment's name {name!r} cannot serve as the name of its results file. Choose a name of "
            "at most 80 characters, with only letters, digits, spaces and . _ + -"
        )
    return name


def _seeds(value: Any) -> Sequence[int]:
    """Return the seeds that the key `seeds` asks for: those in a list, or 0 to n − 1 for a number n."""
    if isinstance(value, list) and value:
        return list(dict.fromkeys(as_seed("a seed", each) for each in value))
    if re.fullmatch(r"\d+ *(-|\.\.+) *\d+", str(value)):
        raise ValueError(
            "expected a count of seeds (10 means seeds 0 to 9) or a list of seeds such as [3, 4], and not a "
            "range"
        )
    return range(as_size("seeds", value))


def _text_stands_for(key: str) -> BeforeValidator:
    """Return a validator that lets a config write a plain `TEXT` in place of the mapping `{key: TEXT}`."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


Text: TypeAlias = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Some: TypeAlias = Annotated[Several[Item], Field(min_length=1)]
Seeds: TypeAlias = Annotated[Any, AfterValidator(_seeds)]
Cases: TypeAlias = Some[dict[str, Some[Any]]]
Solvers: TypeAlias = Some[Annotated[dict[str, Any], _text_stands_for("method")]]


class LimitKeys(Spec):
    evaluations: Annotated[
        Typed[Size], "the most gradient and function evaluations, added together, that a run may make"
    ] = 10**7
    seconds: Annotated[
        Typed[Positive | None], "the most seconds that a run may take on the wall clock; null means no limit"
    ] = None
    iterations: Annotated[
        Typed[Size | None], "the most iterations that the method's innermost loop may make in all"
    ] = None
    epochs: Annotated[
        Typed[Positive | None],
        "the most passes over the samples that a run may make, if the objective is a finite sum",
    ] = None


class ScopeKeys(Spec):
    cases: Annotated[
        Cases,
        "the experiment's cases to use, picked by their values, as in `{n: 100}`; if no case has these "
        "values, every case is used with them set",
    ] = []
    seeds: Annotated[
        Seeds,
        "the seeds to use, as a count or a list; by default controls use the experiment's seeds, and tuning "
        "uses three other seeds (one for a data file)",
    ] = None
    limits: Annotated[LimitKeys, "the limits that differ from the experiment's"] = LimitKeys()


class ControlKeys(ScopeKeys):
    solvers: Annotated[
        Some[Text], "the solvers that get control runs, by label or by method; by default all"
    ] = []


class TuningKeys(ScopeKeys):
    metric: Annotated[
        Text | None,
        "the count, time or quantity by which the best combination is chosen; by default `cost` if the "
        "experiment defines it and else `calls`, but under `criterion: budget` it is `objective` "
        "(`residual` for an inclusion)",
    ] = None


class RangeKeys(Spec):
    first: Annotated[Typed[Positive], Field(alias="from")]
    to: Typed[Positive]
    count: Typed[Annotated[int, Field(ge=2, le=MOST_COMBINATIONS)]]


class SolverKeys(Spec):
    method: Annotated[
        Text,
        "the name of a method, or of a solver from another package; give its parameters as further keys "
        "beside this one",
    ]
    label: Annotated[Text | None, "the solver's name in tables and figures; by default the method's name"] = (
        None
    )
    grid: Annotated[
        dict[str, Some[Any]],
        Field(min_length=1),
        "values to compare for some parameters, each as a list or as a log-spaced range `{from, to, count}`; "
        "every combination becomes a solver of its own",
    ] = {}
    tune: Annotated[
        dict[str, Some[Any]],
        Field(min_length=1),
        "values to try for some parameters, written as for `grid`; the solver gets the one combination that "
        "does best on the instances under `tuning`",
    ] = {}
    latex: Annotated[
        Text | None,
        "the solver's name in LaTeX output; with a `grid`, `<M>` stands for the value of the parameter M",
    ] = None


class ReadingKeys(Reading):
    cases: Annotated[
        dict[str, Any], "the problem's parameters that this reading sets in every case, with their values"
    ] = {}
    parameters: Annotated[
        dict[str, Any], "the methods' parameters that this reading sets, in each solver that takes them"
    ] = {}
    solvers: Annotated[Some[Text], "the solvers whose parameters this reading sets; by default all"] = []


class TableKeys(Spec):
    path: Text
    metric: Text | None = None


class ExperimentKeys(Spec):
    name: Annotated[
        Text,
        AfterValidator(_file_name),
        "the experiment's name, of up to 80 letters, digits, spaces and . _ + -; its results go to "
        "<name>.parquet",
    ]
    about: Annotated[Text, "a few sentences that introduce the experiment in the report"] = ""
    problem: Annotated[Text, "the name of the problem to solve: one from `lipbench list`, or one of your own"]
    cases: Annotated[
        Cases,
        "the values of the problem's parameters, as in `{n: [100, 200]}`, or a list of such mappings; each "
        "combination of values is one case, and so is each file of a `collection` or of a glob in `path`; "
        "by default there is one case, with the problem's defaults",
    ] = []
    seeds: Annotated[
        Seeds,
        "the seeds from which each case's instances are generated, as a count (`3` is seeds 0, 1 and 2) or "
        "a list (`[3]` is seed 3); by default seed 0 alone",
    ] = None
    tolerance: Annotated[
        Some[Typed[Positive]],
        "the value of the criterion at or below which a run is solved; with a list, each is run, and the "
        "report fits how the cost grows as the tolerance falls; by default the problem's own tolerance",
    ] = []
    criterion: Annotated[
        Text,
        "what the tolerance applies to: `residual`, `relative` (the residual over that at the start), "
        "`objective` (the gap to f*), `distance` (to x*), or the name of your own function; or else `budget` "
        "to run until a limit, or `own` to let the method stop by its own rule",
    ] = "residual"
    optimum: Annotated[
        Typed[float | None], "the optimal value f* of every case, if the problem or its collection gives none"
    ] = None
    solution: Annotated[
        Several[Typed[float]] | Text | None,
        "a known solution x*, as a list of numbers or as the path of a .npy or text file that holds them",
    ] = None
    track: Annotated[
        Several[Text],
        "the names of quantities to measure along each run, which tables and figures can then show",
    ] = []
    cost: Annotated[
        dict[str, Typed[NonNegative]],
        "the weights that define the metric `cost` as a weighted sum of counts, as in "
        "`{gradient_evals: 2, function_evals: 1}`",
    ] = {}
    limits: Annotated[LimitKeys, "the limits at which a run is stopped, as in `{seconds: 60}`"] = LimitKeys()
    solvers: Annotated[
        Solvers,
        "the solvers to compare; each is a method's name, or a mapping such as `{method: fista, label: A}`",
    ]
    tuning: Annotated[
        TuningKeys,
        "the instances and the metric by which a solver's `tune` values are compared",
    ] = TuningKeys()
    published: Annotated[
        TableKeys | None,
        _text_stands_for("path"),
        "a paper's table to compare the results with: the name of a built-in table, the path of a CSV or "
        "TOML file, or a mapping of that `path` and the `metric` that its numbers measure",
    ] = None
    readings: Annotated[
        Several[ReadingKeys],
        f"a list of up to {MOST_READINGS} readings; a reading is a stated departure from the paper's text, "
        "such as a corrected constant, and the main table uses them all",
    ] = []
    controls: Annotated[
        ControlKeys | None,
        BeforeValidator(lambda value: {"false": None, "true": {}}.get(str(value).lower(), value)),
        "the cases, seeds, solvers and limits of the control runs, which show how much each entry of "
        "`readings` matters: they repeat the experiment once with no readings, and once with each reading "
        "left out; `false` turns them off",
    ] = ControlKeys()
    bounds: Annotated[
        Bounds | None,
        "a check of the complexity bounds of a paper that has no table: give its name as `paper`, and as "
        "`solvers` those whose bounds it proves",
    ] = None
    tables: Annotated[Several[WantedTable], "a list of tables for the report to write"] = []
    figures: Annotated[Several[WantedFigure], "a list of figures for the report to draw"] = []
    presets: Annotated[
        dict[Literal["smoke", "quick"], dict[str, Any] | None],
        "smaller versions of the experiment, named `quick` and `smoke`, for `--preset` to choose; each gives "
        "new values for any of the experiment's keys but `name`, and a new value replaces the old one whole",
    ] = {}

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, values: Any) -> Any:
        """Drop an experiment's optional keys whose value is null, so that they get their defaults.

        This lets a smaller version of the experiment, under `presets`, undo a key that the full version sets.
        An empty list counts as null. `seeds` and `tolerance` are never dropped. `cases` is dropped only if
        nothing is written after its colon.
        """
        if not isinstance(values, dict):
            return values
        optional = cls.model_fields.keys() - {"name", "problem", "solvers", "seeds", "tolerance", "cases"}
        nulls: dict[str, tuple[Any, ...]] = dict.fromkeys(optional, (None, "null", "~", []))
        nulls["cases"] = (None,)
        return {key: value for key, value in values.items() if value not in nulls.get(key, ())}


class ConfigKeys(Spec):
    title: Annotated[
        Text, "the heading above this config's experiments in the report; by default the file's name"
    ] = ""
    plugins: Annotated[
        Several[Text | None],
        "the paths of the .py, .m or .jl files that define your own methods and problems",
    ] = []
    files: Annotated[
        Several[Text],
        "further files that your code reads, as paths, folders or globs. If one changes, the runs that use "
        "your code are repeated. Each is also kept for `lipbench replay`, and sent to a cluster's workers",
    ] = []
    experiments: Annotated[Some[Any], "a list of experiments"]
