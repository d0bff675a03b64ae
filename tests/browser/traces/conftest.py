"""These tests share one server, and each has a patient of its own."""

import secrets

import pytest

from dashboard.services.workspace import Workspace
from tests.patients import add_files
from tests.processes import Server


@pytest.fixture(scope="package")
def workspace(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("traces") / "data") as opened:
        yield opened


@pytest.fixture(scope="package")
def server(workspace):
    with Server(workspace.folder) as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture
def admit(workspace):
    """Makes a patient of some files, and gives their id."""
    return lambda *paths: add_files(workspace, *paths, code=secrets.token_hex(4))
