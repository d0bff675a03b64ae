import json
import re
import shutil
import sqlite3
from contextlib import closing
from datetime import datetime
from itertools import product

import pytest
from sqlalchemy import select

from compute.findings.areas.layout import Layout
from dashboard.catalog.accounts import find_account, list_accounts
from dashboard.catalog.actor import LOCAL_USER, NOBODY, Actor, acting_as
from dashboard.catalog.audit import AuditFilter, read_entries
from dashboard.catalog.database import Catalog, NotFoundError
from dashboard.catalog.layouts import delete_saved_layout, save_layout, saved_layouts
from dashboard.catalog.patients import create_patient, list_patients, rename_patient
from dashboard.catalog.projects import add_project, list_memberships, projects_of, working_in
from dashboard.catalog.tables import PatientRow
from dashboard.services.patient import load_patient
from tests.compatibility.contents import RELEASES
from tests.lab.people import CALLBACKS, add_member, add_people, log_in, panel_call, parts_of, screen_call
from tests.lab.walking import screen_paths
from tests.patients import add_files, analyse, write_recording
from tests.processes import ictaflow, wait_until

TALK = "/api/presentations/0123456789abcdef"


@pytest.fixture
def file(tmp_path):
    return write_recording(tmp_path / "a.edf")


def sees(client, patient):
    return client.get(f"/api/patients/{patient}/pulse").status_code == 200


def upload(client, file, **announced):
    """Gives the patient's id."""
    answer = client.post(
        "/api/uploads", json={"files": [{"name": file.name, "size": file.stat().st_size}], **announced}
    )
    url = f"/api/uploads/{answer.json['id']}"
    client.patch(f"{url}/files/0", data=file.read_bytes(), headers={"Upload-Offset": "0"})
    client.post(f"{url}/import", json={"matrices": {}})
    wait_until(lambda: client.get(url).json["state"] != "importing")
    return client.get(url).json["patient"]


def test_the_commands_add_a_project_import_into_it_and_grant_a_role(app, workspace, file):
    add_people(workspace.catalog, {"vic": "viewer"})
    first, vic = add_files(workspace, file), log_in(app, "vic")
    ictaflow("project", "add", "Children")
    second = json.loads(ictaflow("import", file, "--patient", "P-1", "--project", "children", "--json").stdout)[
        "patient"
    ]
    assert (sees(vic, first), sees(vic, second)) == (True, False)
    ictaflow("project", "grant", "Children", "vic", "--role", "clinician")
    assert sees(vic, second)
    assert ictaflow("project", "list").stdout.split() == ["Main", "viewer", "vic", "Children", "clinician", "vic"]
    refused = ictaflow("project", "grant", "Adults", "vic", "--role", "none", check=False)
    assert "no project called 'Adults'. Choose from Main, Children." in refused.stderr


def test_with_several_projects_a_new_account_starts_in_none(app, workspace, file):
    patient = add_files(workspace, file)
    add_people(workspace.catalog, {"ada": "admin"})
    ada = log_in(app, "ada")
    assert ada.post("/api/projects", json={"name": "Other"}).status_code == 200
    assert "already" in ada.post("/api/projects", json={"name": " other"}).json["error"]
    add_people(workspace.catalog, {"cleo": "clinician"})
    cleo = log_in(app, "cleo")
    assert "not a member" in cleo.post(CALLBACKS, json=screen_call("/")).text
    assert cleo.post("/api/uploads", json={"files": [{"name": "a", "size": 1}]}).status_code == 403
    for role in ("viewer", "none"):
        ada.post("/api/projects/1/members/2", json={"role": role})
        assert sees(cleo, patient) == (role == "viewer")
    assert find_account(workspace.catalog, "cleo").role == "viewer"


def test_a_code_or_a_file_that_another_project_has_is_new_here(app, workspace, file):
    theirs = add_files(workspace, file, code="Roe")
    add_member(workspace.catalog, "otto", Other="clinician")
    otto = log_in(app, "otto")
    by_file, by_code = upload(otto, file), upload(otto, file, patient="Roe")
    assert len({theirs, by_file, by_code}) == 3
    assert upload(otto, file) == by_file
    assert {row.id: row.project_id for row in list_patients(workspace.catalog)} == {theirs: 1, by_file: 2, by_code: 2}
    rename_patient(workspace.catalog, theirs, load_patient(workspace, by_file).code)
    announced = {"files": [{"name": "a", "size": 1}]}
    assert otto.post("/api/uploads", json={**announced, "patient": theirs}).status_code == 404
    hidden, unknown = (otto.post("/api/uploads", json={**announced, "project": name}) for name in ("Main", "None"))
    assert (hidden.status_code, hidden.text.replace("Main", "None")) == (404, unknown.text)


def test_an_upload_goes_to_the_chosen_project_and_never_to_one_that_is_only_viewed(app, workspace, file):
    viewed = add_files(workspace, file)
    add_project(workspace.catalog, "Second")
    add_member(workspace.catalog, "max", Main="viewer", Second="clinician", Third="clinician")
    client = log_in(app, "max")
    upload(client, file, project="Third"), upload(client, file)
    assert [row.project_id for row in list_patients(workspace.catalog)] == [2, 3, 1]
    for target in ({"patient": viewed}, {"project": "Main"}):
        assert client.post("/api/uploads", json={"files": [{"name": "a", "size": 1}], **target}).status_code == 403


