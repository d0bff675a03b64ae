import errno
import io
import os
import shutil
import time
import zipfile
from datetime import timedelta

import pytest

from dashboard.catalog.actor import Actor, current_actor
from dashboard.catalog.patients import list_patients
from dashboard.services.imports import uploads
from dashboard.services.imports.seizure_lists import waiting_lists
from dashboard.services.patient import load_patient
from tests.dropping import announce, drop, finish, patch, start_server
from tests.patients import START, driven_noise, write_recording


@pytest.fixture
def client(workspace):
    return start_server(workspace)


@pytest.fixture
def edf(tmp_path):
    def make(seed=0):
        samples, start = driven_noise(seconds=5, seed=seed), START + timedelta(hours=seed)
        return write_recording(tmp_path / "made.edf", samples, start=start).read_bytes()

    return make


def names(workspace, patient_id=1):
    return [source.name for source in load_patient(workspace, patient_id).timeline.sources]


def outcome(workspace):
    return max(uploads.uploads_for(workspace, 1), key=lambda upload: upload.folder.stat().st_mtime_ns).manifest.outcome


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def test_parts_are_appended_once_and_in_order_across_a_restart(client, workspace, edf):
    data = edf()
    url = announce(client, {"../../Jane Doe.edf": data})
    assert patch(client, url, 0, data[:1000]).headers["Upload-Offset"] == "1000"
    assert patch(client, url, 0, data[:1000]).status_code == 409
    assert patch(client, url, 1000, data).status_code == 400
    assert "has not arrived in full" in client.post(f"{url}/import", json={"matrices": {}}).json["error"]
    client = start_server(workspace)
    assert client.head(f"{url}/files/0").headers["Upload-Offset"] == "1000"
    patch(client, url, 1000, data[1000:])
    assert finish(client, url) == finish(client, url) == {"state": "done", "patient": 1, "destination": "P-001"}
    assert [row.code for row in list_patients(workspace.catalog)] == ["P-001"]
    assert [path.read_bytes() for path in workspace.folder.glob("recordings/*/*")] == [data]
    assert not list(workspace.folder.parent.rglob("*Jane*"))


def test_a_mixed_drop(client, workspace, edf):
    archive = zipped({"day/b.edf": edf(1), "day/copy.edf": edf(1), "day/list.csv": "onset,end\n1,2\n"})
    drop(client, {"a.edf": edf(), "more.zip": archive, "cut.edf": edf(2)[:300], "empty.edf": b""})
    assert names(workspace) == ["a.edf", "b.edf"]
    assert outcome(workspace).repeated == ("copy.edf",)
    assert sorted(problem.split()[0] for problem in outcome(workspace).problems) == ["cut.edf", "empty.edf"]
    assert [each.given.name for each in waiting_lists(workspace, load_patient(workspace, 1))] == ["list.csv"]
    assert not load_patient(workspace, 1).marks
    assert not list(workspace.folder.glob("scratch/*"))


def test_a_known_file_leads_to_its_patient_unless_a_code_is_given(client, workspace, edf):
    found = [drop(client, {"a.edf": edf(seed)}, code)["patient"] for seed, code in [(0, None), (0, None), (0, "P-003")]]
    assert [*found, drop(client, {"b.edf": edf(1)})["patient"]] == [1, 1, 2, 3]
    assert [row.code for row in list_patients(workspace.catalog)] == ["P-004", "P-003", "P-001"]
    assert len(list(workspace.folder.glob("recordings/*"))) == 2


def test_a_channel_table_may_come_later(client, workspace, edf):
    drop(client, {"sub-1_run-1_eeg.edf": edf(), "sub-1_run-2_eeg.edf": edf(1)})
    drop(client, {"sub-1_run-2_channels.tsv": b"name\tstatus\nLT2\tbad\n"}, 1)
    sources = load_patient(workspace, 1).timeline.sources
    assert [[c.name for c in source.recording.channels if c.bad] for source in sources] == [[], ["LT2"]]


