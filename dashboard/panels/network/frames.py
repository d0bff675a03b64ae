"""The four frames of a network, between contacts or between areas, under the sentence that they show."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from compute.arrays import Bools
from compute.findings.links.wording import pair_name
from compute.findings.network.frames import Frame, LinkedAreas, NoFrame
from compute.findings.network.summary import (
    network_sentences,
    reference_note,
    tested_frames,
    unalike_warning,
)
from compute.signals.labels import is_scalp
from compute.words import counted, in_words, listed
from dashboard.figures.graph import Link
from dashboard.figures.maps.anatomy import contact_map
from dashboard.figures.network import FRAME_HEIGHT, FRAME_WIDTH, DrawnFrame, network_figure, ring_of
from dashboard.panels.cautions import SCALP, proposal_notes
from dashboard.panels.network.state import NETWORK_KEYS, NetworkView
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

_MOST_DRAWN = 120
"""Links a frame."""
_KEY = "An orange arrow is directed: it points from driver to driven. A blue line is coupled: linked beyond chance."
_UNDATED = "Files with no date are put in order of their names. If that is wrong, correct a start on Summary."
_ANSWERS = {True: "yes", False: "no", None: "not tested"}


def draw_frames(view: ViewState) -> Drawing:
    state = NetworkView(view)
    network, eeg = state.network, state.networks.eeg
    frames = [_drawn(state, frame, _channel_links, _tested_channels, len(eeg.channels)) for frame in network]
    onset_channels = set(np.flatnonzero(eeg.onset_in(state.seizures)).tolist())
    contacts = contact_map(eeg.channels, view.patient.layout_in_use, FRAME_WIDTH, FRAME_HEIGHT)
    figure = network_figure(contacts, eeg.channels, frames, onset_channels)
    figure.update_layout(meta={**figure.layout.meta, "time": state.onset, "montage": state.networks.montage})
    largest = max((link.value for frame in frames for link in frame.links), default=0)
    reading = [_KEY, f"Thicker is stronger, up to {largest:.2g} bits. Drivers are shaded." if largest else ""]
    if any(len(frame.links) == _MOST_DRAWN for frame in frames):
        reading.append(f"Each map draws {_MOST_DRAWN} links at most: its arrows, and then the strongest lines.")
    if eeg.reference.kind == "bipolar" and not is_scalp(eeg.channels):
        reading.append("Each circle is a bipolar pair: circle 1 is contacts 1-2.")
    reading.append("Red rings are the marked onset channels." if onset_channels else "")
    reading.append("" if all(frame.tested.all() for frame in frames) else "Grey is not tested.")
    header = ["period", "from", "to", "flow (bits)", "directed", "p of coupling", "p of direction", "EEG (s)"]
    return Drawing(
        figure,
        Table(header, _link_rows(tested_frames(network))),
        headline=network_headline(state),
        reading=" ".join(filter(None, reading)),
        notes=network_notes(state),
        incomplete=state.is_pending,
        hint="Click a line or an arrow for the two channels' EEG.",
    )


def network_headline(state: NetworkView, by_area: bool = False) -> str:
    covers = f"{state.covers}, between areas." if by_area else f"{state.covers}."
    return " ".join(filter(None, [covers, unalike_warning(state.network), *network_sentences(state.network, by_area)]))


def network_notes(state: NetworkView) -> list[str]:
    scalp = SCALP if is_scalp(state.networks.eeg.channels) else ""
    order = _UNDATED if state.view.patient.timeline.guessed else ""
    has_arrows = any(frame.links.directed.any() for frame in tested_frames(state.network))
    driver = "A channel that drives others need not be where the seizure starts." if has_arrows else ""
    return list(filter(None, [order, driver, reference_note(state.network), scalp]))


def _drawn(
    state: NetworkView,
    frame: Frame | NoFrame,
    links_of: Callable[[Frame], list[Link]],
    tested_of: Callable[[Frame], Bools],
    nodes: int,
) -> DrawnFrame:
    title = frame.period.capitalize()
    if isinstance(frame, NoFrame):
        found = "Could not be tested" if frame.reason else "Being measured…"
        return DrawnFrame(title, "", found, [], np.zeros(nodes, dtype=bool))
    links = links_of(frame)
    arrows = sum(link.style == "arrow" for link in links)
    counts = [counted(count, noun) for count, noun in ((arrows, "arrow"), (len(links) - arrows, "line")) if count]
    found = listed(counts) or "Nothing beyond chance"
    return DrawnFrame(title, _covers(state, frame), found, links[:_MOST_DRAWN], tested_of(frame))


def _covers(state: NetworkView, frame: Frame) -> str:
    record = frame.subject.record
    length = in_words(frame.seconds)
    if len(state.seizures) > 1:
        return f"{length} from {counted(len(frame.seizures), 'seizure')}"
    start, end = (round(time - state.onset) for time in record.span)
    if not state.view.patient.timeline.is_known_between(record.centres[-1], state.onset):
        return f"{length} of another file, at an unknown time"
    if frame.period == "before":
        return f"{length}, ending {in_words(-end)} before the onset"
    spread = f"{length} of " if frame.seconds < end - start - 1 else ""
    return f"{spread}{in_words(start)} to {in_words(end)} from the onset"


def _tested_channels(frame: Frame) -> Bools:
    return np.asarray(np.isfinite(frame.links.p).any(axis=1))


def _channel_links(frame: Frame) -> list[Link]:
    (arrows, lines), links = frame.arrows_and_lines, []
    for place, pair in enumerate([*arrows, *lines]):
        directed = place < len(arrows)
        flow = frame.flow[pair] if directed else max(frame.flow[pair], frame.flow[pair[::-1]])
        hover = f"{pair_name(frame.subject.record, pair, directed)}: {flow:.2g} bits"
        time = frame.time_of(pair) if place < _MOST_DRAWN else None
        links.append(Link(*pair, float(flow), hover, "arrow" if directed else "line", time))
    return links


def _link_rows(frames: Sequence[Frame]) -> Iterator[list[Cell]]:
    for frame in frames:
        links, names = frame.links, frame.subject.record.channels
        for source, target in np.argwhere(links.coupled).tolist():
            pair, direction_p = (source, target), links.direction_p
            chances = [float(links.p[pair]), None if direction_p is None else float(direction_p[pair])]
            flow, directed = float(frame.flow[pair]), _ANSWERS[bool(links.directed[pair])]
            yield [frame.period, names[source], names[target], flow, directed, *chances, frame.seconds]


def draw_areas(view: ViewState) -> Drawing:
    state = _between_areas(view)
    network, names = state.network, [area.name for area in state.networks.eeg.areas]
    frames = [_drawn(state, frame, _area_links, _tested_areas, len(names)) for frame in network]
    figure = network_figure(ring_of(names), names, frames, ())
    figure.update_layout(meta={"time": state.onset, "montage": state.networks.montage})
    return Drawing(
        figure,
        _area_table(tested_frames(network)),
        headline=network_headline(state, by_area=True),
        reading=f"{_KEY} Thicker is more pairs of coupled channels. An arrow is for an area as a whole.",
        notes=[*network_notes(state), *proposal_notes(view)],
        incomplete=state.is_pending,
        hint="Click a line or an arrow for the EEG of its strongest pair.",
    )


def _between_areas(view: ViewState) -> NetworkView:
    if len((state := NetworkView(view)).networks.eeg.areas) < 2:
        raise NothingToShowError(
            "A network between areas needs two of them. Define them under Areas, in Research views."
        )
    return state


def _tested_areas(frame: Frame) -> Bools:
    return np.asarray((frame.members & _tested_channels(frame)).any(axis=1))


def _area_links(frame: Frame) -> list[Link]:
    members, areas, channels = frame.members, frame.subject.areas, frame.subject.record.channels

    def drawn(link: LinkedAreas) -> Link:
        across = members[link.source][:, None] & members[link.target] & np.isfinite(frame.links.p)
        source, target = divmod(int(np.where(across, frame.flow, -np.inf).argmax()), len(channels))
        one, other = areas[link.source].name, areas[link.target].name
        hover = f"Coupled pairs: {link.coupled}. Arrows from {one}: {link.arrows}; from {other}: {link.arrows_back}"
        time, traces = frame.time_of((source, target)), (channels[source], channels[target])
        return Link(link.source, link.target, link.coupled, hover, "arrow" if link.directed else "line", time, traces)

    return [drawn(link) for link in frame.area_links]


def _area_table(frames: Sequence[Frame]) -> Table:
    rows: list[list[Cell]] = []
    highlighted = set()
    for frame in frames:
        names = [area.name for area in frame.subject.areas]
        for link in frame.area_links:
            if link.directed:
                highlighted.add(len(rows))
            counts: list[Cell] = [link.coupled, link.arrows, link.arrows_back, _ANSWERS[link.directed]]
            period = frame.period.capitalize(), in_words(frame.seconds)
            rows.append([*period, names[link.source], names[link.target], *counts])
    counts_header = ["Coupled pairs", "Arrows from A", "Arrows from B", "A as a whole drives B"]
    return Table(["Period", "EEG", "Area A", "Area B", *counts_header], rows, highlighted)


def draw_area_counts(view: ViewState) -> Drawing:
    state = _between_areas(view)
    table, incomplete = _area_table(tested_frames(state.network)), state.is_pending
    if not table.rows:
        return Drawing(message="" if incomplete else "No two areas are coupled.", incomplete=incomplete)
    return Drawing(table=table, reading="The counts are of pairs of channels, one in each area.", incomplete=incomplete)


FRAMES = Panel("network", "Who drives whom", draw_frames, NETWORK_KEYS, needs_whole_jobs=True)
AREA_FRAMES = Panel("network-areas", "Who drives whom, by area", draw_areas, NETWORK_KEYS, needs_whole_jobs=True)
AREA_COUNTS = Panel("network-area-counts", "Links between areas", draw_area_counts, NETWORK_KEYS, needs_whole_jobs=True)
