"""Which patients a subject of a BIDS data set becomes, or has become before, and where their new runs start."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select

from compute.files.bids.parts import Implant, find_implant, implants_of, recorded_beside
from compute.files.bids.run import BidsRun, session_in
from compute.files.bids.starts import choose_starts
from compute.files.bids.subject import BidsSubject
from compute.files.positions.reading import Positions
from compute.words import counted, listed
from dashboard.catalog.actor import current_actor
from dashboard.catalog.cohort.participants import ImportedRunRow, ParticipantRow
from dashboard.catalog.patients import LONGEST_NUMBERED_CODE, free_code
from dashboard.catalog.tables import PatientRow
from dashboard.services.patient import Patient, load_patient
from dashboard.services.workspace import Workspace

_GUESSED = (
    "The sessions are taken for one implant, though they have no positions in one space to compare. "
    "If they are two, move the recordings of one to a new patient."
)


@dataclass(frozen=True)
class Destination:
    """Where one implant of a subject goes."""

    implant: Implant
    data_set: str
    key: str
    """The subject's label, or if they are several patients the code."""
    code: str
    patient_id: int | None
    """None for a new patient."""
    starts: dict[str, datetime | None]
    """Those of the runs that are new, by name."""
    moved: list[str]
    """The runs that are not put at their stated times."""


@dataclass(frozen=True, eq=False)
class _Earlier:
    """A patient whom the subject has become before."""

    patient: Patient
    runs: Sequence[ImportedRunRow]

    def holds(self, runs: Sequence[BidsRun]) -> int:
        return len({(row.name, row.fingerprint) for row in self.runs} & {(run.name, run.fingerprint) for run in runs})

    @property
    def implant(self) -> Implant:
        positions = {position.name: position for position in self.patient.layout_in_use.positions}
        return Implant({session_in(row.name) for row in self.runs}, [Positions(positions)])


def destinations(workspace: Workspace, data_set: str, subject: BidsSubject, notes: list[str]) -> list[Destination]:
    """One for each of the subject's implants. Whatever is parted or left out joins the `notes`."""
    earlier, beside = _earlier_patients(workspace, data_set, subject), recorded_beside(subject.runs)
    stored = [run for run in beside if any(each.holds([run]) for each in earlier)]
    if left_out := [run for run in beside if run not in stored]:
        seizures = counted(sum(len(run.seizures) for run in left_out), "seizure")
        notes.append(
            f"Left out, as scalp EEG that was recorded at the same time as intracranial EEG: "
            f"{listed(run.name for run in left_out)}, with {seizures}. To see it, import it as a patient of its own."
        )
    implants = implants_of([run for run in subject.runs if run not in beside])
    chosen = _choose_patients([*implants, *implants_of(stored)], earlier, notes)
    patients = len(earlier) + sum(known is None for _, known in chosen)
    found = []
    for number, (implant, known) in enumerate(chosen, 1):
        code = known.patient.code if known else subject.label
        if not known:
            if patients > 1:
                is_own = sum(not implant.sessions.isdisjoint(other.sessions) for other, _ in chosen) == 1
                code += f"_{(is_own and min(implant.sessions)) or f'part-{number}'}"
            with workspace.catalog.read() as session:
                code = free_code(session, "".join(filter(str.isprintable, code))[:LONGEST_NUMBERED_CODE])
        if implant.is_guessed:
            subject.remarks.append((code, _GUESSED))
        key, patient_id = code if patients > 1 else subject.label, known.patient.id if known else None
        found.append(Destination(implant, data_set, key, code, patient_id, *_starts(subject, implant, known, earlier)))
    if patients > 1 and any(each.patient_id is None for each in found):
        codes = listed([*(each.patient.code for each in earlier), *(each.code for each in found)], patients)
        why = "contacts of the same name lie in other places, as after a second implant"
        if stored:
            why = "scalp and intracranial EEG were recorded at the same time"
        notes.append(f"{subject.label} is kept as {patients} patients, since {why}: {codes}.")
    return found


def _earlier_patients(workspace: Workspace, data_set: str, subject: BidsSubject) -> list[_Earlier]:
    """Many data sets have a sub-01. So it is the same person only if a run is the same, or if the data set's name is
    and no run of the same name differs.
    """
    ours = {run.name: run.fingerprint for run in subject.runs}
    namesakes = select(ParticipantRow.patient_id).filter_by(subject=subject.label)
    holders = select(ImportedRunRow.patient_id).where(ImportedRunRow.name.in_(ours))
    query = select(PatientRow.id).where(PatientRow.id.in_(namesakes.union(holders))).order_by(PatientRow.id)
    found = {}
    with workspace.catalog.read() as session:
        for number in session.scalars(query.filter_by(project_id=current_actor.get().project_id)).all():
            runs = session.scalars(select(ImportedRunRow).filter_by(patient_id=number)).all()
            participant = session.get(ParticipantRow, number)
            is_namesake = participant and (participant.data_set, participant.subject) == (data_set, subject.label)
            differs = any(ours.get(run.name, run.fingerprint) != run.fingerprint for run in runs)
            if any(run.fingerprint in ours.values() for run in runs) or (is_namesake and not differs):
                found[number] = runs
    return [_Earlier(load_patient(workspace, number), runs) for number, runs in found.items()]


def _choose_patients(
    implants: Sequence[Implant], earlier: Sequence[_Earlier], notes: list[str]
) -> list[tuple[Implant, _Earlier | None]]:
    """Each implant with the patient who holds most of its runs, or else one whom it fits, or else none."""
    holders = [
        max((each for each in earlier if each.holds(implant.runs)), key=lambda e: e.holds(implant.runs), default=None)
        for implant in implants
    ]
    free, chosen = [each for each in earlier if each not in holders], list[tuple[Implant, _Earlier | None]]()
    for number, (implant, holder) in enumerate(zip(implants, holders, strict=True)):
        if holder and holder in holders[:number]:
            notes.append(
                f"An earlier import put {listed(run.name for run in implant.runs)} in {holder.patient.code}, beside "
                "another implant or EEG of the same time, so contacts are mixed up or seizures count twice. "
                "Move the patient to the bin, and import again."
            )
            continue
        fitting = None if holder else find_implant(implant, [each.implant for each in free])
        chosen.append((implant, holder if fitting is None else free.pop(fitting)))
    return chosen


def _starts(
    subject: BidsSubject, implant: Implant, known: _Earlier | None, earlier: Sequence[_Earlier]
) -> tuple[dict[str, datetime | None], list[str]]:
    """The new runs' starts, and the names of those that are moved. A run that has changed is not new, but a problem."""
    rows = known.runs if known else ()
    names, taken = {row.recording_id: row.name for row in rows}, {}
    if known:
        timeline = known.patient.timeline
        for offset, (number, recording) in zip(timeline.offsets, known.patient.recordings.items(), strict=True):
            taken[names.get(number, str(number))] = timeline.clock(offset), timeline.clock(offset + recording.span)
    fingerprints, new = {row.fingerprint for row in rows}, []
    for run in implant.runs:
        if run.fingerprint in fingerprints or any(each.holds([run]) for each in earlier):
            continue
        if run.name in taken:
            subject.problems.append(f"{run.name} has changed since it was imported. Delete the old one to replace it.")
        else:
            new.append(run.name)
    starts, moved = choose_starts([run for run in implant.runs if run.name in new or run.name in taken], taken)
    return {name: starts[name] for name in new}, moved
