"""Whose a montage and the import folder are, which names a viewer sees, and who the log says has seen a patient."""

import io
import json
import shutil
import zipfile

import pytest
from pypdf import PdfReader
from sqlalchemy import event

from compute.signals.custom_montage import CustomMontage
from dashboard.catalog.accounts import find_account
from dashboard.catalog.actor import Actor, acting_as
from dashboard.catalog.agenda import save_view
from dashboard.catalog.audit import AuditFilter, read_entries
from dashboard.catalog.montages import locked_montages, save_montage
from dashboard.catalog.patients import create_patient
from dashboard.catalog.projects import assign_import_folder, import_folder_owner
from dashboard.services.lab.backup import restore
from dashboard.services.workspace import Workspace
from tests.compatibility.contents import RELEASES
from tests.lab.people import CALLBACKS, Remote, add_member, add_people, log_in, panel_call, parts_of, screen_call
from tests.lab.walking import screen_paths
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import Server, ictaflow, wait_until


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    root = tmp_path_factory.mktemp("rights")
    (root / "inbox").mkdir()
    write_recording(root / "inbox" / "night.edf", driven_noise(seconds=10))
    with Workspace(root / "data") as workspace:
        add_people(workspace.catalog, {"ada": "admin", "cleo": "clinician"})
        add_member(workspace.catalog, "otto", Other="admin")
        add_member(workspace.catalog, "max", Other="clinician", Main="viewer")
        with Server(workspace.folder, ICTAFLOW_IMPORT_FOLDER=str(root / "inbox")) as server:
            server.workspace, server.catalog, server.inbox = workspace, workspace.catalog, root / "inbox"
            server.ada, server.cleo, server.otto, server.max = (
                Remote(server.url, name) for name in ("ada", "cleo", "otto", "max")
            )
            yield server
    assert "Traceback" not in server.log.read_text(), server.log.read_text()


def import_from_server(person, *names, **whose):
    """Gives the upload's id and the patient's."""
    upload = person.post("/api/uploads", json={"on_server": names, **whose}).json()["id"]
    person.post(f"/api/uploads/{upload}/import", json={"matrices": {}})
    wait_until(lambda: person.get(f"/api/uploads/{upload}").json()["state"] != "importing")
    return upload, person.get(f"/api/uploads/{upload}").json()["patient"]


def montage(name, electrode="LT1"):
    return {"name": name, "traces": [{"electrode": electrode}]}


def test_only_its_owner_or_an_administrator_changes_a_montage(lab):
    def change(person, new, old=None):
        return person.post("/api/montages", json={"montage": new, "replaces": old}).status_code

    def delete(person, name):
        return person.post("/api/montages/delete", json={"name": name}).status_code

    first, second = montage("Left"), montage("Left", "LT2")
    assert change(lab.cleo, first) == 200
    assert [change(lab.otto, second, first), change(lab.otto, montage("Mine"), first)] == [403, 403]
    assert [delete(lab.otto, "Left"), change(lab.otto, second)] == [403, 400]
    assert [change(lab.otto, montage("Copy")), delete(lab.cleo, "Copy"), delete(lab.ada, "Copy")] == [200, 403, 200]
    assert change(lab.ada, second, first) == 200
    assert [delete(lab.otto, "Left"), change(lab.cleo, first, second), delete(lab.cleo, "Left")] == [403, 200, 200]

    save_montage(lab.catalog, CustomMontage(**first))  # without an account, and so shared, even once it is changed
    assert [change(lab.otto, second, first), delete(lab.cleo, "Left")] == [200, 200]


