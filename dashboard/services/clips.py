"""A patient's marks as the annotations of a clip. Whatever was typed freely is left out, as it may name someone."""

from compute.files.edf_writer import plain_label
from compute.review.clip import ExportedClip
from compute.signals.labels import electrodes_of
from compute.signals.model import Annotation
from dashboard.services.patient import Mark, Patient

_TITLES = {"seizure": "Seizure", "artefact": "Artefact", "note": "Note"}


def clip_marks(patient: Patient, clip: ExportedClip) -> list[Annotation]:
    """The marks that touch the clip, cut to it. One that is cut says by how much.

    An artefact is written as MNE writes a bad span: once for each channel that it spoils, named after `@@`.
    """
    annotations = []
    for mark in patient.marks:
        end = mark.onset if mark.end is None else mark.end
        if mark.row.kind not in _TITLES or mark.onset >= clip.end or end < clip.start:
            continue
        title = _TITLES[mark.row.kind]
        details = [name for name in mark.row.channels if patient.recorded_names.issuperset(electrodes_of(name))]
        endings = [f"@@{label}" for label in _spoilt_labels(patient, clip, mark)] if title == "Artefact" else []
        if title == "Artefact" and (endings or not mark.row.channels):
            title, details = "BAD_artefact", ["no end marked"] if mark.end is None else []
        if (early := round(clip.start - mark.onset, 3)) > 0:
            details.append(f"from {early:g} s before the clip")
        if (late := round(end - clip.end, 3)) > 0:
            details.append(f"to {late:g} s after the clip")
        text = title + (f" ({', '.join(details)})" if details else "")
        onset, end = max(mark.onset, clip.start), min(end, clip.end)
        for ending in endings or [""]:
            annotations.append(Annotation(onset=onset - clip.start, duration=end - onset, text=text + ending))
    return annotations


def _spoilt_labels(patient: Patient, clip: ExportedClip, artefact: Mark) -> list[str]:
    """Of the clip's channels that an artefact names. A pair that was not recorded as one means both its electrodes."""
    known = patient.recorded_names
    meant = {part for name in artefact.row.channels for part in ([name] if name in known else electrodes_of(name))}
    return [
        plain_label(channel.name, number)
        for number, channel in enumerate(clip.channels, 1)
        if not meant.isdisjoint((channel.name, *electrodes_of(channel.name)))
    ]
