"""Each seizure's onset: what is said of it, and its page."""

from collections.abc import Mapping
from dataclasses import replace

from compute.findings.onset.markers import Onset
from compute.findings.onset.notes import clip_notes
from compute.findings.onset.summary import caution, sentences
from compute.words import in_words
from dashboard.panels.onset.markers import RANKS
from dashboard.panels.onset.scalp import CHAINS, TWO_SIDES
from dashboard.panels.onset.spread import SPREAD
from dashboard.panels.onset.start import EEG, HEATMAP
from dashboard.panels.onset.state import OnsetView
from dashboard.report import text
from dashboard.report.document import Document
from dashboard.report.panels import drawn
from dashboard.services.onsets import complete_onsets
from dashboard.services.view_state import ViewState

Onsets = Mapping[int, Onset]
"""Of the chosen seizures that could be measured, by their numbers."""

_EEG_HEIGHT = 330.0


def measured_onsets(view: ViewState) -> Onsets:
    """Waits for those that are not computed yet. Why one failed is not kept, since the reason may name a file."""
    state = OnsetView(view)
    complete_onsets(view.workspace, [view.patient], pictures=True, montage=state.montage_name)
    finished = state.onsets.finished(state.detector)
    return {n: finished[n] for n in view.seizures if n in finished and not state.onsets.failure(n)}


def write_seizure(document: Document, view: ViewState, number: int, onset: Onset) -> None:
    mark, seizure = view.patient.seizures[number - 1], str(number)
    lasting = "" if mark.end is None else f", lasting {in_words(mark.end - mark.onset)}"
    first, *others = sentences(onset)
    with document.one_page():
        document.chapter(f"Seizure {number}: {view.patient.timeline.clock_text(mark.onset)}{lasting}")
        document.text(first, text.LEAD)
        document.text(" ".join(others))
        document.text(" ".join([OnsetView(view.changed(seizure=seizure)).basis, *clip_notes(onset)]), text.SMALL)
        document.text(caution(onset), text.CAUTION)
        if onset.scalp:
            for panel in (CHAINS, TWO_SIDES):
                document.figures({panel.title: drawn(panel, view, seizure=seizure)}, tallest=_EEG_HEIGHT)
            return
        eeg, heatmap, ranks, spread = (drawn(panel, view, seizure=seizure) for panel in (EEG, HEATMAP, RANKS, SPREAD))
        if eeg.figure and heatmap.figure:  # their rows line up, so one set of labels serves both
            heatmap.figure.update_yaxes(visible=False)
            # The marks' labels would collide on so narrow a plot. Blank ones keep the two plots the same height.
            heatmap.figure.update_annotations(text=" ")
            heatmap = replace(heatmap, reading=f"The same rows. {heatmap.reading}")
        document.figures({EEG.title: eeg, HEATMAP.title: heatmap}, shares=(0.66, 0.34), height=_EEG_HEIGHT)
        document.figures({RANKS.title: ranks, SPREAD.title: spread})
