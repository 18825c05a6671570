"""What a problem family is: a seeded generator of instances, and a declaration of what they offer."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from lipbench.forms.form import Form, Measure, Point, Trait
from lipbench.plugin.parameters import Parameters, Rules, Values
from lipbench.plugin.randomness import Stream, seeded_globals

Backend: TypeAlias = Literal["tuned", "reference"]

DEFAULT_TOLERANCE = 1e-6


def point_arrays(point: Point) -> dict[str, Any]:
    return {name: array for name, array in point._asdict().items() if array is not None}


@dataclass(frozen=True)
class Instance:
    """One problem, with its oracles.

    `plain` is stateless NumPy and SciPy on the problem's data. It verifies every answer, and stands in for
    a back end that is not given. `tuned` and `reference` are called once a run, so they may hold a cache.
    `arrays(point)` is what `--save` writes: the data and the point. `planted` is a known solution, and
    `optimum` a known optimal value. `variables(point)` gives the answer in a model's own variables.
    A problem that maximises is solved as the minimisation of its negative, and reported with its own sign.
    `facts` are named numbers about the draw, which are stored with each run.
    """

    plain: Form
    tuned: Callable[[], Form] | None = None
    reference: Callable[[], Form] | None = None
    arrays: Callable[[Point], dict[str, Any]] = point_arrays
    planted: Point | None = None
    maximises: bool = False
    facts: Mapping[str, float] = field(default_factory=dict)
    optimum: float | None = None
    variables: Callable[[Point], dict[str, Any]] | None = None

    def oracle(self, backend: Backend) -> Form:
        build = self.tuned if backend == "tuned" else self.reference
        return build() if build else self.plain

    def verify(self, point: Point) -> Measure:
        residual, objective = self.plain.measure(point)
        return Measure(residual, -objective if self.maximises and objective else objective)


@dataclass(frozen=True)
class Problem:
    name: str
    function: Callable[..., Instance | Form]
    parameters: Parameters
    form: type[Form]
    traits: Callable[[Values], Trait]
    memory: Callable[[Values, Backend], float]
    conventions: Callable[[Values], Iterable[str]]
    tolerance: float
    trait_range: tuple[Trait, Trait]
    """The traits that every case has, and those that some case may have."""
    cites: Sequence[str] = ()
    origin: Path | None = None
    """The plug-in file that offers it, which need not be the one that defines it."""
    bridge: str | None = None
    """For a problem in another language, that language."""

    def generate(self, seed: int = 0, **case: Any) -> Instance:
        keys = self.parameters.grouped(self.parameters.validate(case))
        with seeded_globals(seed, Stream.GLOBALS_IN_GENERATION):
            made = self.function(np.random.default_rng(seed), **keys)
        return made if isinstance(made, Instance) else Instance(made)


def problem(
    form: type[Form],
    *,
    traits: Trait | Callable[[Values], Trait] = Trait.NONE,
    rules: Rules | None = None,
    memory: Callable[[Values, Backend], float] = lambda case, backend: 0.0,
    conventions: Callable[[Values], Iterable[str]] = lambda case: (),
    tolerance: float = DEFAULT_TOLERANCE,
    trait_range: tuple[Trait, Trait] = (Trait.NONE, ~Trait.NONE),
    cites: Sequence[str] = (),
) -> Callable[[Callable[..., Instance | Form]], Problem]:
    """Declare `function(rng, *, case_key, ...)` as a problem family, under its own name.

    `traits` may be a function of the case, and `memory(case, backend)` gives the peak bytes, roughly. They
    see no instance, so that a sweep can be checked before any exists. `traits` may raise `InputError`, as for
    a data file that cannot be read. `tolerance` is used where a run gives none. Where `traits` is a function,
    `trait_range` bounds it for `lipbench list`. `cites` holds the full citation of each source.

    `rules` and `conventions` are as for `method`. The function returns a form, or an `Instance`. A case key
    annotated `Path` is a data file: it may be a glob, its content is part of a run's identity, and it travels
    to a cluster. Before a run, the oracle is called at `x0`, and a result of the wrong shape is refused.
    """

    def declare(function: Callable[..., Instance | Form]) -> Problem:
        traits_for = (lambda case: traits) if isinstance(traits, Trait) else traits
        parameters = Parameters(function, rules)
        bounds = (traits, traits) if isinstance(traits, Trait) else trait_range
        return Problem(
            function.__name__,
            function,
            parameters,
            form,
            traits_for,
            memory,
            conventions,
            tolerance,
            bounds,
            cites,
        )

    return declare
