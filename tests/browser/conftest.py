import pytest
from playwright.sync_api import expect

from tests.browser.driving import chromium, open_page
from tests.processes import Server

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def server(data_folder):
    with Server(data_folder) as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture
def page(browser, server):
    """Fails its test on any console error or foreign request."""
    opened = open_page(browser, server.url)
    yield opened
    faults = list(opened.faults)
    opened.context.close()
    assert not faults
