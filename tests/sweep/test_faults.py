"""Each fault for real: processes are killed, and the disk refuses to grow."""

import errno
import os
import resource
import signal
from contextlib import suppress

import numpy as np
import psutil
import pytest
from interpreters import method_file
from sweeps import gone, invoke, launch, wait_for, write_config

import lipbench

pytestmark = pytest.mark.slow


def test_crashes_and_hangs_leave_rows_and_the_sweep_goes_on(tmp_path):
    faults = ("raise", "segfault", "killed", "hang", "none")
    solvers = ", ".join(f"{{method: descent, label: {fault}, fault: {fault}}}" for fault in faults)
    config = write_config(tmp_path, f"limits: {{seconds: 2}}\nsolvers: [{solvers}]")
    result = invoke("run", config, "--out", tmp_path / "out", "--jobs", 2)
    rows = lipbench.load_results(tmp_path / "out").set_index("solver").loc[list(faults)]
    assert result.exit_code == 1
    assert list(rows.status) == ["failed", "failed", "failed", "time_limit", "solved"]
    line = (tmp_path / "plugin.py").read_text().split("broken on purpose")[0].count("\n") + 1
    assert rows.message["raise"] == f"plugin.py:{line}: RuntimeError: broken on purpose"
    assert "SIGSEGV" in rows.message["segfault"]
    assert "memory" in rows.message["killed"]
    assert rows.blas_threads.dropna().to_dict() == {"raise": 1, "none": 1}
    assert "2 cached, 3 to run" in invoke("run", config, "--out", tmp_path / "out", "--dry-run").stdout


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_an_interrupted_sweep_keeps_its_runs_leaves_no_worker_and_resumes(
    tmp_path, monkeypatch, blow, status
):
    monkeypatch.setenv("GO_FILE", str(tmp_path / "go"))
    solvers = "[descent, {method: descent, label: b, scale: 0.5}, {method: descent, label: c, fault: wait}]"
    command = "run", write_config(tmp_path, f"solvers: {solvers}"), "--out", tmp_path / "out", "--jobs", 1
    sweep = launch(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    try:
        wait_for(lambda: len(list(tmp_path.glob("out/solutions/*.npz"))) == 2)
        second = invoke(*command)
        assert (second.exit_code, "is writing to" in second.stderr) == (2, True)
        workers = psutil.Process(sweep.pid).children(recursive=True)
        assert workers
        sweep.send_signal(blow)
        assert sweep.wait(60) == status
        wait_for(lambda: gone(workers))
    finally:
        sweep.kill()
    assert "Traceback" not in sweep.communicate()[1]
    assert list(lipbench.load_results(tmp_path / "out").status) == ["solved"] * 2
    assert invoke("report", tmp_path / "out").exit_code == 0
    (tmp_path / "go").touch()
    assert "2 cached, 1 to run" in invoke(*command).stderr
    assert list(lipbench.load_results(tmp_path / "out").status) == ["solved"] * 3


def test_a_full_disk_loses_no_finished_run(tmp_path):
    def small_files():  # a run's own file fits, and the table does not
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    command = (
        "run",
        write_config(tmp_path, "seeds: 2\nsolvers: descent"),
        "--out",
        tmp_path / "out",
        "--jobs",
        1,
    )
    sweep = launch(*command, preexec_fn=small_files)
    errors = sweep.communicate()[1]
    assert (sweep.returncode, "Finished runs are kept" in errors, "Traceback" in errors) == (1, True, False)
    assert len(lipbench.load_results(tmp_path / "out")) == 1
    assert "1 cached, 1 to run" in invoke(*command).stderr
    assert not list(tmp_path.glob("out/work/*/*"))


def test_a_record_is_stored_only_with_its_solution(tmp_path, monkeypatch):
    def no_room(*arguments, **keywords):
        raise OSError(errno.ENOSPC, "No space left on device")

    command = "run", write_config(tmp_path), "--out", tmp_path / "out", "--jobs", 1
    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", no_room)
        assert invoke(*command).exit_code == 1
    assert "0 cached, 1 to run" in invoke(*command).stderr
    (run_id,) = lipbench.load_results(tmp_path / "out").run_id
    assert [path.name for path in (tmp_path / "out/solutions").iterdir()] == [f"{run_id}.npz"]


LITTERING = """
import os, subprocess, tempfile, time
from lipbench import Composite, method

@method(Composite)
def theirs(problem, tolerance):
    tempfile.mkdtemp()
    subprocess.run(["sh", "-c", "sleep 600 & echo $PPID > worker"], start_new_session=True)
    subprocess.run(["sleep", "600"])
    yield problem.x0
"""


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux keeps an orphan in another session within reach")
@pytest.mark.parametrize(("suffix", "victim"), [(".py", "sweep"), (".py", "worker"), (".m", "sweep")])
def test_a_kill_leaves_no_process_and_no_temporary_file(tmp_path, suffix, victim):
    if suffix == ".m":
        method_file(tmp_path, suffix, "mkdir(tempname()); system('sleep 600 &'); system('sleep 600');")
    else:
        (tmp_path / "theirs.py").write_text(LITTERING)
    (tmp_path / "c.yaml").write_text(
        f"plugins: theirs{suffix}\nexperiments: {{name: e, problem: lasso, solvers: theirs}}"
    )
    (temporary := tmp_path / "temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    sweep = launch("run", "c.yaml", "--backend", "reference", cwd=tmp_path, env=environment)

    def all_started():
        family = psutil.Process(sweep.pid).children(recursive=True)
        with suppress(psutil.NoSuchProcess):
            return family if [each.name() for each in family].count("sleep") == 2 else None

    try:
        family = wait_for(all_started)
        assert list(temporary.iterdir())
        os.kill(sweep.pid if victim == "sweep" else int((tmp_path / "worker").read_text()), signal.SIGKILL)
        wait_for(lambda: gone(family))
        sweep.communicate(timeout=120)
    finally:
        sweep.kill()
    assert not list(temporary.iterdir())