def test_a_list_alone_makes_no_patient(client, workspace):
    assert "Add the recordings first" in drop(client, {"list.csv": b"onset,end\n1,2\n"})["text"]
    assert not list_patients(workspace.catalog)


def test_limits_are_named_before_anything_is_sent(client, workspace, monkeypatch):
    def refusal(size):
        return client.post("/api/uploads", json={"files": [{"name": "a.edf", "size": size}]}).json["error"]

    assert "a.edf is 65 GB, and the limit is 64 GB" in refusal(65 * 10**9)
    usage = shutil.disk_usage(workspace.folder)._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "The disk is too full: this upload needs 2.0 GB" in refusal(2 * 10**9)
    assert not list(workspace.folder.glob("uploads/*"))


def test_a_disk_that_fills_loses_nothing(client, workspace, edf, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    url = announce(client, {"a.edf": edf()})
    with monkeypatch.context() as changed:
        changed.setattr(os, "fsync", full)
        assert "The disk is full" in patch(client, url, 0, edf()).json["error"]
        assert "The disk is full" in finish(client, url)["text"]
    assert not list_patients(workspace.catalog)
    assert finish(client, url)["state"] == "done"


def test_abandoned_uploads_are_removed(client, workspace):
    old, fresh = (announce(client, {"a.edf": b"12"}) for _ in range(2))
    then = time.time() - uploads.KEPT_SECONDS - 1
    for folder in workspace.folder.glob("uploads/*"):
        os.utime(folder, (then, then))
    patch(client, fresh, 0, b"1")
    start_server(workspace)
    assert (client.get(old).status_code, client.get(fresh).json["offsets"]) == (404, [1])


@pytest.mark.parametrize(("role", "status"), [("viewer", 403), ("clinician", 404)])
def test_an_upload_is_its_owner_s_alone(client, role, status):
    url = announce(client, {"a.edf": b"12"})
    token = current_actor.set(Actor("someone else", role))
    try:
        assert patch(client, url, 0, b"1").status_code == client.delete(url).status_code == status
    finally:
        current_actor.reset(token)


@pytest.fixture
def import_folder(tmp_path, monkeypatch, edf):
    (folder := tmp_path / "eeg" / "night").mkdir(parents=True)
    (folder / "a.edf").write_bytes(edf())
    (tmp_path / "outside.edf").write_bytes(edf(1))
    if os.name != "nt":
        (folder / "link.edf").symlink_to(tmp_path / "outside.edf")
        (folder / "up").symlink_to(tmp_path)
    monkeypatch.setenv("ICTAFLOW_IMPORT_FOLDER", str(folder.parent))
    return folder


def test_the_import_folder_is_copied_from_and_links_out_of_it_are_not_followed(client, workspace, import_folder):
    assert [entry["name"] for entry in client.get("/api/import-folder?path=night").json] == ["a.edf"]
    finish(client, f"/api/uploads/{client.post('/api/uploads', json={'on_server': ['night']}).json['id']}")
    assert names(workspace) == ["a.edf"]
    (stored,) = workspace.folder.glob("recordings/*/*")
    assert stored.read_bytes() == (import_folder / "a.edf").read_bytes()
    assert not stored.samefile(import_folder / "a.edf")


def test_nothing_outside_the_import_folder_can_be_named(client, import_folder, tmp_path, monkeypatch):
    for name in ["..", "../outside.edf", str(tmp_path), "night/link.edf", "night/up/outside.edf", "a\0"]:
        assert "not in the import folder" in client.post("/api/uploads", json={"on_server": [name]}).json["error"]
        assert client.get("/api/import-folder", query_string={"path": name}).status_code == 400
    monkeypatch.delenv("ICTAFLOW_IMPORT_FOLDER")
    assert "No import folder is set" in client.get("/api/import-folder").json["error"]


def test_the_two_chb_files_dropped_together_lie_2995_s_apart(client, workspace, shared):
    drop(client, {path.name: path.read_bytes() for path in shared.glob("recordings/chb01_03_*.edf")})
    assert sorted(load_patient(workspace, 1).timeline.offsets) == [0, 2995]
