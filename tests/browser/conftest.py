import secrets

import pytest
from playwright.sync_api import expect

from dashboard.services.workspace import Workspace
from tests.browser.driving import chromium_profile, page_in, show_research_views
from tests.patients import add_files
from tests.processes import Server

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    with chromium_profile(tmp_path_factory.mktemp("profile")) as launched:
        yield launched


@pytest.fixture(scope="session")
def browser(profile):
    return profile.browser


@pytest.fixture
def server(data_folder):
    with Server(data_folder) as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture
def page(profile, server):
    """Fails its test on any console error or foreign request."""
    with page_in(profile, server.url) as opened:
        yield opened
        faults = list(opened.faults)
    assert not faults


@pytest.fixture
def research_views(page):
    show_research_views(page)


@pytest.fixture(scope="session")
def shared_workspace(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("shared") / "data") as opened:
        yield opened


@pytest.fixture(scope="session")
def shared_server(shared_workspace):
    """For tests that need nothing but a patient of their own. A file opts in by overriding `server` and `workspace`."""
    with Server(shared_workspace.folder) as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture
def admit(workspace):
    """Makes a patient of some files, and gives their id."""
    return lambda *paths: add_files(workspace, *paths, code=secrets.token_hex(4))
