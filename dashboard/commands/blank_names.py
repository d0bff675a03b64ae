"""`ictaflow blank-names`."""

from compute.errors import InputError
from compute.words import counted
from dashboard.commands.terminal import warn


def blank_names() -> None:
    """Blank names, record numbers and birth dates in the recordings stored so far. The server may be running."""
    from dashboard.services.imports.blanking import blank_stored
    from dashboard.services.workspace import Workspace

    clean = failed = 0
    with Workspace() as workspace:
        for result in blank_stored(workspace):
            if result.state == "blanked":
                clean += 1
                continue
            failed += result.state is None
            reason = result.problem or "Its kind of file cannot be cleaned."
            warn([f"Recording {result.recording_id} of patient {result.patient_id} may still hold a name. {reason}"])
    print(f"Identity fields are blank in {counted(clean, 'recording')}. Earlier backups still hold them.")
    if failed:
        raise InputError(f"{counted(failed, 'recording')} could not be changed. Mend the cause and run this again.")
