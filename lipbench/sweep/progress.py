"""Progress, on standard error: a bar on a terminal, and a few lines in a log."""

import sys
from threading import Lock
from time import monotonic
from typing import Self

from rich import progress
from rich.console import Console
from rich.table import Column

from lipbench.config.plan import Run
from lipbench.outcome import Status
from lipbench.results.schema import Row

_LONGEST_SILENCE_SECONDS = 120


def notify(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class Progress:
    def __init__(self, total: int) -> None:
        self._total, self._done = total, 0
        self._in_hand: list[Run] = []
        self._lock = Lock()
        self._last_line = monotonic()
        self._bar = progress.Progress(
            progress.BarColumn(bar_width=12),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
            progress.TextColumn(
                "{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)
            ),
            console=Console(stderr=True),
            disable=not sys.stderr.isatty(),
            expand=True,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
            speed_estimate_period=3600,
        )
        self._task = self._bar.add_task("", total=total)

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def start(self, run: Run) -> None:
        with self._lock:
            self._in_hand.append(run)
            self._show()

    def finish(self, run: Run, row: Row) -> None:
        with self._lock:
            self._done += 1
            self._in_hand = [other for other in self._in_hand if other is not run]
            self._show()
        if row["status"] == Status.FAILED or (self._bar.disable and self._line_is_due()):
            self._last_line = monotonic()
            detail = row["message"] or f"{row['cpu_seconds']:.2f} s"
            notify(f"[{self._done}/{self._total}] {run}: {row['status']} ({detail})")

    def _line_is_due(self) -> bool:
        ends_a_tenth = 10 * self._done // self._total > 10 * (self._done - 1) // self._total
        return ends_a_tenth or monotonic() - self._last_line >= _LONGEST_SILENCE_SECONDS

    def _show(self) -> None:
        # What changes from run to run comes first, since a narrow terminal cuts the rest.
        names = (f"{run.labels['solver']}, seed {run.seed}, {run.case_text}" for run in self._in_hand)
        self._bar.update(self._task, completed=self._done, description=" | ".join(names))
