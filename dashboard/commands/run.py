"""`ictaflow run`."""

from dataclasses import replace

from compute.errors import InputError
from dashboard.commands.analysis_options import AnalysisOptions, with_analysis_options
from dashboard.commands.broker import BrokerUrl, choose_runner
from dashboard.commands.terminal import PatientIds


@with_analysis_options
def run(
    patient_ids: PatientIds,
    options: AnalysisOptions,
    broker: BrokerUrl = None,
) -> None:
    """Run a stored analysis for each patient, with their seizures' onsets and networks, and wait.

    With no option, it is the analysis that the page offers.
    """
    from dashboard import environment
    from dashboard.catalog.montages import find_montage
    from dashboard.commands.stored_analyses import run_all
    from dashboard.services.workspace import Workspace

    asked = replace(options, montage=None).settings()  # a montage may be one that is saved in the catalog
    no_option = replace(options, count=None, seed=None) == AnalysisOptions()
    folder = environment.data_folder()
    with Workspace(folder, choose_runner(folder, broker)) as workspace:
        if options.montage is not None:
            asked = asked.changed(montage=find_montage(workspace.catalog, options.montage))
        failures = run_all(workspace, list(dict.fromkeys(patient_ids)), None if no_option else asked)
    if failures:
        raise InputError("\n".join(failures))
