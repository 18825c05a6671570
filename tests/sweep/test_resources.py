import resource

import pytest
from sweeps import invoke

from lipbench.machine import usable_cores, usable_memory

JOB = "slurm/uid_7/job_42"
SLURM = f"11:memory:/{JOB}/step_0\n10:cpu,cpuacct:/{JOB}/step_0\n3:pids:/elsewhere\n0::/\n"


def version_1(memory, cpu):
    return {
        "memory/memory.limit_in_bytes": "9223372036854771712",
        f"{memory}/memory.limit_in_bytes": "1000",
        f"{cpu}/cpu.cfs_quota_us": "50000",
        f"{cpu}/cpu.cfs_period_us": "100000",
        "memory/elsewhere/memory.limit_in_bytes": "5",
    }


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/\n", {"cpu.max": "150000 100000", "memory.max": "1000"}),
        ("0::/a/b\n", {"a/cpu.max": "150000 100000", "a/memory.max": "1000", "a/b/memory.max": "max"}),
        (SLURM, version_1("memory", "cpu")),
        (SLURM, version_1(f"memory/{JOB}", f"cpu,cpuacct/{JOB}/step_0")),
    ],
)
def test_cgroup_limits_hold_down_cores_and_memory(tmp_path, membership, files):
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
        (tmp_path / name).write_text(content)
    where = tmp_path, tmp_path / "membership"
    assert (usable_cores(*where), usable_memory(*where)) == (1, 1000)


@pytest.mark.parametrize(("limit", "flag"), [(resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")])
def test_a_run_past_a_ulimit_is_refused(monkeypatch, limit, flag):
    unlimited = resource.RLIM_INFINITY
    monkeypatch.setattr(
        resource, "getrlimit", lambda kind: (10**9 if kind == limit else unlimited, unlimited)
    )
    result = invoke("solve", "qcqp", "n=2000", "--solver", "frbs")
    assert result.exit_code == 2
    assert f"`ulimit {flag}` limits a process to 1.00 GB" in " ".join(result.stderr.split())
