"""The package works away from the checkout, however it was installed."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv

import numpy as np
import pytest

from tests.patients import write_recording
from tests.processes import ROOT, Server


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """A repository of the checkout's files as they are now."""
    folder = tmp_path / "source"
    folder.mkdir()
    for name in ("app.py", "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for name in ("assets", "compute", "dashboard", "docs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        call("git", *command, cwd=folder)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_copy_serves_its_page_and_analyses_a_file(tmp_path, source, data_folder, way):
    # The libraries are lent by a path entry, through which an editable IctaFlow beside them stays out of sight.
    environment = tmp_path / "environment"
    venv.create(environment)
    python, command = environment / "bin" / "python", environment / "bin" / "ictaflow"
    (packages,) = environment.glob("lib/python*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    package = f"git+{source.as_uri()}"
    if way == "wheel":
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source)
        (package,) = tmp_path.glob("*.whl")
    call(
        python,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        package,
    )
    assets = [path.relative_to(source).as_posix() for path in (source / "assets").rglob("*") if path.is_file()]
    shutil.rmtree(source)
    if way == "git":  # the wheel's copy shows that the kernels compile where they are installed
        for kernel in ROOT.glob("compute/**/__pycache__/*.nb[ic]"):
            if (folder := packages / kernel.parent.relative_to(ROOT)).is_dir():
                shutil.copy(kernel, folder)
    assert call(python, "-c", "import dashboard; print(dashboard.__file__)", cwd=tmp_path).startswith(str(packages))

    with Server(data_folder, command=[str(command)]) as server:
        linked = re.findall(r'(?:src|href)="(/[^"]*)"', server.get("/").decode())
        for address in [*linked, "/plotly.js"]:
            assert not server.get(address).startswith(b"<!DOCTYPE")
        for asset in assets:
            assert server.get(f"/{asset}") == (ROOT / asset).read_bytes()
        assert b"<h1" in server.get("/help/docs/guide.md")
        assert any("_view.js" in address for address in linked)
    call(command, "analyze", write_recording(tmp_path / "a.edf"), "--out", "x.npz", cwd=tmp_path)
    with np.load(tmp_path / "x.npz") as result:
        assert np.nanargmax(result["te"].mean(axis=0)) == 1
