"""`ictaflow patient`."""

import json
from typing import Annotated

import typer

from compute.errors import InputError
from compute.words import listed
from dashboard.commands.project import ProjectName
from dashboard.commands.terminal import AsJson, warn


def patient(
    code: Annotated[str, typer.Argument(metavar="CODE", help="The patient's code.")],
    project: ProjectName = None,
    as_json: AsJson = False,
) -> None:
    """Show what is stored of a patient: positions, zones, labels, recordings and artefacts."""
    from compute.signals.position import side_warnings
    from dashboard.catalog.cohort.participants import labels_by_patient
    from dashboard.catalog.patients import find_patient
    from dashboard.catalog.projects import working_in
    from dashboard.services.patient import load_patient
    from dashboard.services.workspace import Workspace

    with Workspace() as workspace, working_in(workspace.catalog, project):
        with workspace.catalog.read() as session:
            if (row := find_patient(session, code)) is None:
                raise InputError(f"No patient of this project has the code {code}.")
        found, labels = load_patient(workspace, row.id), labels_by_patient(workspace.catalog).get(row.id, {})
    positions, starts = found.layout_in_use.positions, sorted(found.timeline.offsets)
    artefacts = found.marks_of("artefact")
    warn([*found.doubts, *side_warnings(positions)])
    if as_json:
        facts = {
            "positions": {position.name: position.point for position in positions},
            "onset_contacts": found.onset_contacts(),
            "resected_contacts": found.resected,
            "labels": labels,
            "recordings": [{"start": start} for start in starts],
            "artefacts": [{"onset": mark.onset, "channels": mark.row.channels} for mark in artefacts],
        }
        print(json.dumps(facts))
        return
    lines = {
        "Recordings": [f"at {start:,.10g} s" for start in starts],
        "Onset": found.onset_contacts(),
        "Resected": list(found.resected),
        "Labels": [f"{title}: {value}" for title, value in labels.items()],
        "Artefacts": [
            f"at {mark.onset:,.10g} s on {listed(mark.row.channels) or 'all channels'}" for mark in artefacts
        ],
        "Positions": [f"{p.name} ({p.x:g}, {p.y:g}, {p.z:g}) {p.anatomy}".strip() for p in positions],
    }
    print(f"{found.code} is patient number {found.id}.")
    for title, parts in lines.items():
        print(f"{title:<12}{'; '.join(parts) or 'none'}")
