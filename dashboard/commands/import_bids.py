"""`ictaflow import-bids`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from compute.errors import InputError
from compute.words import counted
from dashboard.commands.project import ProjectName
from dashboard.commands.terminal import AsJson, progress_bar, warn


def import_bids(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The one that holds the sub-* folders.")],
    project: ProjectName = None,
    as_json: AsJson = False,
) -> None:
    """Add a BIDS data set, one patient a subject. What cannot be read is listed, and the rest goes on."""
    from compute.files.bids.layout import find_data_set
    from compute.files.folders import files_in
    from compute.signals.model import GivenFile
    from dashboard.catalog.projects import working_in
    from dashboard.services.imports.bids import import_data_set
    from dashboard.services.workspace import Workspace

    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}.")
    folder = folder.resolve()
    # Derivatives are not walked. Links are not resolved: DataLad keeps every large file behind one.
    patterns = ("*", "sub-*/*", "sub-*/*/*")
    paths = {path for pattern in patterns for path in folder.glob(pattern) if path.is_file()}
    paths |= {path for inner in (*folder.glob("sub-*/*eeg"), *folder.glob("sub-*/*/*eeg")) for path in files_in(inner)}
    data_set = find_data_set([GivenFile(path.relative_to(folder.parent).as_posix(), path) for path in sorted(paths)])
    with Workspace() as workspace, working_in(workspace.catalog, project), progress_bar() as report:
        outcome = import_data_set(workspace, data_set, lambda _, share: report("Importing", share))
    warn([*outcome.problems, *outcome.notes])
    if as_json:
        print(json.dumps({"patients": {line.key: line.patient_id for line in outcome.subjects}}))
        return
    for line in outcome.subjects:
        runs = f"{counted(line.runs, 'run')} ({line.new_runs} new)"
        facts = [runs, counted(line.seizures, "seizure"), counted(line.onset_contacts, "onset contact")]
        print(f"{line.code} is patient number {line.patient_id}: {', '.join(facts)}.")
