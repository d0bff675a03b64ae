import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from compute.kernels import jit

KERNEL = """
from compute.kernels.jit import compiled
from compute.middle import step

@compiled
def run():
    return step()

print(run(), sum(run.stats.cache_hits.values()))
"""
MIDDLE = """
from compute import far
from compute.kernels.jit import inlined

@inlined
def step():
    return far.SIZE
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "compute"
    (folder / "kernels").mkdir(parents=True)
    shutil.copy(Path(jit.__file__), folder / "kernels")
    for name, text in {"__init__": "", "kernel": KERNEL, "middle": MIDDLE, "far": "SIZE = 1"}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def value_and_hits(package, before="pass"):
    command = [sys.executable, "-B", "-c", f"{before}; import compute.kernel"]
    return subprocess.run(command, cwd=package.parent, capture_output=True, text=True, check=True).stdout.split()


def test_the_cache_follows_a_change_two_imports_away(package):
    assert value_and_hits(package) == ["1", "0"]
    assert value_and_hits(package) == ["1", "1"]
    (package / "far.py").write_text("SIZE = 2")
    assert value_and_hits(package) == ["2", "0"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a process's file sizes")
def test_a_cache_that_cannot_be_written_is_done_without(package):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert value_and_hits(package, limit) == ["1", "0"]
    assert value_and_hits(package) == ["1", "0"]
