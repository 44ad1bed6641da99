import math

import pytest

from nnps_bench.common.processes import cores

V1 = "cpu,cpuacct/cpu.cfs"


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", {"a/b/cpu.max": "400000 100000", "a/cpu.max": "200000 100000"}, 2),
        (
            "3:cpu,cpuacct:/docker/1",
            {f"{V1}_quota_us": "50000", f"{V1}_period_us": "100000"},
            0.5,
        ),
        ("3:cpu,cpuacct:/", {f"{V1}_quota_us": "-1\n", f"{V1}_period_us": "100000"}, math.inf),
        ("nonsense", {}, math.inf),
    ],
)
def test_the_quota_of_a_container(tmp_path, membership, files, quota):
    paths = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (paths | {"proc/self/cgroup": membership + "\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cpu_quota(tmp_path) == quota


@pytest.mark.parametrize("quota", [0.5, 1, 1.9])
def test_jobs_keep_within_the_quota(monkeypatch, quota):
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert cores.cores() == 1