def test_erasing_a_patient_keeps_what_another_project_needs_of_the_same_file(app, workspace, file):
    analyse(workspace, add_files(workspace, file))
    needed = sorted(workspace.folder.glob("*/*/**/*"))
    add_member(workspace.catalog, "otto", Other="admin")
    with working_in(workspace.catalog, "Other"):
        analyse(workspace, own := add_files(workspace, file))
    assert log_in(app, "otto").post(f"/api/bin/patients/{own}/erase").json == {"message": "Erased for good."}
    assert sorted(workspace.folder.glob("*/*/**/*")) == needed


def test_a_patient_who_is_moved_changes_hands_at_once(app, workspace, file):
    patient = add_files(workspace, file)
    add_people(workspace.catalog)
    add_member(workspace.catalog, "otto", Other="clinician")
    ada, cleo, otto = (log_in(app, name) for name in ("ada", "cleo", "otto"))
    assert (sees(cleo, patient), sees(otto, patient)) == (True, False)
    otto.post(CALLBACKS, json=panel_call("status", patient))
    assert [row.action for row in read_entries(workspace.catalog, AuditFilter("otto"), 9)] == ["logged in"]
    moves = [who.post(f"/api/patients/{patient}/project", json={"project": "Other"}) for who in (cleo, otto, ada)]
    assert [move.status_code for move in moves] == [404, 404, 200]
    assert (sees(cleo, patient), sees(otto, patient)) == (False, True)
    add_files(workspace, file)
    assert "already has" in ada.post(f"/api/patients/{patient}/project", json={"project": "Main"}).json["error"]


def test_the_quick_check_of_a_patient_agrees_with_what_queries_reach(workspace):
    catalog = workspace.catalog
    add_project(catalog, "Children")
    with catalog.write() as session:
        for project_id, binned in product((1, 2), (None, datetime.now())):
            session.add(PatientRow(code="P", project_id=project_id, binned=binned))
    vic = Actor("vic", "viewer", 1, {2: "viewer"})
    people = [(LOCAL_USER, {1: 1, 3: 2}), (LOCAL_USER.within(1), {1: 1}), (vic, {3: 2}), (NOBODY, {})]
    for actor, expected in people:
        with acting_as(actor):
            assert {row.id: row.project_id for row in catalog.find_all(select(PatientRow))} == expected
            assert projects_of(catalog, [-1, 0, 1, 2, 3, 4, 5, 2**70]) == expected


def test_a_remembered_patient_is_not_given_to_someone_who_has_lost_the_right(workspace, file):
    patient = add_files(workspace, file)
    assert load_patient(workspace, patient) is load_patient(workspace, patient)
    with acting_as(Actor("cleo", "clinician", 1, {2: "clinician"})), pytest.raises(NotFoundError):
        load_patient(workspace, patient)


def test_a_follower_sees_only_the_slides_of_their_own_projects(app, workspace, file):
    first = add_files(workspace, file)
    add_member(workspace.catalog, "max", Main="viewer", Other="viewer")
    add_member(workspace.catalog, "otto", Other="viewer")
    with working_in(workspace.catalog, "Other"):
        second = add_files(workspace, file)
    presenter, otto = log_in(app, "max"), log_in(app, "otto")
    for address, shown in ((f"/patients/{second}", True), (f"/patients/{first}/flow?t=1", False), ("/jobs", True)):
        presenter.put(TALK, json={"address": address})
        assert otto.get(TALK).json["state"] == ("live" if shown else "away")
        assert ("is presenting" in otto.post(CALLBACKS, json=panel_call("agenda")).text) == shown


def test_each_project_has_its_own_templates_of_areas(workspace):
    catalog = workspace.catalog
    save_layout(catalog, "Grid", Layout())
    add_project(catalog, "Other")
    with working_in(catalog, "Other"):
        assert not saved_layouts(catalog)
        save_layout(catalog, "Grid", Layout())
        delete_saved_layout(catalog, "Grid")
    assert list(saved_layouts(catalog)) == ["Grid"]


def test_without_accounts_no_screen_speaks_of_projects(app, workspace, file):
    patient, client = add_files(workspace, file), app.server.test_client()
    for path in screen_paths(patient):
        words = [part.get("children") for part in parts_of(client.post(CALLBACKS, json=screen_call(path)).json)]
        texts = [
            text for each in words for text in (each if isinstance(each, list) else [each]) if isinstance(text, str)
        ]
        assert path == "/projects" or not re.search(r"\bprojects?\b", " ".join(texts), re.IGNORECASE), path


@pytest.mark.parametrize("release", ["0.1", "0.1-migration-0003"])  # those from before projects
def test_a_release_moves_to_one_project_with_its_rights_and_gives_no_id_twice(release, tmp_path):
    path = shutil.copy(RELEASES / release / "data" / "catalog.sqlite", tmp_path)
    with closing(sqlite3.connect(path)) as old, old:
        old.execute("UPDATE sqlite_sequence SET seq = 40 WHERE name = 'patients'")  # as after deletions
        old.execute(
            "INSERT INTO accounts (name, folded_name, role, password_hash, disabled) VALUES (1, 1, 'viewer', 1, 0)"
        )
    with closing(Catalog(tmp_path)) as catalog:
        assert list_memberships(catalog) == {(row.id, 1): row.role for row in list_accounts(catalog)}
        assert {row.project_id for row in list_patients(catalog)} == {1}
        with catalog.write() as session:
            assert create_patient(session, "New").id == 41
    with closing(sqlite3.connect(path)) as new:
        assert not new.execute("PRAGMA foreign_key_check").fetchall()
        assert new.execute("PRAGMA foreign_key_list(recordings)").fetchone()[6] == "CASCADE"
