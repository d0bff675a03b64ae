"""Simulated patients. Each is written as an EDF file and stored like any other recording."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.files.opening import open_recording
from compute.findings.areas.layout import Layout
from compute.jobs.analysis.settings import Settings
from compute.signals.model import GivenFile
from compute.simulate.patient import simulate_patient
from compute.simulate.scenario import DEMO
from compute.simulate.simulation import Simulation
from dashboard.catalog.actor import current_actor, require
from dashboard.catalog.marks import MarkContent, store_new_mark
from dashboard.catalog.patients import free_code, get_patient
from dashboard.catalog.tables import PatientRow
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.imports.storage import Added, add_recording, scratch_folder
from dashboard.services.patient import GroundTruth, load_patient
from dashboard.services.workspace import Workspace


def add_simulation(workspace: Workspace, simulation: Simulation) -> int:
    """Give the simulated patient's id. One that exists already is not made again."""
    ground_truth = GroundTruth(
        description=simulation.description,
        links=tuple((link.source, link.target, link.strength) for link in simulation.links),
        settings=Settings.from_preset(simulation.estimator, simulation.preset),
    )
    truth = ground_truth.model_dump(mode="json")
    of_project = select(PatientRow).filter_by(project_id=current_actor.get().project_id)
    for row in workspace.catalog.find_all(of_project.order_by(PatientRow.id.desc())):
        if row.simulation == truth and load_patient(workspace, row.id).recording_ids:
            return row.id
    require("clinician")

    def plant(session: Session, added: Added) -> None:
        row = get_patient(session, added.patient_id)
        row.simulation = truth
        row.layout = Layout(areas=simulation.areas).model_dump(mode="json") if simulation.areas else None
        for seizure in simulation.seizures:
            times = {"onset": seizure.onset, "end": seizure.end, "channels": seizure.channels}
            store_new_mark(session, row.id, MarkContent(recording_id=added.recording_id, author="simulation", **times))

    with scratch_folder(workspace) as scratch:
        simulation.write(path := scratch / "simulated.edf")
        recording = open_recording([GivenFile(path.name, path)])
        with workspace.catalog.read() as session:
            code = free_code(session, simulation.code)
        return add_recording(workspace, code, recording, [path], plant).patient_id


def add_demo(workspace: Workspace) -> int:
    return add_simulation(workspace, simulate_patient(DEMO))


def open_simulation(workspace: Workspace, simulation: Simulation | None = None) -> int:
    """Add a simulated patient, by default the demo, and set their analysis going if they have none."""
    patient = load_patient(workspace, add_simulation(workspace, simulation) if simulation else add_demo(workspace))
    if not patient.analyses:
        start_analysis(workspace, patient.id, default_plan(workspace, patient))
    return patient.id
