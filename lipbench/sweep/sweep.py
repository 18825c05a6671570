"""Carries out a sweep, which is all the runs that some configs ask for. Stored runs are reused."""

import json
from collections.abc import Callable, Collection, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from lipbench.config import variants
from lipbench.config.experiments import PRESETS, Draft, build_presets, check_size, find_config, read_drafts
from lipbench.config.model import Config
from lipbench.config.plan import Run, as_json
from lipbench.config.planner import count_runs
from lipbench.errors import InputError, unknown
from lipbench.paper.numbers import assignments, counted
from lipbench.plugin.problem import Backend
from lipbench.record import RunRecord
from lipbench.results.store import Store
from lipbench.runner.execute import relabelled
from lipbench.sweep.planned_experiment import PlannedExperiment
from lipbench.sweep.progress import notify
from lipbench.sweep.resources import choose_jobs, gigabytes, memory_needed
from lipbench.sweep.resume import StoredRuns
from lipbench.sweep.rounds import Rounds, group_alike

_WORTH_AN_ESTIMATE_SECONDS = 120


class Sweep:
    """All the runs that some configs ask for, ready to be listed or carried out.

    Creating a sweep reads and checks the configs, so bad input is refused before any run starts. `preset`
    names the size at which to run each experiment, such as `quick` or `full`. `only` names the experiments to
    run, and is empty for all of them. `notes` collects messages to show the user at the end.
    """

    def __init__(
        self,
        configs: Sequence[str | Path | Config],
        *,
        preset: str | None,
        only: Collection[str],
        backend: Backend,
    ) -> None:
        if preset not in (None, *PRESETS):
            raise unknown("preset", str(preset), PRESETS)
        by_path = {}
        for given in configs:
            config = given if isinstance(given, Config) else Config(find_config(given))
            by_path[config.path.resolve()] = config
        drafts = []
        for config in by_path.values():
            drafts += read_drafts(config)
        drafts = _select(drafts, only)
        chosen = [_for_preset(each, preset) for each in drafts]
        check_size(sum(each.count_runs() for each in chosen))

        built = []
        for draft, presets in zip(chosen, drafts, strict=True):
            by_preset = build_presets(presets)
            built.append((by_preset[draft.preset], by_preset["full"]))
        runs = 0  # counted again, with a case for each file that a glob matches
        for one, _ in built:
            runs += sum(map(count_runs, [*variants.tables(one), variants.trials(one)]))
        check_size(runs)

        self.experiments = [PlannedExperiment(one, backend) for one, _ in built]
        self.notes: list[str] = []
        for one, full in built:
            if preset and one.preset != preset:
                self.notes.append(f"{one.name} has no {preset} preset, so {one.preset} is used.")
            if one is not full:
                share = f"{count_runs(one):,} of the experiment's {count_runs(full):,} runs"
                self.notes.append(
                    f"{one.name}: the {one.preset} preset makes {share}. For the rest, add --preset full."
                )

    @property
    def runs(self) -> list[Run]:
        """The runs that the experiments compare, as a list.

        It leaves out the runs that tune a solver's parameters, and that solver's own runs until it is tuned.
        """
        return [
            run for planned in self.experiments for table in planned.tables for run in planned.runs(table)
        ]

    @property
    def names(self) -> list[str]:
        """Return the names of the experiments in the sweep."""
        return [planned.name for planned in self.experiments]

    @property
    def skipped(self) -> list[str]:
        """Return a line for the user about each case that is skipped, for one solver or for all.

        Each line gives the reason.
        """
        lines = []
        for planned in self.experiments:
            for case, solver, reason in planned.skipped:
                for_solver = f" for {solver}" if solver else ""
                lines.append(f"{planned.name}: skipped {assignments(json.loads(case))}{for_solver}: {reason}")
        return lines

    def _check_memory(self, folder: Path) -> None:
        """Raise `InputError` if a problem, with the parameters given, needs more memory than is available.

        If the problem is one of many, from a file pattern or a test set such as Netlib, it is skipped and no
        error is raised. A problem that already has runs in `folder` is accepted, since a larger machine may
        have made all of them.
        """
        stored_cases = cache(
            lambda: {(r.problem, r.case) for own in Store(folder).records.values() for r in own.values()}
        )
        for planned in self.experiments:
            by_case = {run.case_text: run for plan in planned.plans for run in plan.firsts}
            for run in sorted(by_case.values(), key=memory_needed, reverse=True):
                try:
                    choose_jobs([run], 1)
                    break
                except InputError:
                    if (run.problem, as_json(run.case)) in stored_cases():
                        continue
                    if not run.one_of_many:
                        raise
                    planned.skip(run, f"it needs about {gigabytes(memory_needed(run))} of memory")

    def describe(
        self, folder: Path, jobs: int | None, scheduler: str | None, force: bool, *, any_source: bool = False
    ) -> list[str]:
        """Return the lines of a dry run: one for each run, saying if it is cached, and then the totals.

        Runs that would do the same computation share one line. The arguments are as for `execute`. Nothing is
        written.
        """
        store = Store(folder)
        stored = StoredRuns(store, any_source=any_source)
        trials: list[Run] = []
        later = []
        if not scheduler:
            self._check_memory(folder)
        for planned in self.experiments:
            planned.check_against_instances()
            own = planned.runs(planned.trials)
            trials += own
            found = []
            for run in own:
                answer = None if force else stored.likely_answer(run)
                if answer:
                    found.append(relabelled(answer[1], run))
            if len(found) == len(own):
                planned.tune(found)
            else:
                later.append(
                    f"{planned.name}: the final runs of the tuned solvers are not counted above, as they "
                    "are planned only after tuning has chosen their parameters."
                )
        runs = [
            (group[0], force or not all(map(stored.likely_answer, group)))
            for group in group_alike(trials + self.runs)
        ]
        if any(not to_run and not stored.answer(run) for run, to_run in runs):
            later.append(
                "Files near your code have changed, so a sample of the cached runs would be checked."
            )
        missing = [run for run, is_missing in runs if is_missing]
        where = scheduler or f"this machine with --jobs {choose_jobs(missing, jobs)}"
        peak = gigabytes(max(map(memory_needed, missing), default=0))
        return [
            *(
                f"{'to run' if to_run else 'cached'}  {gigabytes(memory_needed(run))}  {run}"
                for run, to_run in runs
            ),
            *(f"{path} is damaged, and would be set aside." for path in store.damaged),
            f"{_tally(len(runs), len(missing))} on {where}. Memory needed: up to {peak} a worker.",
            *later,
        ]

    def execute(
        self,
        folder: Path,
        jobs: int | None,
        scheduler: str | None,
        force: bool,
        order: Callable[[Run], Any] = lambda run: 0,
        *,
        any_source: bool = False,
        finished: Callable[[list[str]], None] = lambda names: None,
    ) -> list[RunRecord]:
        """Make the runs that `folder` lacks, store them, and return the record of each run in `self.runs`.

        `jobs` is the number of local workers, and `scheduler` the address of a Dask cluster to use instead.
        `force` repeats stored runs too. `order` is a sort key for the runs to make. With `any_source`, a
        stored run is reused even if another version of the code made it. When an experiment finishes before
        the others, `finished` is called with the names of all that have finished.
        """
        if not scheduler:  # a refusal leaves no folder behind
            self._check_memory(folder)
        for planned in self.experiments:
            planned.check_against_instances()
        with Store.writing(folder, notify) as store:
            rounds = Rounds(store, self.experiments)

            def complete(runs: Sequence[Run]) -> None:
                stored = StoredRuns(store, any_source=any_source)
                if not force:
                    rounds.recheck(stored, jobs, scheduler)
                rounds.reuse_and_mark_current(stored)
                missing = [run for run in runs if force or run not in rounds.records]
                groups = group_alike(sorted(missing, key=order))
                firsts = [group[0] for group in groups]
                workers = 1 if scheduler else choose_jobs(firsts, jobs)
                seconds = None if scheduler else stored.seconds_for(firsts)
                notify(f"{_tally(len(group_alike(runs)), len(groups))}.{_estimate(seconds, workers)}")
                if groups:
                    rounds.carry_out(groups, workers, scheduler, stored.folder_hashes)

            trials = [run for planned in self.experiments for run in planned.runs(planned.trials)]
            if trials:
                notify("Tuning. Each combination under `tune` is tried first, and the best is then run.")
                complete(trials)
                for planned in self.experiments:
                    planned.tune([rounds.records[run] for run in planned.runs(planned.trials)])
            rounds.finished = finished
            complete(self.runs)
            rounds.add_backgrounds()
            others = 0
            for name in self.names:
                others += sum(not record.current for record in store.records[name].values())
            if others:
                self.notes.append(
                    f"Not shown: {counted(others, 'other stored run')}, which this command did not ask for. "
                    "`lipbench report --all` shows them."
                )
            return [rounds.records[run] for run in self.runs]


