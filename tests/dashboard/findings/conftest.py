import pytest

from dashboard.services.workspace import Workspace
from tests.dashboard.findings.made_patients import add_patient


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("data")) as opened:
        yield opened


@pytest.fixture(scope="module")
def patient_id(workspace, tmp_path_factory):
    return add_patient(workspace, tmp_path_factory.mktemp("files"))
