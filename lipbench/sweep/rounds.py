"""Brings a results folder up to date with some configs: reuses stored runs, and carries out the rest."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

from lipbench.config.plan import Run
from lipbench.paper.numbers import counted
from lipbench.record import RunRecord
from lipbench.results.store import Store
from lipbench.runner.execute import Finished, relabelled
from lipbench.sweep.backgrounds import backgrounds
from lipbench.sweep.cluster import run_on_cluster
from lipbench.sweep.planned_experiment import PlannedExperiment, origin
from lipbench.sweep.pool import run_locally
from lipbench.sweep.progress import Progress, notify
from lipbench.sweep.recheck import can_be_checked, confirmed
from lipbench.sweep.resources import choose_jobs
from lipbench.sweep.resume import FolderHashes, StoredRuns, ends_alike


def group_alike(runs: Iterable[Run]) -> list[list[Run]]:
    """Group the runs that would do the same computation, so that one result can serve a whole group.

    Such runs differ only in their limits, and in descriptions such as the experiment's name. The first run of
    each group has the highest limit on evaluations. A tie goes to the longer time limit.
    """
    groups = defaultdict(list)
    for run in runs:
        groups[run.id, run.source_hash, run.plugins, run.listed_files].append(run)
    return [
        sorted(alike, key=lambda run: (-run.limits.evaluations, -(run.limits.seconds or math.inf)))
        for alike in groups.values()
    ]


def _launch(
    runs: Sequence[Run],
    jobs: int | None,
    scheduler: str | None,
    started: Callable[[Run], None] = lambda run: None,
) -> Generator[tuple[Run, Finished], None, None]:
    """Start the runs on the Dask `scheduler`, or else on this machine, and yield each with its result."""
    if scheduler:
        return run_on_cluster(runs, scheduler, notify)
    return run_locally(runs, choose_jobs(runs, jobs), started)


class Rounds:
    """Carries out the runs of some experiments, and writes them to a results folder.

    There are up to two rounds: first the runs that tune solvers' parameters, and then the runs that the
    report compares. `records` has the result of each run so far, whether it was reused or newly made.
    """

    def __init__(self, store: Store, experiments: Sequence[PlannedExperiment]) -> None:
        self.store, self._experiments = store, {planned.name: planned for planned in experiments}
        self._copiers = {planned.name: planned.copier(store.folder) for planned in experiments}
        self.records: dict[Run, RunRecord] = {}
        self._made: set[Run] = set()
        self.finished: Callable[[list[str]], None] = lambda names: None

    def recheck(self, stored: StoredRuns, jobs: int | None, scheduler: str | None) -> None:
        """Decide which stored runs are still valid after a change to files near the user's code.

        The code may have read those files. So a sample of the affected runs is repeated, on the Dask cluster
        at the address `scheduler`, or else in `jobs` local worker processes. The runs that prove valid are
        marked for reuse in `stored`, the index of the folder's earlier results.
        """
        doubted = {}
        for planned in self._experiments.values():
            for run in planned.all_runs():
                found = None if run in self._made else stored.likely_answer(run)
                if found is None:
                    continue
                _, record = found
                if stored.is_in_doubt(run, record) and can_be_checked(record):
                    doubted[run] = record
        if doubted:
            notify(
                f"Files near your code have changed, which may affect {counted(len(doubted), 'stored run')}. "
                "Checking a sample by running it again."
            )
            for run in confirmed(doubted, partial(_launch, jobs=jobs, scheduler=scheduler)):
                stored.confirm(run, doubted[run])

    def reuse_and_mark_current(self, stored: StoredRuns) -> None:
        """Reuse the stored results that the configs ask for, and hide the others from reports.

        `stored` is the index of the folder's earlier results. Each result that can be reused is put in
        `self.records`, and marked in the column `current`, which decides what a report shows. The description
        of each experiment is stored too.
        """
        for name, planned in self._experiments.items():
            shown = []
            for run in planned.all_runs():
                found = (name, self.records[run]) if run in self._made else stored.answer(run)
                if found:
                    holder, record = found
                    self.records[run] = relabelled(record, run)
                    shown.append((self.records[run], holder, record.run_id))
            self.store.show_only(name, shown)
            for loaded in sorted({each.loaded_files or "{}" for each, _, _ in shown}):
                self._copiers[name].keep(json.loads(loaded), loaded=True)
        configs = {
            origin(planned.experiment.config, self.store.folder): planned.experiment.config
            for planned in self._experiments.values()
        }
        for name, plan in self.store.plans.items():
            if plan.origin in configs and name not in (*configs[plan.origin].experiments, *self._experiments):
                self.store.show_only(name, [])
        self.store.rewrite()
        for name in self._experiments:
            self._put_plan(name)

    def add_backgrounds(self) -> None:
        """Compute and store the contours or arrows to draw behind each plot of solvers' paths.

        Call this after the runs, since their paths decide the region to cover.
        """
        for name, planned in self._experiments.items():
            planned.landscapes = list(backgrounds(planned, self.records, partial(self.store.traces, name)))
            if planned.landscapes:
                self._put_plan(name)

    def _put_plan(self, name: str) -> None:
        self.store.put_plan(name, self._experiments[name].record(self.store.folder, self._copiers[name]))

    def _store(self, run: Run, made: RunRecord, finished: Finished) -> None:
        """Store the record `made` as the result of `run`, with the experiment and solver names of `run`.

        First, each file that the run read is added to the experiment's input files, which the results folder
        keeps.
        """
        name = run.labels["experiment"]
        if self._copiers[name].keep(finished.sources.loaded, loaded=True):
            self._put_plan(name)
        self.records[run] = relabelled(made, run)
        self.store.add(self.records[run], finished.trace, finished.solution)
        self._made.add(run)

    def carry_out(
        self, groups: list[list[Run]], jobs: int, scheduler: str | None, folder_hashes: FolderHashes
    ) -> None:
        """Make and store the runs in `groups`, sharing one result within a group where possible.

        A group's runs differ only in their limits, and in names such as that of their experiment. Only the
        first run of a group is made, and its result is stored for the others too. If another run's limits
        would have led to a different result, that run is made separately afterwards.

        The runs are made on the Dask cluster at the address `scheduler`, or else in `jobs` local worker
        processes. `folder_hashes` hashes the folders that the user's code may read, for each record's column
        `nearby_files`.
        """
        group_of = {group[0]: group for group in groups}
        runs = [group[0] for group in groups]
        left_in = Counter(run.labels["experiment"] for group in groups for run in group)
        for run in {(run.folder, run.plugins): run for run in runs if run.plugins}.values():
            for is_watched in (True, False):  # a change from here on must put the new runs in doubt
                folder_hashes.of(run, run.code_folders, is_watched)
        with (
            Progress(len(runs)) as progress,
            closing(_launch(runs, jobs, scheduler, progress.start)) as results,
        ):
            for run, finished in results:
                made = replace(
                    finished.record,
                    loaded_files=run.named_from_config(finished.sources.loaded),
                    nearby_files=folder_hashes.of(
                        run, finished.sources.folders, finished.sources.is_complete
                    ),
                )
                for each in group_of[run]:
                    if each is not run and not ends_alike(made, each):
                        continue
                    self._store(each, made, finished)
                    name = each.labels["experiment"]
                    left_in[name] -= 1
                    if not left_in[name] and left_in.total():
                        with progress.hidden():
                            self.finished([each for each in self._experiments if not left_in[each]])
                progress.finish(run, made)
        left = group_alike(run for group in groups for run in group if run not in self._made)
        if left:
            notify(
                f"{len(left):,} more to run. They repeat runs that were just made, but with other limits on "
                "time or work."
            )
            self.carry_out(left, jobs, scheduler, folder_hashes)
