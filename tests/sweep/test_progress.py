import re

import pytest
from made_up_results import as_runs, row
from sweeps import planned, write_config

from lipbench.sweep import progress


@pytest.mark.parametrize(
    ("total", "seconds_each", "failed", "logged"),
    [
        (3, 1, None, [1, 2, 3]),
        (53, 1, None, [6, 11, 16, 22, 27, 32, 38, 43, 48, 53]),
        (20, 1, 3, [2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20]),
        (40, 60, None, list(range(2, 41, 2))),
    ],
)
def test_a_log_gets_each_tenth_each_failure_and_no_long_silence(
    tmp_path, monkeypatch, capsys, total, seconds_each, failed, logged
):
    run, done = planned(write_config(tmp_path))[0], 0
    monkeypatch.setattr(progress, "monotonic", lambda: done * seconds_each)
    with progress.Progress(total) as shown:
        for done in range(1, total + 1):
            status = "failed" if done == failed else "solved"
            shown.finish(run, as_runs([row(status=status)])[0])
    assert list(map(int, re.findall(rf"^\[(\d+)/{total}\] toy", capsys.readouterr().err, re.M))) == logged
