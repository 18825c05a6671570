"""Nothing that a method does affects another run, or its own verification."""

import os
import random
import threading
import warnings
from copy import deepcopy
from dataclasses import dataclass, is_dataclass, replace
from functools import cache

import numba
import numpy as np
import pytest
from scipy import sparse
from support import planted_program
from sweeps import write_config

import lipbench
from lipbench import Box, Composite, Conic, Inclusion, Iterate, LinearlyConstrained, Term, Trait
from lipbench.forms.form import Form
from lipbench.plugin.private_copy import private
from lipbench.plugin.problem_checks import checked
from lipbench.plugin.randomness import Stream, seeded_globals
from lipbench.runner.instance_columns import fingerprint

SHIPPED = {
    "box_qcqp": {"n": 8},
    "lp": {"n": 12, "m": 3, "density": 0.6},
    "lcqm": {"l": 2, "n": 6, "L": 100, "m": 1},
    "quartic_saddle": {"n": 6, "m": 3, "l": 9, "q": 4},
    "logistic": {"samples": 20, "features": 4},
    "lasso": {},
    "tv_denoising": {},
}


def bowl(**fields):
    fields = {"value": lambda x: (x - 2) @ (x - 2) / 2, "gradient": lambda x: x - 2} | fields
    return Composite(x0=np.zeros(3), **fields)


def spoil(thing):
    """Overwrite every array that attributes lead to."""
    if isinstance(thing, np.ndarray) and thing.flags.writeable:
        thing[...] = 7
    elif sparse.issparse(thing):
        spoil(thing.data)
    elif isinstance(thing, tuple | list):
        for item in thing:
            spoil(item)
    elif isinstance(thing, Term) or is_dataclass(thing):
        spoil(list(vars(thing).values()))


def answers(problem):
    """What each call of the oracle returns."""
    x, multiplier = problem.start
    x = np.linspace(0, 1, x.size)
    calls = {"prox": (x, 1.0), "first_order": (x, multiplier, 0.5), "program": ()}
    calls |= dict.fromkeys(("gradient", "value_and_gradient", "hessian", "operator", "values"), (x,))
    found = [call(*calls[name]) for name in calls if (call := getattr(problem, name, None))]
    if products := getattr(problem, "products", None):
        found += [trip(x, lambda activity: activity) for trip in (products.signed, products.absolute)]
    return found


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["tuned", "reference"])
@pytest.mark.parametrize("name", [*SHIPPED, "own program", "own constant gradient"])
def test_a_method_that_overwrites_all_it_can_reach_changes_nothing(name, backend):
    c, program = np.array([1.0, -1.0, 1.0]), planted_program(0).plain
    own = {
        "own program": lipbench.Instance(replace(program, program=cache(program.program))),
        "own constant gradient": lipbench.Instance(bowl(gradient=lambda x: c, term=Box(-c * c, c * c))),
    }
    instance, seen = own.get(name) or lipbench.generate(name, **SHIPPED[name]), []

    @lipbench.method(Form, needs=instance.plain.traits & Trait.PROGRAM)
    def vandal(problem, tolerance):
        start, returned = deepcopy(problem.start), answers(problem)
        seen.append(repr([start, returned]))
        spoil([returned, problem])
        problem.term.distance = lambda x, v: 0.0
        yield Iterate(*start)

    before = fingerprint(instance)
    outcomes = [lipbench.solve(instance, vandal, backend=backend) for _ in range(2)]
    assert [outcome.status for outcome in outcomes] == ["inaccurate"] * 2
    assert outcomes[0].residual == instance.verify(instance.plain.start).residual
    assert (seen[1], fingerprint(instance)) == (seen[0], before)


def test_a_method_that_moves_a_bound_is_judged_by_the_true_one():
    @lipbench.method(Composite)
    def widening(problem, tolerance):
        problem.term.upper[...] = 5
        yield problem.prox(np.full(3, 2.0), 1.0)

    problem = bowl(term=Box(0, 1))
    assert lipbench.solve(problem, widening).residual == np.inf
    assert list(lipbench.solve(problem, "frbs").x) == [1, 1, 1]


def test_a_term_starts_each_run_in_the_same_state():
    class Remembering(Box):
        scale = np.ones(1)

        def __init__(self):
            super().__init__(0, 1)
            self.lock, self.calls = threading.Lock(), []

        def prox(self, v, step):
            self.calls.append(step)
            return super().prox(v, step)

    @lipbench.method(Composite)
    def looking(problem, tolerance):
        seen.append((len(problem.term.calls), problem.term.scale[0]))
        problem.term.scale[0] = 2
        yield problem.prox(np.full(3, 2.0), 1.0)

    instance, seen = checked(bowl(term=Remembering())), []
    assert [lipbench.solve(instance, looking).status for _ in range(2)] == ["solved"] * 2
    assert seen[0] == seen[1]


