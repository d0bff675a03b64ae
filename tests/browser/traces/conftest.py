"""These tests share one server, and each has a patient of its own."""

import pytest


@pytest.fixture(scope="session")
def workspace(shared_workspace):
    return shared_workspace


@pytest.fixture(scope="session")
def server(shared_server):
    return shared_server
