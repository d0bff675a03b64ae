"""No byte of an erased patient's text stays in the data folder."""

import json
import sqlite3
import subprocess
import sys
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from compute.signals.model import Annotation
from dashboard.catalog.agenda import save_view
from dashboard.catalog.conclusions import save_conclusion
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.catalog.patients import list_patients, rename_patient
from dashboard.server import create_app
from dashboard.services.cohort.summaries import summarise
from dashboard.services.deleting import TEXT_REMAINS, list_leftovers
from dashboard.services.lab import health
from dashboard.services.patient_bin import bin_patient, erase
from tests.bids import write_clip
from tests.dropping import dropped
from tests.lab.halting import HALTING
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import Server, wait_until

WORD = "Quixote"
HEADERS = {"Content-Type": "application/json"}


def holders(folder):
    """Read by another process: closing a file here would drop this process's locks on the catalog."""
    script = (
        "import sys, pathlib; files = (p for p in pathlib.Path(sys.argv[1]).rglob('*') if p.is_file())\n"
        "print(*(p.name for p in files if sys.argv[2].encode() in p.read_bytes()))"
    )
    return set(subprocess.check_output([sys.executable, "-S", "-c", script, folder, WORD], text=True).split())


@pytest.fixture
def patient(workspace, tmp_path):
    """In the bin, with the word in all their text. The workspace keeps the catalog and the cache open throughout."""
    add_files(workspace, write_recording(tmp_path / "other.edf", driven_noise(seconds=10)), code="Stays")
    labels, own_marks = [f"{WORD}{n}" for n in range(1, 5)], [Annotation(onset=3, duration=0, text=WORD)]
    path = write_recording(tmp_path / f"{WORD}.edf", driven_noise(seconds=40), labels=labels, annotations=own_marks)
    dropped(workspace, path, patient=f"{WORD}-1")
    mark = MarkContent(recording_id=2, onset=20, end=30, type=WORD, note=f"{WORD} fell", channels=labels[:1])
    add_marks(workspace.catalog, 2, [mark])
    save_conclusion(workspace.catalog, 2, f"{WORD} has seizures.", 0)
    save_view(workspace.catalog, 2, WORD, "/patients/2/traces")
    rename_patient(workspace.catalog, 2, f"{WORD}-2")
    analyse(workspace, 2, estimator="granger")
    summarise(workspace, 2)
    bin_patient(workspace, 2)
    assert holders(workspace.folder) >= {"catalog.sqlite-wal", "cache.db-wal", "upload.json"}
    return 2


def ask_to_erase(server, patient):
    request = urllib.request.Request(f"{server.url}/api/bin/patients/{patient}/erase", b"{}", HEADERS)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
        return json.load(response)["message"]


@contextmanager
def readers_of(server):
    finished = threading.Event()

    def read():
        while not finished.is_set():
            server.get("/api/cohort/scores.csv?patients=1")

    with ThreadPoolExecutor() as pool:
        readers = [pool.submit(read) for _ in range(3)]
        try:
            yield
        finally:
            finished.set()
    for reader in readers:
        reader.result()


def test_while_others_read(workspace, patient):
    with Server(workspace.folder) as server, readers_of(server):
        ask_to_erase(server, patient)
        wait_until(lambda: not list_leftovers(workspace))
        assert not holders(workspace.folder)
    assert [row.code for row in list_patients(workspace.catalog)] == ["Stays"]


def test_a_long_reader_delays_it_and_that_is_said(workspace, patient, monkeypatch):
    monkeypatch.setattr(health, "_CHECK_SECONDS", 0.05)
    tidied = threading.Event()
    monkeypatch.setattr(health, "remove_leftovers", lambda _: tidied.set())
    health.start_chores(workspace)
    assert tidied.wait(60)
    with closing(sqlite3.connect(workspace.catalog.path)) as reader:
        reader.executescript("BEGIN; SELECT * FROM patients")
        answer = create_app(workspace).server.test_client().post(f"/api/bin/patients/{patient}/erase")
        assert TEXT_REMAINS in answer.json["message"]
    wait_until(lambda: not list_leftovers(workspace))
    assert not holders(workspace.folder)


def test_after_a_kill_that_follows_the_commit(workspace, patient, tmp_path):
    flag = tmp_path / "halted"
    halt = {"HALT_AT": "dashboard.services.deleting.cancel_jobs", "HALT_CALL": "1", "HALT_FLAG": str(flag)}
    with ThreadPoolExecutor() as pool, Server(workspace.folder, command=HALTING, **halt) as server:
        pool.submit(ask_to_erase, server, patient)
        wait_until(flag.exists)
    assert holders(workspace.folder) >= {"catalog.sqlite-wal", "upload.json"}
    with Server(workspace.folder):
        assert not holders(workspace.folder)


def test_copies_in_the_unused_room_of_the_catalog_go_too(workspace, patient):
    """SQLite leaves such copies now and then when it moves rows. Without `secure_delete` it does so for certain."""
    with closing(sqlite3.connect(workspace.catalog.path)) as connection:
        connection.execute("PRAGMA secure_delete=OFF")
        connection.executescript("CREATE TABLE moved AS SELECT note FROM marks, audit, audit AS a; DROP TABLE moved")
    erase(workspace, patient)
    assert not holders(workspace.folder)


def test_the_account_of_a_data_sets_import_goes_too(workspace, tmp_path):
    for label in ("01", WORD):
        folder = write_clip(tmp_path / "set", f"sub-{label}_task-a_ieeg")
    (folder / f"sub-{WORD}_task-a_events.tsv").write_text("no table")
    (tmp_path / "set" / "dataset_description.json").write_text("{}")
    assert WORD in dropped(workspace, tmp_path / "set", previewed=True)[1]
    erase(workspace, 2)
    assert not holders(workspace.folder)