def test_defaults_and_process_wide_settings_end_with_the_run(tmp_path):
    @lipbench.method(Composite)
    def meddling(problem, tolerance, *, steps={"left": [0.5, 1.0]}):  # noqa: B006
        np.seterr(all="raise")
        np.set_printoptions(precision=1)
        warnings.simplefilter("error")
        os.chdir(tmp_path)
        os.environ["MEDDLED"] = "yes"
        yield problem.x0 - steps["left"].pop() * problem.gradient(problem.x0)

    def settings():
        return np.geterr(), np.get_printoptions(), list(warnings.filters), tmp_path.cwd(), dict(os.environ)

    before = settings()
    assert [lipbench.solve(bowl(), meddling).status for _ in range(2)] == ["solved"] * 2
    assert settings() == before


@numba.njit
def compiled_draw():
    return np.random.random()  # noqa: NPY002


def global_draws():
    return np.random.standard_normal(), random.random(), compiled_draw()  # noqa: NPY002


def draws(form, instance, **options):
    @lipbench.method(form)
    def drawing(problem, tolerance):
        found.extend((problem.rng.random(), *global_draws()))
        if form is Conic:
            inner = lipbench.augmented_lagrangian(problem, problem.multiplier0, 1.0, problem.x0)
            assert lipbench.proximal(inner, problem.x0, 1.0).rng is problem.rng
        yield problem.x0

    found = []
    assert lipbench.solve(instance, drawing, **options).status == "inaccurate"
    return found


@pytest.mark.slow
@pytest.mark.parametrize("form", [Conic, Inclusion, LinearlyConstrained])
def test_every_generator_is_fixed_by_the_seed(form):
    first, second = (lipbench.generate("lp", seed, **SHIPPED["lp"]) for seed in (1, 2))
    assert draws(form, first) == draws(form, first) == draws(form, second, seed=1)
    of_instance = np.random.default_rng(1)
    others = of_instance.random(), of_instance.spawn(1)[0].random()
    assert len({*draws(form, first), *draws(form, second), *others}) == 10


@pytest.mark.slow
def test_solve_leaves_the_callers_generators_as_they_were():
    def after(work):
        with seeded_globals(5, Stream.METHOD):
            global_draws()
            work()
            return global_draws()

    assert after(lambda: draws(Conic, lipbench.generate("qcqp", n=3))) == after(lambda: None)


def test_a_plug_in_keeps_the_names_seed_and_rng():
    @dataclass(frozen=True, kw_only=True)
    class Noisy(Composite):
        rng: str

    @lipbench.method(Composite)
    def seeded(problem, tolerance, *, seed=0):
        yield np.full(3, seed) if problem.rng == "mine" else problem.x0

    assert lipbench.solve(Noisy(**vars(bowl()), rng="mine"), seeded, seed=2).status == "solved"


RANDOMISED = """
import random, numpy as np
from lipbench import Composite, method, problem
SCALE = 1 + np.random.random()

@problem(Composite)
def bowl(rng):
    c = SCALE * np.random.standard_normal(3) + random.random()
    return Composite(x0=np.zeros(3), value=lambda x: (x - c) @ (x - c) / 2, gradient=lambda x: x - c)

@method(Composite)
def jittery(problem, tolerance, *, scales=[[1.0]]):
    x, scale = problem.x0, scales[0].pop()
    while True:
        x -= scale * problem.rng.random() * np.random.random() * random.random() * problem.gradient(x)
        yield x
"""


@pytest.mark.slow
def test_a_randomised_plug_in_gives_the_same_rows_in_any_order(tmp_path):
    (tmp_path / "plugin.py").write_text(RANDOMISED)

    def rows(seeds, solvers):
        config = write_config(tmp_path, f"seeds: {seeds}\nsolvers: [{solvers}]")
        frame = lipbench.run(config, out=tmp_path / str(len(solvers)), jobs=1).query("method == 'jittery'")
        assert set(zip(frame.status, frame.parameters, strict=True)) == {("solved", '{"scales": [[1.0]]}')}
        return sorted(zip(frame.seed, frame.gradient_evals, frame.residual, strict=True))

    assert rows([3, 4], "jittery") == rows([4, 3], "frbs, jittery")


def test_a_copy_keeps_what_was_shared_shared_and_survives_a_cycle():
    history = [1.0]
    data = {"first": history, "second": history}
    data["self"] = data
    copied = private(data)
    assert copied["self"] is copied is not data
    assert copied["first"] is copied["second"] is not history
    assert copied["first"] == [1.0]
