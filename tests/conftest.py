from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and reference values that may lie beside the checkout."""
    if not (SHARED / "reference" / "values.json").exists():
        pytest.skip("the folder of real recordings and reference values is not beside the checkout")
    return SHARED


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    """Keeps every test, and every command that it starts, out of the user's own data folder."""
    folder = tmp_path / "data"
    monkeypatch.setenv("ICTAFLOW_DATA", str(folder))
    return folder


@pytest.fixture
def workspace(data_folder):
    from dashboard.services.workspace import Workspace

    with Workspace(data_folder) as opened:
        yield opened
