"""`ictaflow demo`."""

import json

from dashboard.commands.terminal import AsJson


def demo(as_json: AsJson = False) -> None:
    """Add the simulated demo patient, if they are not there yet."""
    from dashboard.services.simulated import add_demo
    from dashboard.services.workspace import Workspace

    with Workspace() as workspace:
        patient_id = add_demo(workspace)
    plain = f"The demo patient is number {patient_id}. Run `ictaflow` to see them."
    print(json.dumps({"patient": patient_id}) if as_json else plain)