def test_what_an_earlier_release_stored_stays_shared_and_a_backup_holds_the_owners(data_folder, tmp_path):
    def locked(workspace):
        with acting_as(Actor("someone", "clinician", 99)), workspace.catalog.read() as session:
            return locked_montages(session)

    shutil.copytree(RELEASES / "0.1-migration-0007" / "data", data_folder)
    with Workspace(data_folder) as workspace:
        assert (locked(workspace), import_folder_owner(workspace.catalog)) == ({}, None)
        add_people(workspace.catalog, {"cleo": "clinician"})
        with acting_as(Actor("cleo", "clinician", find_account(workspace.catalog, "cleo").id)):
            save_montage(workspace.catalog, CustomMontage(**montage("Hers")))
        assign_import_folder(workspace.catalog, 1)
    ictaflow("backup", tmp_path / "backup.zip")
    (tmp_path / "restored").mkdir()
    restore(tmp_path / "backup.zip", tmp_path / "restored")
    with Workspace(tmp_path / "restored") as workspace:
        assert (locked(workspace), import_folder_owner(workspace.catalog)) == ({"Hers": "cleo"}, 1)


def test_the_import_folder_is_open_until_it_is_assigned_and_then_serves_one_project(lab):
    def assign(person, project):
        return person.post("/api/projects/import-folder", json={"project": project}).status_code

    def announce(person, name="night.edf", **whose):
        return person.post("/api/uploads", json={"on_server": [name], **whose})

    assert "night.edf" in lab.otto.get("/api/import-folder").text
    _, theirs = import_from_server(lab.otto, "night.edf")
    earlier = announce(lab.otto).json()["id"]
    assert [assign(lab.otto, "2"), assign(lab.ada, "9"), assign(lab.ada, "x")] == [403, 404, 400]
    assert assign(lab.ada, "9" * 5000) == 400
    assert assign(lab.ada, "1") == 200
    refused = [
        lab.otto.get("/api/import-folder"),
        lab.max.get("/api/import-folder"),  # a viewer there
        announce(lab.otto),
        announce(lab.otto, "guessed.edf"),
        announce(lab.otto, patient=theirs),
        announce(lab.max, project="Main"),
        announce(lab.ada, project="Other"),
        lab.otto.post(f"/api/uploads/{earlier}/import", json={"matrices": {}}),
    ]
    assert [answer.status_code for answer in refused] == [403] * len(refused)
    assert "night.edf" in lab.cleo.get("/api/import-folder").text
    assert import_from_server(lab.cleo, "night.edf")[1] != theirs
    assert assign(lab.ada, "all") == 200
    assert lab.otto.get("/api/import-folder").ok


def everything_shown(person, patient, /, **query):
    """The patient's screens, their panels and tables, and the exports that hold text."""
    answers = [
        person.post(CALLBACKS, json=screen_call(path, **query))
        for path in screen_paths(patient)
        if path.startswith("/patients")
    ]
    panels = {part["data-panel"] for answer in answers for part in parts_of(answer.json()) if "data-panel" in part}
    for name in sorted({*panels, "pair-test", "state-space"}):
        call = panel_call(name, patient)
        call["inputs"][0]["value"]["query"] = query
        call["state"][0]["patient"] = query.get("patient")  # naming a second project's patient lifts no limit
        answers += [person.post(CALLBACKS, json=call), person.get(f"/api/patients/{patient}/tables/{name}.csv")]
    paths = ("traces/stay", "traces/page?start=0", "marks", "seizures.csv", "seizures.tsv")
    answers += [person.get(f"/api/patients/{patient}/{path}") for path in paths]
    return " ".join(answer.text for answer in answers)


