"""`ictaflow run`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from compute.errors import InputError
from dashboard.commands.analysis_options import AnalysisOptions, with_analysis_options
from dashboard.commands.broker import BrokerUrl, choose_runner
from dashboard.commands.stored_analyses import PatientIds, finished
from dashboard.commands.terminal import warn

if TYPE_CHECKING:
    from compute.jobs.analysis.settings import Settings
    from dashboard.services.workspace import Workspace


@with_analysis_options
def run(
    patient_ids: PatientIds,
    options: AnalysisOptions,
    broker: BrokerUrl = None,
) -> None:
    """Run a stored analysis for each patient, with their seizures' onsets, and wait.

    With no option, it is the analysis that the page offers.
    """
    from dashboard import environment
    from dashboard.catalog.montages import find_montage
    from dashboard.services.workspace import Workspace

    asked = replace(options, montage=None).settings()  # a montage may be one that is saved in the catalog
    no_option = replace(options, count=None, seed=None) == AnalysisOptions()
    folder = environment.data_folder()
    folder.mkdir(parents=True, exist_ok=True)
    with Workspace(folder, choose_runner(folder, broker)) as workspace:
        if options.montage is not None:
            asked = asked.changed(montage=find_montage(workspace.catalog, options.montage))
        failures = _run_all(workspace, list(dict.fromkeys(patient_ids)), None if no_option else asked)
    if failures:
        raise InputError("\n".join(failures))


def _run_all(workspace: "Workspace", patient_ids: list[int], settings: "Settings | None") -> list[str]:
    """A patient whom the settings do not fit is passed over. Gives a line for each such."""
    from dashboard.services.cohort.summaries import summarise
    from dashboard.services.onsets import complete_onsets

    started, failures = {}, []
    for patient_id in patient_ids:
        try:
            started[patient_id] = _start(workspace, patient_id, settings)
        except InputError as reason:
            failures.append(f"Patient {patient_id} is skipped. {reason}")
    for patient_id, analysis_id in started.items():
        try:
            analysis = finished(workspace, patient_id, analysis_id)
        except InputError as reason:
            failures.append(f"Patient {patient_id}: {reason}")
        else:
            warn(complete_onsets(workspace, [analysis.patient]))
            summarise(workspace, patient_id)
            print(f"Patient {patient_id}: {analysis.row.title}", flush=True)
    return failures


def _start(workspace: "Workspace", patient_id: int, settings: "Settings | None") -> int:
    from compute.jobs.samples.mains import hum_warnings
    from dashboard.services.analyses.running import start_analysis
    from dashboard.services.cohort.runs import plan_with
    from dashboard.services.patient import load_patient

    plan = plan_with(workspace, load_patient(workspace, patient_id), settings and settings.changed(reversal=None))
    warn(f"Patient {patient_id}: {note}" for note in (*plan.notes, *hum_warnings(workspace.folder, plan)))
    return start_analysis(workspace, patient_id, plan)
