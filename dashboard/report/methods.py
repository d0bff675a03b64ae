"""The last pages: how each result was reached, with which settings, and from which data."""

import platform
from importlib import metadata

from compute.findings.network.summary import NETWORK_METHOD
from compute.findings.onset.first_and_early import EARLY_SECONDS
from compute.findings.onset.recruitment import DEVIATIONS
from compute.findings.onset.scalp import BAND, LATEST, OVER_BACKGROUND, OVER_OTHER_SIDE, SHORTEST_RUN
from compute.findings.questions.areas import AREAS
from compute.findings.questions.hemispheres import HEMISPHERES
from compute.jobs.onset.plan import FIRST_SECONDS
from compute.jobs.onset.steps import BETA_BAND, FAST_BAND
from compute.words import listed
from dashboard.panels.answers import Answers
from dashboard.panels.onset.state import OnsetView
from dashboard.panels.panel import Drawing
from dashboard.report import facts, text
from dashboard.report.document import Document
from dashboard.report.measuring import Onsets
from dashboard.services.analyses.titles import describe
from dashboard.services.view_state import ViewState
from dashboard.version import VERSION

_LIBRARIES = {"numpy": "NumPy", "scipy": "SciPy", "numba": "Numba", "mne": "MNE", "reportlab": "ReportLab"}
_BIAS = (
    "Much of what such a measure gives on EEG is bias, from each channel's own waveform. So flow is the estimate less "
    "its bias, which is measured on the same EEG with the sending channel played backwards. That assumes steady EEG. "
    "Where channels change together, as at an onset, flow comes out positive without any coupling, so the tests leave "
    "out windows that hold a marked onset or end."
)
_WITH_BIAS = "The values are as estimated, and much of each may be bias from the channel's own waveform."
_MIXING = "One source seen at two electrodes, through volume conduction or a shared reference, can pass for flow."
_REVERSAL = (
    "The time-reversal test guards against that: a direction counts only if the net flow differs from that of the "
    "same window played backwards (Haufe et al. 2013). It cannot cure a reference that is itself driven: as recorded, "
    "a direction depends on the reference, and the common average gives none between channels, areas or sides."
)
_REFERENCES = (
    "Prasanna (2011), Directional Information Flow and Applications, thesis, Arizona State University. Sabesan, Good, "
    "Iasemidis, Tsakalis and Treiman, Epileptic brain dynamics and information flow. Wagner, Osterhage, Elger and "
    "Lehnertz, Spatial and temporal identification of seizure precursor dynamics: a phase modeling approach."
)


def write_methods(document: Document, view: ViewState, onsets: Onsets, findings: Answers) -> None:
    document.chapter("Methods, settings and checksums")
    _write_procedures(document, view, onsets, findings)
    _write_data(document, view)
    document.table_panel(
        "Checksums and versions", Drawing(table=facts.checksums_table(view), reading=_versions(view, bool(findings)))
    )


def _write_procedures(document: Document, view: ViewState, onsets: Onsets, findings: Answers) -> None:
    if onsets:
        document.section("Onset")
        document.text(_onset_methods(view, onsets), text.SMALL)
    if view.seizures:
        document.section("Networks")
        document.text(NETWORK_METHOD, text.SMALL)
    if findings:
        document.section("Flow")
        document.text(_flow_methods(view), text.SMALL)
        document.section("Tests against chance")
        for question, answer in findings.items():
            document.text(question.method if answer.is_tested else "", text.SMALL)
        document.section("Settings of the analysis")
        document.text(_settings(view), text.SMALL)
        document.text(facts.coverage(view), text.SMALL)
        if findings[AREAS].is_tested or findings[HEMISPHERES].is_tested:
            document.section("Areas" if view.patient.layout else "Areas, as guessed from the channels' labels")
            document.text(facts.areas_text(view), text.SMALL)
        document.section("Sources of the statistics")
        document.text(_REFERENCES if view.output.is_flow else "", text.SMALL)


