"""The first page: what a conference needs, if it reads nothing else."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from compute.findings.onset.across import across_seizures
from compute.findings.onset.summary import caution, leading_channels, sentences
from compute.words import counted, in_words, listed
from dashboard.panels.answers import ANSWERS, Answers, answers_table
from dashboard.panels.cautions import cautions
from dashboard.panels.choices import seizures_covered
from dashboard.panels.flow.channels import HEATMAP
from dashboard.panels.network.frames import FRAMES, network_headline
from dashboard.panels.network.state import NetworkView
from dashboard.panels.onset.markers import ACROSS
from dashboard.panels.onset.scalp import CHAINS
from dashboard.panels.onset.spread import first_to_join
from dashboard.panels.onset.start import EEG
from dashboard.report import facts, text
from dashboard.report.document import Document
from dashboard.report.panels import drawn
from dashboard.report.seizures import Onsets
from dashboard.services.view_state import ViewState

MOST_LINES = 6
"""Of recordings, and of seizures. Longer lists stand at the end of the report."""
_MOST_SEIZURES_IN_FULL = 3
_COMMENT_BESIDE_A_PICTURE = 800
"""Characters. A longer one takes the picture's place."""
_EEG_HEIGHT, _TALLEST_COMPARISON = 290.0, 170.0


def write_summary(
    document: Document, view: ViewState, onsets: Onsets, network: NetworkView | None, findings: Answers, comment: str
) -> None:
    patient = view.patient
    with document.one_page():
        document.chapter(patient.code, style=text.TITLE)
        document.text(f"Seizure onset and information flow in the EEG. Made on {datetime.now():%Y-%m-%d at %H:%M}.")
        document.text(patient.ground_truth.description if patient.ground_truth else "", text.CAUTION)
        document.text(" ".join(patient.doubts), text.CAUTION)
        if covered := seizures_covered(view):
            document.text(f"This report covers only {covered}. The others are listed, and not pooled.", text.CAUTION)
        _write_lists(document, view, onsets)
        if patient.seizures:
            _write_onsets(document, view, onsets)
        if (suspects := facts.suspect_reasons(view)) is None:
            document.text("The channels could not be checked for faults, as a recording cannot be read.", text.CAUTION)
        elif suspects:
            document.text(f"May be bad, and still in use: {listed(suspects)}. Reasons are at the end.", text.CAUTION)
        if len(comment) <= _COMMENT_BESIDE_A_PICTURE:
            _write_picture(document, view, onsets, bool(findings))
        if network:
            document.section(FRAMES.title)
            document.text(network_headline(network), text.SMALL)
        document.section(ANSWERS.title)
        if findings:
            document.table(answers_table(view, {each: answer for each, answer in findings.items() if answer.is_tested}))
            if untested := [question.topic for question, answer in findings.items() if not answer.is_tested]:
                document.text(f"Not tested, as these data do not allow it: {'; '.join(untested)}.", text.SMALL)
        else:
            document.text("Flow has not been analysed.", text.SMALL)
        if onsets:
            document.text("What is said of the onset is not tested against chance.", text.SMALL)
        for warning in (*view.analysis.shortcomings, *cautions(view)) if findings else ():
            document.text(warning, text.CAUTION)
        document.section("Clinician's comment")
        document.box(comment)


def _write_lists(document: Document, view: ViewState, onsets: Onsets) -> None:
    patient, timeline = view.patient, view.patient.timeline
    document.section("Recordings and seizures")
    if len(timeline.sources) <= MOST_LINES:
        document.table(facts.recordings_table(view))
    else:
        document.text(
            f"{counted(len(timeline.sources), 'recording')} hold {in_words(timeline.recorded)} of EEG, from "
            f"{timeline.clock_text(0)} to {timeline.clock_text(timeline.end)}. They are listed at the end."
        )
    seizures = facts.seizures_table(view, onsets)
    document.table(replace(seizures, rows=list(seizures.rows)[:MOST_LINES]))
    if len(patient.seizures) > MOST_LINES:
        document.text(
            f"The first {MOST_LINES} of {len(patient.seizures)} seizures. All are listed at the end.", text.CAPTION
        )
    if not patient.seizures:
        document.text("No seizure is marked.")


def _write_onsets(document: Document, view: ViewState, onsets: Onsets) -> None:
    several = len(view.patient.seizures) > 1
    document.section("Where the seizures start" if several else "Where the seizure starts")
    if len(onsets) > 1:
        document.text(" ".join(across_seizures(onsets).sentences()), text.LEAD)
    if not several and onsets:
        first, *others = sentences(onsets[1])
        document.text(first, text.LEAD)
        document.text(" ".join(others))
    else:
        for number, onset in list(onsets.items())[:MOST_LINES]:
            said = sentences(onset) if len(onsets) <= _MOST_SEIZURES_IN_FULL else sentences(onset)[:1]
            document.text(f"Seizure {number}: {' '.join(said)}", text.SMALL)
    named = [name for onset in onsets.values() for name in (*first_to_join(onset), *leading_channels(onset))]
    named += view.patient.onset_contacts()
    if placed := [told for name in named if (told := view.patient.layout_in_use.with_anatomy(name)) != name]:
        document.text(f"By the table of positions: {listed(placed, 10)}.", text.SMALL)
    if failed := [str(number) for number in view.seizures if number not in onsets]:
        document.text(f"The onset could not be measured for seizure {listed(failed, len(failed))}.", text.CAUTION)
    for each in dict.fromkeys(map(caution, onsets.values())):
        document.text(each, text.CAUTION)


def _write_picture(document: Document, view: ViewState, onsets: Onsets, analysed: bool) -> None:
    """The seizures compared; or else the first seconds of one; or with no seizure, flow over time."""
    if len(onsets) > 1 and (across := drawn(ACROSS, view)).figure:
        document.figures({ACROSS.title: replace(across, headline="")}, tallest=_TALLEST_COMPARISON)
    elif onsets:
        number = next((number for number, onset in onsets.items() if np.isfinite(onset.recruited).any()), min(onsets))
        eeg = drawn(CHAINS if onsets[number].scalp else EEG, view, seizure=str(number), seconds="8")
        height = _EEG_HEIGHT if len(onsets) == 1 else _TALLEST_COMPARISON
        document.figures({f"The first seconds of seizure {number}": eeg}, height=height)
    elif analysed:
        document.figures({"Flow over time": drawn(HEATMAP, view)})
