"""The appendix's start, and the pages of one seizure."""

from dataclasses import replace

from compute.findings.onset.markers import Onset
from compute.findings.onset.notes import clip_notes, marker_gaps
from compute.findings.onset.summary import sentences
from compute.words import in_runs
from dashboard.panels.network.state import NetworkView
from dashboard.panels.onset.markers import ACROSS, RANKS
from dashboard.panels.onset.scalp import CHAINS, TWO_SIDES
from dashboard.panels.onset.start import EEG, HEATMAP
from dashboard.panels.onset.state import OnsetView
from dashboard.report import facts, text
from dashboard.report.document import Document
from dashboard.report.measuring import Measured
from dashboard.report.network import write_own_network
from dashboard.report.panels import drawn
from dashboard.services.view_state import ViewState

_TALLEST_EEG = 520.0


def write_opening(document: Document, measured: Measured, has_lines: bool) -> None:
    """`has_lines` is for when the conference page has no room for a line on each seizure."""
    view, chosen = measured.view, measured.with_pages
    document.chapter("Appendix", text.TITLE, new_page=True)
    document.text("The EEG and the figures behind the conference page, and the methods.", text.SMALL)
    if len(chosen) > 1:
        document.text("Where a figure lacks its key or scale, those of the first seizure's figure hold.", text.SMALL)
    if len(chosen) < len(measured.onsets):
        document.text(
            f"Of the {len(view.seizures)} seizures, numbers {in_runs(chosen)} have pages of their own: the earliest of "
            "each kind of start, by its electrode or side.",
            text.SMALL,
        )
    if has_lines:
        document.section("Each seizure")
        document.table(facts.seizures_table(document, view, measured.onsets))
    if len(measured.onsets) > 1 and (across := drawn(ACROSS, view)).figure:
        document.figures({ACROSS.title: replace(across, headline=document.unsaid(across.headline))})


def write_seizure(document: Document, view: ViewState, number: int, onset: Onset) -> None:
    """Its figures may run on to another page, so each names it."""
    own, which = view.changed(seizure=number), f", seizure {number}"
    gaps = [] if onset.scalp else marker_gaps(onset)
    document.chapter(f"Seizure {number}: {view.patient.timeline.clock_text(view.patient.seizures[number - 1].onset)}")
    document.text(" ".join(sentences(onset)), seizure=number)
    document.text(OnsetView(own).basis, text.SMALL, number)
    document.text(" ".join([*clip_notes(onset), *gaps]), text.CAUTION, number)
    if onset.scalp:
        for panel in (CHAINS, TWO_SIDES):
            document.figures({panel.title + which: drawn(panel, own)}, tallest=_TALLEST_EEG)
    else:
        eeg, heatmap, ranks = (drawn(panel, own) for panel in (EEG, HEATMAP, RANKS))
        if eeg.figure and heatmap.figure:  # their rows line up, so one set of labels serves both
            heatmap.figure.update_yaxes(visible=False)
            # The marks' labels would collide on so narrow a plot. Blank ones keep the two plots the same height.
            heatmap.figure.update_annotations(text=" ")
            heatmap = replace(heatmap, reading=f"The same rows. {heatmap.reading}")
        document.figures({EEG.title + which: eeg, HEATMAP.title: heatmap}, shares=(0.66, 0.34), tallest=_TALLEST_EEG)
        notes = [note for note in ranks.notes if note not in gaps]
        ranks = replace(ranks, headline=document.unsaid(ranks.headline, number), notes=notes)
        document.figures({RANKS.title + which: ranks})
    if len(view.seizures) > 1:
        write_own_network(document, NetworkView(own), number)