def _for_preset(drafts: dict[str, Draft], preset: str | None) -> Draft:
    """Return the version of an experiment for a `preset`, which sets how large the experiment is.

    From the smallest up, the presets are `smoke`, `quick` (the default) and `full`. `drafts` maps each preset
    that the experiment defines to its version. If `preset` is not among them, the next larger one is used.
    """
    large_enough = PRESETS[PRESETS.index(preset or "quick") :]
    return next(drafts[name] for name in large_enough if name in drafts)


def _tally(runs: int, missing: int) -> str:
    """Return the line that says how many runs there are, how many are cached, and how many are to run."""
    return f"{counted(runs, 'run')}: {runs - missing:,} cached, {missing:,} to run"


def _estimate(seconds: float | None, workers: int) -> str:
    """Return a sentence on how long the workers will need for `seconds` of CPU time.

    It is empty if the wait is short or unknown.
    """
    if seconds is None or seconds / workers < _WORTH_AN_ESTIMATE_SECONDS:
        return ""
    minutes = seconds / workers / 60
    span = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.0f} hours"
    return f" Stored runs suggest roughly {span}."


def _select(drafts: list[dict[str, Draft]], only: Collection[str]) -> list[dict[str, Draft]]:
    """Return the experiments named in `only`, or all of them if `only` is empty.

    Raise an error if two experiments have the same name, or if a name in `only` is unknown.
    """
    seen: dict[str, Draft] = {}
    for presets in drafts:
        draft = presets["full"]
        first = seen.setdefault(draft.keys.name.casefold(), draft)  # some file systems ignore letter case
        if first is not draft:
            raise draft.node.error(
                f"two experiments are named {first.keys.name!r}: this one, and the one at "
                f"{first.node.where}. Rename one of them"
            )
    names = {each.keys.name for each in seen.values()}
    if unknown_names := set(only) - names:
        raise unknown("experiment", min(unknown_names), names)
    return [each for each in drafts if not only or each["full"].keys.name in only]
