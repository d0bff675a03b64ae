"""The compose file's own commands, run as processes, and each of them killed in mid-analysis."""

import re
import secrets
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import numpy as np
import pytest
import requests
from redis import Redis
from redis.exceptions import AuthenticationError

from dashboard.catalog.tables import AnalysisRow
from dashboard.services.patient import load_patient
from dashboard.services.workspace import Workspace
from tests.lab.compose import DOCKERFILE, SERVICES, Stack
from tests.lab.faults import FAULTY_WORKER, Fault, small_chunks, values, values_in_this_process
from tests.lab.people import CALLBACKS, Remote, panel_call, password_of
from tests.patients import add_files, driven_noise, write_recording
from tests.processes import ROOT, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the containers are Linux")


def test_the_compose_file_fits_its_schema_and_exposes_only_the_web_server():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml"]
    checked = subprocess.run([sys.executable, *check], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]
    assert all(service["logging"]["options"].keys() == {"max-size", "max-file"} for service in SERVICES.values())
    assert SERVICES["web"]["environment"]["ICTAFLOW_IMPORT_FOLDER"] == "${ICTAFLOW_IMPORT_FOLDER:+/import}"
    assert "${ICTAFLOW_IMPORT_FOLDER:-no-import}:/import:ro" in SERVICES["web"]["volumes"]
    assert "container_name" not in SERVICES["worker"]
    assert re.findall("^USER (.*)", DOCKERFILE, re.MULTILINE) == ["ictaflow"]
    kept = [line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")]
    assert all((ROOT / path).exists() for path in kept)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Set up as docs/lab-server.md says."""
    stack = Stack(root := tmp_path_factory.mktemp("compose"))
    fault = Fault(root)
    stack.run("password", check=True)
    with ExitStack() as running:
        services = {name: running.enter_context(stack.service(name)) for name in ("redis", "web")}
        worker = stack.service("worker", ictaflow=FAULTY_WORKER, FAULT=str(fault.file), ICTAFLOW_CONCURRENCY="1")
        services["worker"] = running.enter_context(worker)
        wait_until(lambda: "Waiting for the first account" in services["web"].log.read_text(), 120)
        assert not stack.is_healthy()
        add = ["ictaflow", "user", "add", "ada", "--role", "admin", "--password-stdin"]
        stack.run("web", add, input=password_of("ada"), check=True)
        wait_until(stack.is_healthy, 120, "the web server")
        workspace = running.enter_context(Workspace(root / "data"))
        ada = running.enter_context(Remote(stack.url, "ada"))
        yield SimpleNamespace(stack=stack, services=services, fault=fault, workspace=workspace, ada=ada)
    password = (root / "secrets" / "password").read_text().strip()
    assert not [log.name for log in root.glob("*.log") if password in log.read_text()]
    assert "Traceback" not in services["web"].log.read_text()


def jobs_screen(lab, panel="jobs"):
    return lab.ada.post(CALLBACKS, json=panel_call(panel)).text


def test_redis_has_a_password_of_its_own_that_lasts_and_writes_nothing_to_disk(lab, tmp_path):
    password = (lab.stack.root / "secrets" / "password").read_text()
    lab.stack.run("password", check=True)
    Stack(tmp_path).run("password", check=True)
    assert (lab.stack.root / "secrets" / "password").read_text() == password
    assert (tmp_path / "secrets" / "password").read_text() != password
    assert re.fullmatch("[0-9a-f]{48}\n", password)
    with Redis("127.0.0.1", lab.stack.redis_port, retry=None) as stranger, pytest.raises(AuthenticationError):
        stranger.ping()
    with Redis("127.0.0.1", lab.stack.redis_port, password=password.strip()) as client:
        assert client.config_get("appendonly", "save") == {"appendonly": "no", "save": ""}
    wait_until(lambda: "0 of 1" in jobs_screen(lab, "workers"), what="the worker on the Jobs screen")


class Marker(threading.Thread):
    """Saves marks without pause, and remembers those that the server acknowledged."""

    def __init__(self, url, patient):
        super().__init__(daemon=True)
        self.acknowledged, self.enough = set(), threading.Event()
        self._client, self._patient = Remote(url, "ada"), patient

    def run(self):
        patient = self._patient
        while not self.enough.wait(0.03):
            content = {"recording_id": patient.recording_ids[0], "kind": "note", "onset": 5}
            change = {"id": secrets.token_hex(16), "seen": 0, "digest": patient.timeline.sources[0].digest}
            with suppress(requests.RequestException):
                self._client.post(
                    f"/api/patients/{patient.id}/marks", json={**change, "content": content}
                ).raise_for_status()
                self.acknowledged.add(change["id"])


@pytest.mark.parametrize(
    ("victim", "says"), [("worker", "No worker is running"), ("redis", "cannot be reached"), ("web", None)]
)
def test_an_analysis_outlives_a_sigkill(lab, tmp_path, victim, says):
    workspace, held = lab.workspace, 2
    path = write_recording(tmp_path / "a.edf", driven_noise(seed=len(victim)))
    patient = load_patient(workspace, add_files(workspace, path, code=victim))
    plan = small_chunks(workspace, patient.id)
    with workspace.catalog.write() as session:
        facts = {"title": victim, "owner": "ada", "requested": patient.timeline.origin, "state": "cancelled"}
        session.add(row := AnalysisRow(patient_id=patient.id, key=plan.key, plan=plan.model_dump_json(), **facts))
    before, logged = len(lab.fault.begun), len(lab.services["web"].log.read_text())
    lab.fault.set(f"hold {held}")
    lab.ada.post(f"/api/patients/{patient.id}/analyses/{row.id}/retry").raise_for_status()
    (marker := Marker(lab.stack.url, patient)).start()
    try:
        wait_until(lambda: held in lab.fault.begun[before:] and len(marker.acknowledged) > 5, 180, "the middle")
        lab.services[victim].kill()
    finally:
        marker.enough.set()
    lab.fault.set("")
    if says:
        wait_until(lambda: says in jobs_screen(lab), 15, "the Jobs screen to say so")
        ready = lab.ada.get("/readyz")
        expected = {"status": "not ready", "redis": "down" if victim == "redis" else "ok", "workers": 0, "disk": "ok"}
        assert (ready.status_code, ready.json()) == (503, expected)
        assert lab.ada.get("/healthz").json() == {"status": "ok"}
        assert re.search(f"ERROR .*{says}", lab.services["web"].log.read_text()[logged:])
    lab.services[victim].start()

    def state():
        return load_patient(workspace, patient.id).analyses[0].state

    wait_until(lambda: state() != "running", 60, "the analysis to end within a minute")
    assert state() == "done"
    wait_until(lambda: lab.ada.get("/readyz").ok, 15, "the server to be ready again")
    assert not says or "The outage is over" in lab.services["web"].log.read_text()[logged:]
    expected = values_in_this_process(workspace.folder, plan, tmp_path / "undisturbed")
    np.testing.assert_array_equal(values(workspace.folder, plan), expected)
    marker.join()
    assert marker.acknowledged <= {mark["id"] for mark in lab.ada.get(f"/api/patients/{patient.id}/marks").json()}
