"""Which montages suit a patient. The viewer, the form for a new analysis and the Onset screen all ask here."""

from compute.signals.montages import MONTAGES, MontageChoice, refusal_of
from dashboard.catalog.montages import saved_montages
from dashboard.services.patient import Patient
from dashboard.services.workspace import Workspace


def montage_refusal(patient: Patient, montage: MontageChoice) -> str:
    """Why it suits none of the patient's recordings. Empty if it suits any."""
    refusal = ""
    for channels in dict.fromkeys(recording.channels for recording in patient.recordings.values()):
        if montage == "recorded" or not (refusal := refusal_of(montage, channels, patient.grids)):
            return ""
    return refusal


def suited_montages(workspace: Workspace, patient: Patient) -> dict[str, MontageChoice]:
    """By name, the built-in ones and then the saved."""
    every: dict[str, MontageChoice] = {name: name for name in MONTAGES}
    every |= saved_montages(workspace.catalog)
    key = ("suited montages", patient.recordings_key, *every.values(), *patient.grids.items())
    return workspace.memo.get(key, lambda: {name: m for name, m in every.items() if not montage_refusal(patient, m)})
