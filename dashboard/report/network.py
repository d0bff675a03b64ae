"""The seizures' networks: pooled, and then each seizure's own."""

from dataclasses import replace

from compute.findings.network.summary import tested_frames
from dashboard.panels.network.frames import AREA_COUNTS, AREA_FRAMES, FRAMES, network_headline
from dashboard.panels.network.pairs import STRONGEST
from dashboard.panels.network.state import NetworkView
from dashboard.report import text
from dashboard.report.document import Document
from dashboard.report.panels import drawn

_TALLEST_LIST = 170.0
_LONGEST_TABLE = 24


def write_networks(document: Document, state: NetworkView) -> None:
    """A seizure in which nothing is coupled gets its sentence, and no figure."""
    view, several = state.view, len(state.seizures) > 1
    if not tested_frames(state.network):  # the first page says why
        return
    with document.one_page():
        document.chapter("The network of the seizures" if several else "The network of the seizure")
        document.figures({FRAMES.title: drawn(FRAMES, view)})
        document.figures({STRONGEST.title: drawn(STRONGEST, view)}, tallest=_TALLEST_LIST)
        if (counts := drawn(AREA_COUNTS, view)).table:
            guessed = [] if view.patient.layout else ["The areas are guessed from the channels' labels."]
            document.figures({AREA_FRAMES.title: replace(drawn(AREA_FRAMES, view), notes=guessed)})
    if counts.table and (length := len(rows := list(counts.table.rows))) > _LONGEST_TABLE:
        cut = f"The first {_LONGEST_TABLE} of {length} rows. {counts.reading}"
        counts = replace(counts, table=replace(counts.table, rows=rows[:_LONGEST_TABLE]), reading=cut)
    document.table_panel(AREA_COUNTS.title, counts)
    for number in state.seizures if several else ():
        own = NetworkView(view.changed(seizure=number))
        if any(frame.links.coupled.any() for frame in tested_frames(own.network)):
            document.figures({f"The network of seizure {number}": replace(drawn(FRAMES, own.view), notes=())})
        else:
            document.text(network_headline(own), text.SMALL)
