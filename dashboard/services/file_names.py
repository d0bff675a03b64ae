"""File names often hold a patient's name, so only clinicians see them. Viewers see a stand-in."""

import re
from collections.abc import Mapping

from sqlalchemy import select
from sqlalchemy.orm import Session

from compute.files.channel_table import TABLE_CHANGES
from compute.files.formats.common.companions import plain_path
from compute.jobs.analysis.plan import Plan
from compute.signals.source import Source
from dashboard.catalog.actor import current_actor
from dashboard.catalog.projects import Standing
from dashboard.catalog.tables import AnalysisRow, PatientRow

_FAILED = "A clinician can see why."
_OTHER_FILES = {
    rf"^.*(?= (?:{'|'.join(TABLE_CHANGES)}): | is not used[:,] | is too large to be a table)": "A table of channels",
    r" or .*?(?=(?:, which)? did not come with it)": "",
    r"(?<=^Left out, as they are empty: ).*": "some files.",
    r"(?<=^The largest array).*": " is read, and not the others.",
}
"""Where a warning, of this release or an earlier one, names what is not among its recording's files, and a stand-in.

Only the warning keeps such a name, so it is found by the words around it.
"""


def may_see_file_names(patient: PatientRow | Standing) -> bool:
    return current_actor.get().may_in(patient.project_id, "clinician")


def without_file_names(source: Source, stand_in: str) -> Source:
    """The source with its files called, say, "recording 7" and "recording 7, file 2", and no name in its warnings."""
    recording = source.recording
    files = (stand_in, *(f"{stand_in}, file {number}" for number in range(2, len(recording.files) + 1)))
    # A warning may name a file without its folders, or a missing companion, which differs only in its ending.
    stand_ins = {plain_path(name).stem: stand_in for name in recording.files}
    stand_ins |= dict(zip(recording.files, files, strict=True))
    warnings = tuple(_replaced(warning, stand_ins) for warning in recording.warnings)
    return source.model_copy(update={"recording": recording.model_copy(update={"files": files, "warnings": warnings})})


def plan_without_file_names(plan: Plan, stand_ins: Mapping[str, str]) -> Plan:
    """A stored plan names its files, and so would an error in reading one. `stand_ins` is by digest."""
    parts = [
        part.changed(source=without_file_names(part.source, stand_ins.get(part.source.digest, "a recording")))
        for part in plan.parts
    ]
    return plan.changed(parts=parts, notes=notes_without_file_names(plan))


def notes_without_file_names(plan: Plan) -> list[str]:
    """A plan's notes, with "A recording" for each file that its montage left out. They name no other files."""
    return [re.sub(r"(?s)^.*(?= is left out\. )", "A recording", note) for note in plan.notes]


def _replaced(text: str, stand_ins: Mapping[str, str]) -> str:
    names = "|".join(map(re.escape, sorted(stand_ins, key=len, reverse=True)))
    # A bare word of one or two letters is more likely a word of the sentence than a file's name.
    text = re.sub(
        rf"(?<!\w)({names})(?:\.\w+|(?!\w))", lambda match: stand_ins[match[1]] if len(match[0]) > 2 else match[0], text
    )
    for place, stand_in in _OTHER_FILES.items():
        text = re.sub(place, stand_in, text, count=1, flags=re.DOTALL)
    return text


def hide_failure(session: Session, analysis: AnalysisRow) -> AnalysisRow:
    """The row, cut loose from its session, without the reason for its failure, which may name a file."""
    session.expunge(analysis)
    if analysis.error:
        analysis.error = _FAILED
    return analysis


def analyses_of(session: Session, patient: PatientRow) -> tuple[AnalysisRow, ...]:
    """The patient's analyses as the actor may see them, the latest first."""
    query = select(AnalysisRow).filter_by(patient_id=patient.id).order_by(AnalysisRow.requested.desc())
    rows = tuple(session.scalars(query))
    return rows if may_see_file_names(patient) else tuple(hide_failure(session, row) for row in rows)
