import pytest

from tests.lab.services import RedisServer


@pytest.fixture
def redis(tmp_path):
    with RedisServer(tmp_path / "redis") as running:
        yield running


@pytest.fixture
def app(workspace):
    from dashboard.server import create_app

    return create_app(workspace)
