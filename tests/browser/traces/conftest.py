"""These tests share one server, and each has a patient of its own.

The server lasts the session: other folders' tests run between these files when the suite is spread over processes.
"""

import secrets

import pytest

from dashboard.services.workspace import Workspace
from tests.patients import add_files
from tests.processes import Server


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("traces") / "data") as opened:
        yield opened


@pytest.fixture(scope="session")
def server(workspace):
    with Server(workspace.folder) as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture
def admit(workspace):
    """Makes a patient of some files, and gives their id."""
    return lambda *paths: add_files(workspace, *paths, code=secrets.token_hex(4))
