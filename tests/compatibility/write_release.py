"""Store what this version writes, for later ones to open: `python -m tests.compatibility.write_release NAME`.

Run it when a release changes a stored format. What is in `releases/` already is never changed.
"""

import json
import os
import shutil
import sys
import tempfile
from datetime import UTC
from pathlib import Path

import mne

from compute.findings.areas.layout import Grid, Layout
from compute.jobs.analysis.settings import Settings
from compute.simulate.patient import PlannedSeizure, Scenario, simulate_patient
from dashboard.catalog.accounts import add_account
from dashboard.catalog.actor import Actor, current_actor
from dashboard.catalog.agenda import save_view
from dashboard.catalog.cohort.queue import queued_patients
from dashboard.catalog.cohort.saved_settings import save_settings
from dashboard.catalog.corrections import correct_channels, correct_start
from dashboard.catalog.layouts import save_layout, set_layout
from dashboard.catalog.marks import MarkContent, save_mark
from dashboard.catalog.montages import set_onset_montage
from dashboard.catalog.projects import working_in
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.server import create_app
from dashboard.services.lab.backup import back_up
from dashboard.services.patient import load_patient
from dashboard.services.simulated import add_simulation
from dashboard.services.workspace import Workspace
from tests.bids import write_data_set
from tests.compatibility.contents import ACCOUNT, PASSWORD, RELEASES, contents_of, findings_of
from tests.compute.files.builders import brainvision
from tests.lab.people import log_in
from tests.patients import START, add_files, analyse, driven_noise
from tests.processes import ictaflow, wait_until


def fill(workspace):
    catalog = workspace.catalog
    scenario = Scenario(seconds=60, contacts_an_area=1, seizures=[PlannedSeizure(onset=35, duration=10)])
    patient = add_simulation(workspace, simulate_patient(scenario))
    add_account(catalog, ACCOUNT, "admin", PASSWORD)
    analyse(workspace, patient, window=5, test={"count": 4})
    note = MarkContent(recording_id=1, kind="note", onset=3.25, note="Eyes closed")
    save_mark(catalog, patient, "a" * 32, note, 0)
    save_mark(catalog, patient, "a" * 32, note.model_copy(update={"note": "Augen geöffnet"}), 1)
    save_mark(catalog, patient, "b" * 32, MarkContent(recording_id=1, kind="artefact", onset=11, end=12), 0)
    save_mark(catalog, patient, "c" * 32, MarkContent(recording_id=1, onset=55, deleted=True), 0)
    correct_start(catalog, patient, 1, START)
    correct_channels(catalog, patient, {1: {0: ChannelCorrection(bad=True)}})
    grid = Grid(name="G", rows=2, columns=2, channels=scenario.channels[:4])
    layout = Layout(areas=load_patient(workspace, patient).layout.areas, grids=[grid])
    set_layout(catalog, patient, layout)
    save_layout(catalog, "Depth and strips", layout)
    save_view(catalog, patient, "Onset", f"/patients/{patient}/flow?span=30_50")
    with tempfile.TemporaryDirectory() as folder:
        fill_with_other_formats(workspace, Path(folder))
        fill_with_a_cohort(workspace, Path(folder))


def fill_with_other_formats(workspace, folder):
    brainvision(folder, driven_noise(3, 32, 100, seed=1).round().astype(int))
    second = add_files(workspace, folder / "rec.vhdr", code="BrainVision")
    analyse(workspace, second, estimator="granger", montage="average", notch=20, window=8)
    test = {"count": 3, "surrogates": "iaaft"}
    analyse(workspace, second, estimator="information_rates", montage="bipolar", window=8, step=4, test=test)
    analyse(workspace, second, estimator="phase", window=8, span=(0, 20))
    raw = mne.io.RawArray(driven_noise(3, 32, 100, seed=2) * 1e-6, mne.create_info(["A1", "A2", "A3"], 100, "seeg"))
    raw.set_meas_date(START.replace(tzinfo=UTC)).save(folder / "a_raw.fif")
    third = add_files(workspace, folder / "a_raw.fif", code="FIF")
    analyse(workspace, third, estimator="te_knn", window=8)
    analyse(workspace, third, estimator="interdependence", window=8)


def fill_with_a_cohort(workspace, folder):
    """Two patients of a data set in a second project, one with onsets in a saved montage, and a finished run."""
    catalog, client = workspace.catalog, log_in(create_app(workspace), ACCOUNT, PASSWORD)
    ictaflow("project", "add", "Étude")
    ictaflow("user", "add", "colleague", "--role", "viewer", "--password-stdin", stdin=PASSWORD)
    ictaflow("project", "grant", "Étude", "colleague", "--role", "clinician")
    data_set = write_data_set(folder / "set", 2, ("ictal",), channels=6, seconds=48, rate=128)
    imported = json.loads(ictaflow("import-bids", data_set, "--project", "Étude", "--json").stdout)
    first, second = patients = list(imported["patients"].values())
    pairs = [("LA1", "LA2"), ("LA3", "LA4"), ("LA4", "average"), ("LA5", "")]
    montage = {"name": "Shaft", "traces": [{"electrode": one, "reference": other} for one, other in pairs]}
    assert client.post("/api/montages", json={"montage": montage}).status_code == 200
    set_onset_montage(catalog, second, "Shaft")
    with working_in(catalog, "Étude"):
        save_settings(catalog, "Quick", Settings(estimator="granger", window=2))
    assert client.post(f"/api/cohort/group?patients={first}", json={"value": "Temporal"}).status_code == 200
    assert client.post("/api/cohort/run?project=2", json={"settings": "saved-1"}).status_code == 200
    wait_until(lambda: [row.state for row in queued_patients(catalog, patients)] == ["done", "done"], 600)
    ictaflow("report", second, "--out", folder / "report.pdf")  # which stores the onset's pictures too


def one_row_a_line(tables):
    lists = (f'"{name}": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]" for name, rows in tables.items())
    return "{" + ", ".join(lists) + "}\n"


def write_release(folder: Path):
    folder.mkdir(parents=True)
    os.environ["ICTAFLOW_DATA"] = str(folder / "data")
    current_actor.set(Actor(ACCOUNT, "admin"))
    with Workspace(folder / "data") as workspace:
        fill(workspace)
        (folder / "contents.json").write_text(json.dumps(contents_of(workspace), indent=1) + "\n")
        (folder / "findings.json").write_text(one_row_a_line(findings_of(workspace)))
    for disposable in ("cache", "scratch"):
        shutil.rmtree(folder / "data" / disposable)
    back_up(folder / "data", folder / "backup.zip")


if __name__ == "__main__":
    write_release(RELEASES / sys.argv[1])
