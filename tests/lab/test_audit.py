import csv

from dashboard.catalog.audit import AuditFilter, read_entries
from dashboard.services.patient_bin import delete_patient
from tests.lab.people import CALLBACKS, add_member, add_people, log_in, panel_call, screen_call
from tests.patients import add_files, analyse, write_recording


def entries_of(workspace, actor):
    rows = read_entries(workspace.catalog, AuditFilter(actor=actor), 100)
    return [(row.action, row.patient_id, row.detail) for row in reversed(rows)]


def test_the_log_says_who_viewed_exported_and_changed_what(app, workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "a.edf"), code="Roe")
    analysis = analyse(workspace, patient)
    add_people(workspace.catalog)
    cleo = log_in(app, "cleo")
    for _ in range(2):
        cleo.post(CALLBACKS, json=screen_call(f"/patients/{patient}/flow"))
        cleo.post(CALLBACKS, json=panel_call("status", patient))
        cleo.get(f"/api/patients/{patient}/pulse")
    cleo.get(f"/api/patients/{patient}/analyses/{analysis}.npz").close()
    cleo.get(f"/api/patients/{patient}/analyses/99.npz")
    cleo.post(f"/api/patients/{patient}/saved-figures", json={"name": "traces.png"})
    cleo.get(f"/api/patients/{patient}/figures/matrix.svg").close()
    cleo.post("/api/agenda", json={"title": "Onset", "address": f"/patients/{patient}/flow"})
    cleo.post("/api/session/end")
    assert entries_of(workspace, "cleo") == [
        ("logged in", None, "from 127.0.0.1"),
        ("viewed", patient, "flow"),
        ("exported", patient, f"analyses/{analysis}.npz"),
        ("exported", patient, "figure traces.png"),
        ("exported", patient, "figures/matrix.svg"),
        ("saved a view", patient, ""),
        ("logged out", None, ""),
    ]

    log_in(app, "vic").post(CALLBACKS, json=panel_call("status", str(patient)))
    assert entries_of(workspace, "vic")[-1][:2] == ("viewed", patient)
    add_member(workspace.catalog, "otto", Other="admin")
    picture = f"/api/patients/{patient}/figures/matrix.png"
    assert [log_in(app, name).get(picture).status_code for name in ("vic", "otto")] == [200, 404]

    app.server.test_client().post("/login", data={"name": "my password", "password": "x"})
    delete_patient(workspace, patient)
    exported = log_in(app, "ada").get("/api/audit.csv").data.decode("utf-8-sig")
    actions = [row["Did what"] for row in csv.DictReader(exported.splitlines())]
    assert actions[:3] == ["logged in", "deleted the patient", "failed to log in"]
    assert "Roe" not in exported
    assert "my password" not in exported


def test_deleting_a_patient_removes_their_files_results_views_and_agenda(app, workspace, tmp_path):
    patient = add_files(workspace, write_recording(tmp_path / "Jane Roe.edf"), code="Roe-17")
    analyse(workspace, patient)
    client = app.server.test_client()
    client.post("/api/agenda", json={"title": "Roe's onset", "address": f"/patients/{patient}/flow"})
    client.post(CALLBACKS, json=panel_call("heatmap", patient))
    assert len(workspace.cache._cache)
    delete_patient(workspace, patient)
    assert not len(workspace.cache._cache)
    files = [path for path in workspace.folder.rglob("*") if path.is_file()]
    assert all(path.name.startswith(("catalog.sqlite", "cache.db")) for path in files)
    assert not [path.name for path in files if b"Roe" in path.read_bytes()]
