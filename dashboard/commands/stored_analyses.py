"""The work that `run`, `findings` and `report` do on stored patients. Each imports this only when it runs."""

from compute.errors import InputError
from compute.findings.network.summary import unalike_warning
from compute.jobs.analysis.settings import Settings
from compute.jobs.samples.mains import hum_warnings
from compute.words import counted
from dashboard.commands.terminal import show_progress, warn
from dashboard.services.analyses.analysis import Analysis, load_analysis
from dashboard.services.analyses.choosing import latest_analysis
from dashboard.services.analyses.findings import first_view
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.analyses.spans import span_test
from dashboard.services.analyses.titles import around_seizures
from dashboard.services.cohort.runs import plan_with
from dashboard.services.cohort.summaries import summarise
from dashboard.services.completing import complete_findings
from dashboard.services.networks import patient_networks
from dashboard.services.onsets import patient_onsets
from dashboard.services.patient import Patient, load_patient
from dashboard.services.workspace import Workspace


def load_with_warning(workspace: Workspace, patient_id: int) -> Patient:
    patient = load_patient(workspace, patient_id)
    warn(f"Patient {patient_id}: {doubt}" for doubt in patient.doubts)
    return patient


def run_all(
    workspace: Workspace, patient_ids: list[int], settings: Settings | None, around: tuple[float, float] | None
) -> list[str]:
    """Run the settings on each patient and wait. Gives a line for each whom they do not fit, or whose run fails."""
    started, failures = {}, []
    for patient_id in patient_ids:
        try:
            started[patient_id] = _start(workspace, patient_id, settings, around)
        except InputError as reason:
            failures.append(f"Patient {patient_id} is skipped. {reason}")
    for patient_id, analysis_id in started.items():
        try:
            analysis = _finished(workspace, patient_id, analysis_id)
        except InputError as reason:
            failures.append(f"Patient {patient_id}: {reason}")
        else:
            warn(complete_findings(analysis))
            summarise(workspace, patient_id)
            print(f"Patient {patient_id}: {analysis.row.title}", flush=True)
    return failures


def _start(workspace: Workspace, patient_id: int, settings: Settings | None, around: tuple[float, float] | None) -> int:
    patient = load_with_warning(workspace, patient_id)
    plan = plan_with(workspace, patient, settings and settings.changed(reversal=True), around)
    notes = (around_seizures(plan, patient), *plan.notes, *hum_warnings(workspace.folder, plan))
    warn(f"Patient {patient_id}: {note}" for note in notes if note)
    return start_analysis(workspace, patient_id, plan)


def has_findings(workspace: Workspace, patient_id: int) -> bool:
    """Whether a patient has any. Also warns of whatever a reader of them should know."""
    patient = load_with_warning(workspace, patient_id)
    with_onset = patient_onsets(workspace, patient).finished()
    if missing := len(patient.seizures) - len(with_onset):
        warn([f"Patient {patient_id} has {counted(missing, 'seizure')} with no onset measured. See `ictaflow run`."])
    with_network = _has_network(workspace, patient)
    analysis = _latest_finished(workspace, patient)
    if analysis is None:
        warn([f"Patient {patient_id} has no finished analysis."])
        return bool(with_onset) or with_network
    if (test := span_test(analysis)) and not test.is_stored:
        warn([f"Patient {patient_id}'s links have not had the test that suits a clip. See `ictaflow run`."])
    if analysis.lacks_baseline:
        warn([f"Patient {patient_id}'s analysis is untested against bias: waveforms alone can pass for flow."])
    if analysis.lacks_reversal:
        untested = "so direction is untested, except between the channels of a clip. `ictaflow run` adds it."
        warn([f"Patient {patient_id}'s analysis did not play the EEG backwards, {untested}"])
    if short := first_view(analysis).subject.short_periods:
        warn([f"Patient {patient_id}: {short}"])
    if reason := analysis.out_of_date:
        warn([f"Patient {patient_id}'s analysis is out of date. {reason}"])
    return True


def _has_network(workspace: Workspace, patient: Patient) -> bool:
    networks = patient_networks(workspace, patient)
    stored = [number for number, seizures in networks.choices.items() if networks.is_stored(seizures)]
    if len(stored) < len(networks.choices):
        warn([f"Not all of patient {patient.id}'s networks are computed. See `ictaflow run`."])
    if None in stored and (warning := unalike_warning(networks.network(networks.choices[None]))):
        warn([f"Patient {patient.id}: {warning}"])
    return any(networks.tests(networks.choices[number]) for number in stored)


def analysis_to_report(workspace: Workspace, patient_id: int) -> int:
    """The id of the latest finished analysis. If there is none, the default one is run."""
    patient = load_with_warning(workspace, patient_id)
    if not patient.recording_ids:
        raise InputError(f"Patient {patient_id} has no recording. Add one with `ictaflow import`.")
    if analysis := _latest_finished(workspace, patient):
        return analysis.row.id
    started = start_analysis(workspace, patient_id, default_plan(workspace, patient))
    return _finished(workspace, patient_id, started).row.id


def _finished(workspace: Workspace, patient_id: int, analysis_id: int) -> Analysis:
    """Wait for an analysis that has been started."""
    show_progress(workspace.scheduler, analysis_id)
    analysis = load_analysis(workspace, load_patient(workspace, patient_id), analysis_id)
    if analysis.row.state != "done":
        raise InputError(f"The analysis stopped. {analysis.row.error or 'It was cancelled.'}")
    return analysis


def _latest_finished(workspace: Workspace, patient: Patient) -> Analysis | None:
    analysis = latest_analysis(workspace, patient)
    if analysis is None or analysis.computed.all():
        return analysis
    # Its gathered files are gone, as after a restore, and are made again from its chunks.
    return _finished(workspace, patient.id, start_analysis(workspace, patient.id, analysis.plan))
