"""`ictaflow import`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from compute.errors import InputError
from compute.words import counted
from dashboard.commands.project import ProjectName
from dashboard.commands.terminal import AsJson, FileRate, progress_bar, warn


def import_files(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Recordings, tables of channels or positions, folders or zip files."),
    ],
    patient: Annotated[str, typer.Option(metavar="CODE", help="A new code makes a new patient.")],
    file_rate: FileRate = None,
    as_json: AsJson = False,
    project: ProjectName = None,
) -> None:
    """Add recordings to a patient. If one cannot be read, none is added."""
    from compute.signals.model import GivenFile, MatrixOptions
    from dashboard.catalog.patients import checked_code
    from dashboard.catalog.projects import working_in
    from dashboard.services.imports import batch, people
    from dashboard.services.imports.server_folder import gather
    from dashboard.services.imports.storage import scratch_folder
    from dashboard.services.patient import load_patient
    from dashboard.services.workspace import Workspace

    code, matrix = checked_code(patient), None if file_rate is None else MatrixOptions(rate=file_rate)
    paths = gather([path.absolute() for path in files])
    base = _common_folder(paths)
    given = [GivenFile((path.relative_to(base) if base else path).as_posix(), path) for path in paths]
    with (
        Workspace() as workspace,
        working_in(workspace.catalog, project),
        scratch_folder(workspace) as scratch,
        progress_bar() as report,
    ):
        opened = batch.open_files(given, scratch, lambda _: matrix, report)
        named = {path.name for path in files}
        refused = [reason for name, reason in opened.unused.items() if Path(name).name in named]
        if faults := [*map(str, opened.matrices), *opened.unreadable, *refused]:
            raise InputError(faults[0])
        if not opened.recordings and opened.lists:
            raise InputError(f"{opened.lists[0].name} is not a recording. {_LISTS}")
        if subjects := people.several_subjects(opened):
            raise InputError(f"{subjects} Import each subject's folder alone, or use ictaflow import-bids.")
        if implants := people.another_implant(workspace, code, opened):
            raise InputError(f"{implants} Give each implant a code of its own. If it is one, import the table alone.")
        doubts = people.doubts(workspace, code, [recording for recording, _ in opened.recordings])
        patient_id, outcome = batch.store(workspace, code, opened, report)
        placing = load_patient(workspace, patient_id).timeline.notes if outcome.added else ()
    warn(f"{recording.files[0]}: {text}" for recording, _ in opened.recordings for text in recording.warnings)
    warn(dict.fromkeys([*doubts, *placing]))
    warn([*outcome.problems, *outcome.notes, *(f"{name} was not imported. {_LISTS}" for name in outcome.lists)])
    warn(f"The patient has {name} already." for name in outcome.repeated)
    plain = f"Added {counted(len(outcome.added), 'recording')} to {code}, patient number {patient_id}."
    print(json.dumps({"patient": patient_id}) if as_json else plain)


_LISTS = "If it is a seizure list, drop it on the patient's screen, which shows it before saving."


def _common_folder(paths: list[Path]) -> Path | None:
    """None for files on different drives."""
    parents = paths[0].parents if paths else ()
    return next((folder for folder in parents if all(path.is_relative_to(folder) for path in paths)), None)
