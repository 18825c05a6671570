"""Progress, on standard error: a bar on a terminal, and a few lines in a log."""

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
    print(message, file=sys.stderr, flush=True)


def _bar(total: int) -> Any:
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
    def __init__(self, total: int) -> None:
        self._total, self._done, self._lock, self._last_line = total, 0, Lock(), monotonic()
        self._in_hand: list[Run] = []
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
        self.__exit__()
        yield
        self.__enter__()

    def start(self, run: Run) -> None:
        with self._lock:
            self._in_hand.append(run)
            self._show()

    def finish(self, run: Run, record: RunRecord) -> None:
        with self._lock:
            self._done += 1
            self._in_hand = [other for other in self._in_hand if other is not run]
            self._show()
        if record.status == Status.FAILED or (not self._bar and self._line_is_due()):
            self._last_line = monotonic()
            detail = record.message or f"{record.cpu_seconds:.2f} s"
            notify(printable(f"[{self._done}/{self._total}] {run}: {record.status} ({detail})"))

    def _line_is_due(self) -> bool:
        ends_a_tenth = 10 * self._done // self._total > 10 * (self._done - 1) // self._total
        return ends_a_tenth or monotonic() - self._last_line >= _LONGEST_SILENCE_SECONDS

    def _show(self) -> None:
        # What changes from run to run comes first, since a narrow terminal cuts the rest.
        names = (f"{run.labels['solver']}, seed {run.seed}, {run.case_text}" for run in self._in_hand)
        if self._bar:
            self._bar.update(
                self._bar.task_ids[0], completed=self._done, description=printable(" | ".join(names))
            )
