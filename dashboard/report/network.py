"""The seizures' networks in the appendix: pooled, and each seizure's own."""

from dataclasses import replace

from compute.findings.network.summary import USUAL, tested_frames
from compute.findings.reference import DEPENDS_ON_REFERENCE
from compute.signals.labels import is_scalp
from dashboard.panels.network.frames import AREA_COUNTS, FRAMES, network_headline
from dashboard.panels.network.pairs import STRONGEST
from dashboard.panels.network.state import NetworkView
from dashboard.panels.panel import Drawing, Table
from dashboard.report import text
from dashboard.report.document import Document
from dashboard.report.panels import drawn

_LONGEST_TABLE = 12


def has_links(state: NetworkView) -> bool:
    return any(frame.links.coupled.any() for frame in tested_frames(state.network))


def is_for_the_appendix(state: NetworkView) -> bool:
    """Links on the scalp would be read as the seizure's source, so the conference page names none."""
    return has_links(state) and is_scalp(state.networks.eeg.channels)


def write_network(document: Document, state: NetworkView, has_frames: bool) -> None:
    """Its sentence is on the conference page, and so may its frames be."""
    if not has_links(state):
        return
    view = state.view
    document.chapter("The network of the seizures" if len(state.seizures) > 1 else "The network of the seizure")
    if has_frames:
        document.figures(
            {FRAMES.title: replace(drawn(FRAMES, view), headline=document.unsaid(network_headline(state)))}
        )
    document.figures({STRONGEST.title: drawn(STRONGEST, view)})
    counts = drawn(AREA_COUNTS, view)
    if counts.table and len(rows := list(counts.table.rows)) > _LONGEST_TABLE:
        directed, coupled = counts.table.highlighted, list(counts.table.header).index("Coupled pairs")
        order = sorted(range(len(rows)), key=lambda row: (row not in directed, -int(rows[row][coupled] or 0)))
        cut = f"{_LONGEST_TABLE} of {len(rows)} rows: the directed, and then those with most pairs. {counts.reading}"
        counts = Drawing(
            table=Table(counts.table.header, [rows[row] for row in sorted(order[:_LONGEST_TABLE])]), reading=cut
        )
    guessed = [] if view.patient.layout else ["The areas are guessed from the channels' labels."]
    document.table_panel(AREA_COUNTS.title, replace(counts, notes=guessed))


def write_own_network(document: Document, state: NetworkView, number: int) -> None:
    """A seizure in which nothing is coupled gets its sentence, and no figure."""
    title, headline = f"{FRAMES.title}, seizure {number}", network_headline(state)
    for general in (USUAL, DEPENDS_ON_REFERENCE):
        if general in headline:
            headline = headline.replace(general, document.unsaid(general))
    if has_links(state):
        document.figures({title: replace(drawn(FRAMES, state.view), headline=headline)})
    else:
        document.section(title)
        document.text(headline, text.SMALL, number)