def _write_data(document: Document, view: ViewState) -> None:
    document.section("Recordings")
    document.table(facts.recordings_table(view))
    if anatomy := facts.anatomy_text(view):
        document.section("Where the contacts lie, by the table of positions")
        document.text(anatomy, text.SMALL)
    if suspects := facts.suspect_reasons(view):
        document.section("Channels that may be bad, and are still in use")
        for reason in dict.fromkeys(suspects.values()):
            names = [name for name in suspects if suspects[name] == reason]
            document.text(f"{listed(names, len(names))}: {reason}", text.SMALL)
    document.section("Artefacts")
    document.table(facts.artefacts_table(view))


def _onset_methods(view: ViewState, onsets: Onsets) -> str:
    state = OnsetView(view)
    mains = listed(f"{onset.mains:g}" for onset in onsets.values() if onset.mains)
    notch = f"Mains hum at {mains} Hz is notched out, with its harmonics." if mains else "No mains hum is notched out."
    common = (
        f"Channels are timed in this montage: {state.montage_in_words}. Each is compared with its own background "
        f"EEG, and flattens when its 2–20 Hz waves stay under half their size there for 2 s. {notch}"
    )
    scalp = (
        f"On the scalp, a rhythm is power at {BAND[0]:g}–{BAND[1]:g} Hz over {OVER_BACKGROUND:g} times that of the "
        "neighbouring frequencies, in the longitudinal bipolar pairs without the midline, Fp1 and Fp2. The side is "
        f"that of the first which stays {OVER_OTHER_SIDE:g} times as large as on the other side for {SHORTEST_RUN:g} "
        f"s, up to {LATEST:g} s after the mark. Fast activity is muscle there, so nothing rests on it."
    )
    intracranial = (
        f"A channel joins the seizure at the first lasting rise, of over {DEVIATIONS:g} times the background's usual "
        f"variation, in its fast activity ({FAST_BAND[0]:g}–{FAST_BAND[1]:g} Hz, as far as the sampling allows), its "
        f"beta ({BETA_BAND[0]:g}–{BETA_BAND[1]:g} Hz) or its line length. Early spread is what joins within "
        f"{EARLY_SECONDS:g} s of the first change. The signs that are ranked cover the first {FIRST_SECONDS:g} s: "
        "the rise in fast activity and in line length; the Epileptogenicity Index (Bartolomei, Chauvel and Wendling "
        f"2008, Brain 131, 1818; tolerance {state.detector.bias:g}, threshold {state.detector.threshold:g}); fragility "
        "(Li et al. 2021, Nature Neuroscience 24, 1465); and outflow of transfer entropy as estimated. That outflow "
        "marks seizing tissue and is no proof of flow, so its bias stands beside it."
    )
    return " ".join([common, *dict.fromkeys(scalp if onset.scalp else intracranial for onset in onsets.values())])


def _flow_methods(view: ViewState) -> str:
    plan = view.analysis.plan
    sentences = [f"{plan.estimator.method.rstrip('.')}. See {plan.estimator.citation.rstrip('.')}."]
    if view.output.is_flow:
        sentences.append(_WITH_BIAS if view.analysis.lacks_baseline else _BIAS)
        sentences.append("A channel's flow combines its values with all the other channels (Prasanna 2011).")
        sentences.append(_MIXING)
        if view.record.time_reversed is not None:
            sentences.append(_REVERSAL)
        elif view.output.is_directed:
            sentences.append("The analysis was stored without time reversal, which guards against that.")
    if not plan.settings.notch:
        sentences.append("No notch was applied: any mains hum drives every pair alike, and can pass for flow.")
    return " ".join(sentences)


def _settings(view: ViewState) -> str:
    shown = view.output.label
    if view.flag("corrected") and view.record.test:
        shown += ", less the mean of its surrogates"
    if view.subject.choices.reduction == "max":
        shown += "; a channel is judged by its strongest link"
    return f"{'; '.join(describe(view.analysis.plan))}. Shown: {shown}."


def _versions(view: ViewState, analysed: bool) -> str:
    libraries = ", ".join(f"{title} {metadata.version(name)}" for name, title in _LIBRARIES.items())
    versions = f"IctaFlow {VERSION}, Python {platform.python_version()}, {libraries}."
    if not analysed:
        return versions
    plan = view.analysis.plan
    return f"{versions} Estimator {plan.estimator.name}, version {plan.estimator_version}; result {plan.key[:12]}."
