"""What `ictaflow run` and a cohort's run compute after an analysis, so that `findings` has all its rows."""

from compute.jobs.scheduler import Priority
from dashboard.services.analyses.analysis import Analysis
from dashboard.services.analyses.spans import span_test
from dashboard.services.networks import patient_networks
from dashboard.services.onsets import complete_onsets


def complete_findings(analysis: Analysis) -> list[str]:
    """Wait for the onsets, the networks and a clip's rotation test. Gives a sentence on each that could not be had."""
    workspace, patient = analysis.workspace, analysis.patient
    sentences, networks = complete_onsets(workspace, [patient]), patient_networks(workspace, patient)
    networks.clear_outdated()
    failures = networks.complete(list(networks.choices.values()), Priority.SHARED_TURN)
    sentences += [f"A network of patient {patient.id} is missing. {failure}" for failure in failures]
    if test := span_test(analysis):
        test.complete(Priority.SHARED_TURN)
        if test.failure:
            sentences.append(f"The links of patient {patient.id} have no rotation test. {test.failure}")
    return sentences
