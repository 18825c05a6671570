"""Derives the sets of runs that one experiment needs.

These are the runs of its main table, the runs that tune its solvers, and its control runs. To reproduce a
paper's table, we may have to assume details that the paper omits or misstates. Control runs repeat the
experiment with none of those assumptions, or with all but one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from lipbench.config.model import Change, Experiment, Scope, Solver
from lipbench.paper.numbers import assignments
from lipbench.paper.readings import PRINTED


def _under(experiment: Experiment, changes: Sequence[Change], reading: str | None) -> Experiment:
    """Return a copy of the experiment with these `changes` to its problem's and solvers' parameters.

    Each change applies an assumption about a detail that a paper omits or misstates. `reading` is stored with
    each run of the copy. It names the one assumption that was left out, or is `PRINTED` if all were left out,
    or None if none was.
    """
    cases, solvers = experiment.cases, experiment.solvers
    validate = experiment.problem.parameters.validate
    for change in changes:
        with change.node.blamed():
            if change.cases:
                cases = [replace(case, values=validate(case.values | change.cases)) for case in cases]
            solvers = [_changed_solver(solver, change) for solver in solvers]
    return replace(experiment, cases=cases, solvers=solvers, reading=reading)


def _changed_solver(solver: Solver, change: Change) -> Solver:
    """Return a copy of the solver with the parameter values that `change` sets.

    A parameter that its method does not take is ignored. If `change` does not name this solver, the solver is
    returned as it is.
    """
    if solver.label not in change.solvers:
        return solver
    takes = solver.method.parameters.takes
    return solver.changed({name: value for name, value in change.parameters.items() if takes(name)})


def _within(experiment: Experiment, scope: Scope | None) -> Experiment:
    """Return a copy of the experiment with the problem parameters, seeds, limits and solvers of `scope`."""
    if scope is None:
        return experiment
    solvers = [each for each in experiment.solvers if not scope.solvers or each.is_called(scope.solvers)]
    whole = replace(scope, cases=experiment.cases)
    return replace(
        experiment, cases=scope.cases, seeds=scope.seeds, limits=scope.limits, solvers=solvers, whole=whole
    )


def tables(experiment: Experiment) -> list[Experiment]:
    """Return a list of the versions of an experiment to run, each of which makes one table.

    To reproduce a paper's table, a config may assume details that the paper omits or misstates. The first
    version is the main table, and makes all those assumptions. Any others are controls: the second makes no
    assumption, and each later one makes all but one.
    """
    changes = experiment.changes
    controls = []
    if changes and experiment.controls:
        smaller = _within(experiment, experiment.controls)
        controls.append(_under(smaller, [], PRINTED))
        for undone in changes:
            others = [change for change in changes if change is not undone]
            controls.append(_under(smaller, others, undone.reading.name))
    return [_under(experiment, changes, None), *controls]


def trials(experiment: Experiment) -> Experiment:
    """Return an experiment whose runs try out the values of the solvers' parameters, for tuning.

    It has a solver for each combination of values under a solver's key `tune`. Its problem parameters, seeds
    and limits are those under the config's key `tuning`.
    """
    main = _under(_within(experiment, experiment.tuning), experiment.changes, None)
    solvers = [
        replace(
            solver.changed(values),
            label=f"{solver.label}, trying {assignments(values)}",
            family=solver.label,
            varied=values,
        )
        for solver in main.solvers
        for values in solver.trials
    ]
    return replace(main, solvers=solvers, cases=main.cases if solvers else [], is_tuning=True)


def tuned(table: Experiment, choices: Mapping[str, dict[str, Any]]) -> Experiment:
    """Return a copy of the experiment `table` in which the solvers have the parameters that tuning chose.

    `choices` maps each tuned solver's label to those parameters.
    """
    solvers = [
        replace(each.changed(choices[each.label]), trials=[]) if each.label in choices else each
        for each in table.solvers
    ]
    return replace(table, solvers=solvers)
