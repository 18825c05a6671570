"""Shows on standard error how many runs are done: a bar on a terminal, or else occasional lines."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from time import monotonic
from typing import Any, Self

from lipbench.config.plan import Run
from lipbench.endings import Status
from lipbench.paper.numbers import printable
from lipbench.record import RunRecord

_LONGEST_SILENCE_SECONDS = 120


def notify(message: str) -> None:
    """Print a message for the user on standard error, at once."""
    print(message, file=sys.stderr, flush=True)


def _bar(total: int) -> Any:
    """Return a progress bar for this many runs, which draws on standard error once it is started."""
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    bar = progress.Progress(
        progress.BarColumn(bar_width=12),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
        console=Console(stderr=True),
        expand=True,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=3600,
    )
    bar.add_task("", total=total)
    return bar


class Progress:
    """Shows how many runs have finished out of a total, and on a terminal which ones are running."""

    def __init__(self, total: int) -> None:
        self._total, self._done = total, 0
        self._lock = Lock()
        self._last_line = monotonic()
        self._running: list[Run] = []
        self._bar = _bar(total) if sys.stderr.isatty() else None

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Take the progress bar off the terminal while the block prints something else."""
        self.__exit__()
        yield
        self.__enter__()

    def start(self, run: Run) -> None:
        """Note that a run has begun, so that the progress bar lists it as running."""
        with self._lock:
            self._running.append(run)
            self._show()

    def finish(self, run: Run, record: RunRecord) -> None:
        """Count a finished run, and update the progress display.

        A line is printed for every failed run. Where there is no progress bar, one is also printed for an
        occasional other run.
        """
        with self._lock:
            self._done += 1
            self._running = [other for other in self._running if other is not run]
            self._show()
        if record.status == Status.FAILED or (not self._bar and self._line_is_due()):
            self._last_line = monotonic()
            detail = record.message or f"{record.cpu_seconds:.2f} s"
            notify(printable(f"[{self._done}/{self._total}] {run}: {record.status} ({detail})"))

    def _line_is_due(self) -> bool:
        """Return whether another tenth of the runs has finished, or no line has been printed for a while."""
        ends_a_tenth = 10 * self._done // self._total > 10 * (self._done - 1) // self._total
        return ends_a_tenth or monotonic() - self._last_line >= _LONGEST_SILENCE_SECONDS

    def _show(self) -> None:
        # What changes from run to run comes first, since a narrow terminal cuts the rest.
        names = (f"{run.labels['solver']}, seed {run.seed}, {run.case_text}" for run in self._running)
        if self._bar:
            self._bar.update(
                self._bar.task_ids[0], completed=self._done, description=printable(" | ".join(names))
            )
