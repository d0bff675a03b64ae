"""The three analyses that the form offers first. All are transfer entropy."""

from compute.jobs.analysis.settings import Settings
from dashboard.services.analyses.defaults import fitted_to_clips, for_the_page, is_clips
from dashboard.services.networks import network_montages
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace

_AROUND_SEIZURES = Settings(window=4.0, step=1.0, around=(2.0, 3.0))


def settings_by_purpose(workspace: Workspace, patient: Patient) -> dict[str, Settings]:
    """Those that this patient's EEG and marks allow."""
    fitted, purposes = fitted_to_clips(patient.timeline), {}
    if is_clips(patient.timeline) or patient.seizures:
        purposes["seizure"] = fitted if is_clips(patient.timeline) else _AROUND_SEIZURES
    purposes["stay"] = Settings()
    if network_montages(workspace, patient)[0] == "bipolar":  # it keeps over half of the channels
        purposes["bipolar"] = fitted.changed(montage="bipolar")
    return {name: for_the_page(settings) for name, settings in purposes.items()}