def test_a_viewer_sees_no_name_of_any_file_that_came_with_a_patient(lab, tmp_path):
    files = {
        "Roe/channels.tsv": "name\ttype\tunits\tstatus\nLT4\tSEEG\tuV\tbad\n",
        "Roe/Roe_channels.tsv": "",
        "Roe/Roe_electrodes.tsv": "name\tx\ty\tz\nLT1\t-20\t1\t2\nXX9\t-30\t1\t2\n",
        "Roe/Roe seizures.csv": "onset,end\n10,15\n",
    }
    with zipfile.ZipFile(lab.inbox / "Jane Roe.zip", "w") as archive:
        archive.write(write_recording(tmp_path / "a.edf", driven_noise(seconds=40, seed=3)), "Roe/Roe_1.edf")
        for name, text in files.items():
            archive.writestr(name, text)
    upload, patient = import_from_server(lab.cleo, "Jane Roe.zip")
    analyse(lab.workspace, patient, window=4)
    query = {"upload": upload, "t": "5", "patient": add_files(lab.workspace, tmp_path / "a.edf", code="Elsewhere")}
    assert lab.ada.post(f"/api/patients/{query['patient']}/project", json={"project": "Other"}).ok

    named = everything_shown(lab.cleo, patient, upload=upload)
    assert all(json.dumps(name)[5:-1] in named for name in ("Roe/channels.tsv", *list(files)[1::2]))
    shown = everything_shown(lab.max, patient, **query)
    report = PdfReader(io.BytesIO(lab.max.get(f"/api/patients/{patient}/report.pdf").content))
    assert "A table of channels marks as bad: LT4" in shown
    assert "Roe" not in shown + " ".join(page.extract_text() for page in report.pages)

    shutil.move(lab.folder / "recordings", tmp_path / "away")
    try:
        shown = everything_shown(lab.max, patient, **query | {"t": "25"})
    finally:
        shutil.move(tmp_path / "away", lab.folder / "recordings")
    assert "is no longer at" in shown
    assert "Roe" not in shown


def test_the_log_of_a_patient_has_those_who_saw_them_in_a_cohort_or_on_the_agenda(lab, tmp_path):
    recording = write_recording(tmp_path / "a.edf", driven_noise(seconds=10, seed=5))
    seen, unseen = (add_files(lab.workspace, recording, code=code) for code in ("Seen", "Unseen"))
    save_view(lab.catalog, seen, "Onset", f"/patients/{seen}")
    for person in (lab.cleo, lab.cleo, lab.otto):
        person.post(CALLBACKS, json=screen_call("/cohort", patients=str(seen)))
        person.post(CALLBACKS, json=panel_call("agenda"))
    lab.max.post(CALLBACKS, json=panel_call("cohort-progress", patients=str(seen)))
    lab.max.get(f"/api/patients/{seen}/traces/page?start=0")
    for name in ("scores", "findings"):
        assert lab.max.get(f"/api/cohort/{name}.csv?patients={seen}").ok

    def log_of(patient):
        lab.ada.post(CALLBACKS, json=screen_call("/audit", patient=str(patient)))  # which is no look at them
        lines = lab.ada.get(f"/api/audit.csv?patient={patient}").text.splitlines()[:0:-1]
        return [line.partition(",")[2] for line in lines if ",viewed," in line or ",exported," in line]

    assert log_of(seen) == [
        f"cleo,viewed,{seen},cohort",
        f"cleo,viewed,{seen},agenda",
        f"max,viewed,{seen},cohort",
        f"max,viewed,{seen},traces/page",
        f"max,exported,{seen},cohort/scores.csv",
        f"max,exported,{seen},cohort/findings.csv",
    ]
    assert log_of(unseen) == []


def test_a_cohort_of_500_is_one_write_and_a_page_that_stays_open_writes_no_more(app, workspace, monkeypatch):
    with workspace.catalog.write() as session:
        for number in range(500):
            create_patient(session, f"P-{number}")
    save_view(workspace.catalog, 1, "Onset", "/patients/1")
    add_people(workspace.catalog, {"vic": "viewer"})
    vic, writes, clock = log_in(app, "vic"), [], [0.0]
    event.listen(workspace.catalog.engine, "commit", writes.append)
    monkeypatch.setattr("dashboard.routes.access.auditing.monotonic", lambda: clock[0])
    vic.post(CALLBACKS, json=screen_call("/cohort"))
    assert (len(writes), len(read_entries(workspace.catalog, AuditFilter("vic", "viewed"), 999))) == (1, 500)
    for clock[0] in range(0, 2000, 400):
        vic.post(CALLBACKS, json=panel_call("cohort-progress"))
        vic.post(CALLBACKS, json=panel_call("agenda"))
        vic.get("/api/session")
        vic.get("/api/patients/1/pulse")
    assert len(writes) == 2
    clock[0] += 601
    vic.post(CALLBACKS, json=screen_call("/cohort"))
    assert len(writes) == 3
