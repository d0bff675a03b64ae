"""A patient's marks as the annotations of a clip. Whatever was typed freely is left out, as it may name someone."""

from compute.review.clip import ExportedClip
from compute.signals.labels import electrodes_of
from compute.signals.model import Annotation
from dashboard.services.patient import Patient

_TITLES = {"seizure": "Seizure", "artefact": "Artefact", "note": "Note"}


def clip_marks(patient: Patient, clip: ExportedClip) -> list[Annotation]:
    """The marks that touch the clip, cut to it. One that is cut says by how much."""
    annotations = []
    for mark in patient.marks:
        end = mark.onset if mark.end is None else mark.end
        if mark.row.kind not in _TITLES or mark.onset >= clip.end or end < clip.start:
            continue
        details = [name for name in mark.row.channels if patient.recorded_names.issuperset(electrodes_of(name))]
        if (early := round(clip.start - mark.onset, 3)) > 0:
            details.append(f"from {early:g} s before the clip")
        if (late := round(end - clip.end, 3)) > 0:
            details.append(f"to {late:g} s after the clip")
        text = _TITLES[mark.row.kind] + (f" ({', '.join(details)})" if details else "")
        onset = max(mark.onset, clip.start)
        annotations.append(Annotation(onset=onset - clip.start, duration=min(end, clip.end) - onset, text=text))
    return annotations
