"""The sets of runs in one experiment: its main table, its controls, and the trials of its tuning."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from lipbench.config.model import Change, Experiment, Scope
from lipbench.paper.numbers import assignments
from lipbench.paper.readings import PRINTED


def _under(experiment: Experiment, changes: Sequence[Change], reading: str | None) -> Experiment:
    cases, solvers, validate = experiment.cases, experiment.solvers, experiment.problem.parameters.validate
    for change in changes:
        with change.node.blamed():
            if change.cases:
                cases = [replace(case, values=validate(case.values | change.cases)) for case in cases]
            solvers = [
                each.changed(
                    {
                        name: value
                        for name, value in change.parameters.items()
                        if each.method.parameters.takes(name)
                    }
                )
                if each.label in change.solvers
                else each
                for each in solvers
            ]
    return replace(experiment, cases=cases, solvers=solvers, reading=reading)


def _within(experiment: Experiment, scope: Scope | None) -> Experiment:
    if scope is None:
        return experiment
    solvers = [each for each in experiment.solvers if not scope.solvers or each.is_called(scope.solvers)]
    whole = replace(scope, cases=experiment.cases)
    return replace(
        experiment, cases=scope.cases, seeds=scope.seeds, limits=scope.limits, solvers=solvers, whole=whole
    )


def tables(experiment: Experiment) -> list[Experiment]:
    """Return the main table, under every reading, and then the table as printed and with each one undone."""
    changes, controls = experiment.changes, _within(experiment, experiment.controls)
    kept = {PRINTED: list[Change]()} | {
        each.reading.name: [c for c in changes if c is not each] for each in changes
    }
    undone = [
        _under(controls, others, name) for name, others in kept.items() if changes and experiment.controls
    ]
    return [_under(experiment, changes, None), *undone]


def trials(experiment: Experiment) -> Experiment:
    """The main table on the tuning instances, with a solver for each combination to try."""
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
    """Give each tuned solver the combination that was chosen for it."""
    solvers = [
        replace(each.changed(choices[each.label]), trials=[]) if each.label in choices else each
        for each in table.solvers
    ]
    return replace(table, solvers=solvers)
