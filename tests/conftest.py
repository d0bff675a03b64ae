import gc
import hashlib
import shutil
from contextlib import closing
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

from dashboard.catalog.actor import LOCAL_USER, acting_as

SHARED = Path(__file__).resolve().parents[2] / "shared"

# What needs a browser, other processes or a long computation, by the start of its test ids. `make quick` leaves it out.
SLOW = (
    "tests/browser/",
    "tests/compute/estimators/test_kernels.py::test_agrees_with_its_twin_however_it_is_compiled",
    "tests/compute/files/formats/test_damage.py",
    "tests/compute/findings/test_planted_truth.py",
    "tests/dashboard/cohort/test_planted_onsets.py",
    "tests/dashboard/commands/",
    "tests/dashboard/findings/",
    "tests/dashboard/networks/",
    "tests/dashboard/services/test_onsets.py",
    "tests/lab/",
    "tests/test_install.py",
    "tests/validation/",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Slow tests go first, so that no process is left with a long one at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))
    for item in items:
        if item.nodeid.startswith(SLOW):
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """The libraries' objects stay to the end, so the garbage collector is spared them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and reference values that may lie beside the checkout."""
    if not (SHARED / "reference" / "values.json").exists():
        pytest.skip("the folder of real recordings and reference values is not beside the checkout")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def local_user():
    """Tests act as a command does."""
    with acting_as(LOCAL_USER):
        yield


@pytest.fixture(scope="session", autouse=True)
def remembered_hashes():
    """scrypt is slow by design, and tests give it the same password and salt again and again."""
    with patch("hashlib.scrypt", cache(hashlib.scrypt)):
        yield


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    """Keeps every test, and every command that it starts, out of the user's own data folder."""
    folder = tmp_path / "data"
    monkeypatch.setenv("ICTAFLOW_DATA", str(folder))
    return folder


@pytest.fixture(scope="session")
def empty_data_folder(tmp_path_factory):
    """Its catalog has been through the migrations, which take longer than most tests."""
    from dashboard.catalog.database import Catalog

    with closing(Catalog(folder := tmp_path_factory.mktemp("empty"))):
        return folder


@pytest.fixture
def workspace(data_folder, empty_data_folder):
    from dashboard.services.workspace import Workspace

    if not data_folder.exists():
        shutil.copytree(empty_data_folder, data_folder)
    with Workspace(data_folder) as opened:
        yield opened
