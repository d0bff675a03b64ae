"""The markers side by side, the Epileptogenicity Index with its settings, and the seizures compared."""

import math

import numpy as np

from compute.arrays import Floats
from compute.findings.onset.across import across_seizures
from compute.findings.onset.markers import IN_AGREEMENT, MARKERS, Onset
from compute.findings.onset.notes import marker_gaps
from compute.findings.onset.ranks import ranks
from compute.findings.onset.summary import is_ranked, leading_channels, side_in_brief
from compute.findings.ranking import highest_first
from compute.jobs.onset.plan import FIRST_SECONDS
from compute.words import listed, seizures_in_words
from dashboard.figures.onset import ONSET_SIGN, heatmap_figure, ranks_figure
from dashboard.figures.style import colour_range, leading_to
from dashboard.panels.onset.state import MARKER_KEYS, OnsetView
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

_KEYS = (*MARKER_KEYS, "listed")
_MOST_ROWS = 20
_MOST_DETECTIONS = 12
_TITLES = {
    "agreement": "<b>Combined</b>",
    "fast_activity": "Fast<br>activity",
    "ei": "Epilepto-<br>genicity",
    "outflow": "Outflow",
    "outflow_baseline": "Outflow's<br>bias",
    "line_length": "Line<br>length",
    "fragility": "Fragility",
    "amplitude": "Amplitude",
}


def draw_markers(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.readable_onset
    columns, marked = _columns(onset), onset.onset_channels
    order = np.argsort(-onset.agreement, kind="stable").tolist()
    shown = [channel for place, channel in enumerate(order) if place < state.most_rows(_MOST_ROWS) or channel in marked]
    places = np.array([ranks(values) for values in columns.values()]).T
    names, labels = [onset.channels[channel] for channel in shown], state.names
    drawn = places[shown]
    if not leading_channels(onset):
        drawn[:, 0] = np.nan  # a mean rank would name leaders where the sentence says that there are none
    figure = ranks_figure([labels[channel] for channel in shown], names, list(_TITLES.values()), drawn, len(order))
    header = ["channel", "onset channel", *columns, *(f"rank by {name}" for name in columns)]
    rows: list[list[Cell]] = [
        [
            onset.channels[c],
            "yes" if c in marked else "no",
            *(float(v[c]) for v in columns.values()),
            *places[c].tolist(),
        ]
        for c in order
    ]
    counted_in = listed(MARKERS[name] for name in onset.agreeing or IN_AGREEMENT)
    reading = (
        f"Each channel's rank among {len(order)} over the first {min(FIRST_SECONDS, onset.end):.3g} s: 1 is the most "
        f"suspect, and grey is missing. Combined puts them in order of their mean rank by {counted_in}. Outflow is "
        "how well a channel predicts the others; distrust it where its bias ranks as high. Fragility, how easily a "
        "channel could upset the network, often follows amplitude."
    )
    return Drawing(
        leading_to(figure, state.seizure.onset),
        Table(header, rows),
        reading=reading,
        notes=[*marker_gaps(onset), *_uncounted(state, onset)],
        incomplete=len(onset.markers) < len(MARKERS) and state.more_to_come,
        headline=_against_marked(onset, marked),
    )


def _columns(onset: Onset) -> dict[str, Floats]:
    """In the order of `_TITLES`. What is still being computed is NaN."""
    known: dict[str, Floats | None] = {str(name): values for name, values in onset.markers.items()}
    known |= {"agreement": onset.agreement, "outflow_baseline": onset.outflow("baseline"), "amplitude": onset.amplitude}
    unknown = np.full(len(onset.channels), np.nan)
    return {name: unknown if (values := known.get(name)) is None else values for name in _TITLES}


def _uncounted(state: OnsetView, onset: Onset) -> list[str]:
    """What a reader should know of the onset channels that the ranks are held against."""
    contacts, notes = onset.review.onset_contacts, []
    if contacts and not state.seizure.row.channels:
        notes.append("This seizure names no onset channels, so those known for the patient stand in.")
    if missing := onset.traces.lacking(contacts):
        notes.append(f"Marked bad or not in this montage, and so not counted as onset channels: {listed(missing)}.")
    return notes


def _against_marked(onset: Onset, marked: set[int]) -> str:
    if not is_ranked(onset) or "outflow" not in onset.markers:
        return ""
    if not leading_channels(onset):
        return "With no channel proposed, there is no combined rank."
    if not marked:
        return ""
    if len(marked) == 1:
        place = float(ranks(onset.agreement)[min(marked)])
        return f"The marked onset channel ({ONSET_SIGN}) has " + (
            f"a combined rank of {place:g}." if math.isfinite(place) else "no rank."
        )
    found = len(marked.intersection(highest_first(onset.agreement)[: len(marked)].tolist()))
    return f"The {len(marked)} highest include {found} of the {len(marked)} marked onset channels ({ONSET_SIGN})."


def draw_index(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onset = state.ranked_onset
    if np.isnan(onset.measured.energy_ratio).all():
        raise NothingToShowError("The energy ratio cannot be measured: sampling is too slow, or the EEG is flat.")
    found, names = onset.epileptogenicity, state.names
    detected = np.isfinite(found.detections).any()
    shown = highest_first(found.index if detected else np.fmax.reduce(onset.measured.energy_ratio))[
        : state.most_rows(_MOST_DETECTIONS)
    ]
    labels = [f"{names[channel]}  {found.index[channel]:.2f}" if detected else names[channel] for channel in shown]
    channels = [onset.channels[channel] for channel in shown]
    span = (float(onset.frames.centres[0]), float(onset.frames.centres[-1]))
    rows = state.rows(channels, labels, span, moments={"joins": found.detections[shown]})
    ratio = onset.measured.energy_ratio[:, shown]
    scale = colour_range(ratio, False, "Energy ratio", trim=2) | {"zmin": 0}
    figure = heatmap_figure(onset.frames, ratio, rows, scale, 70 + 20 * max(len(shown), 6))
    table: list[list[Cell]] = [
        [onset.channels[channel], float(found.index[channel]), float(found.detections[channel])]
        for channel in np.argsort(-found.index, kind="stable")
    ]
    reading = (
        "Darker is more fast energy (12.4–97 Hz) against slow (3.5–12.4 Hz), up to a limit; a red dot is where it "
        f"rises. The number beside each name is high for an early, strong rise. Tolerance {state.detector.bias:g}, "
        f"threshold {state.detector.threshold:g}."
    )
    reading += f" The highest {len(shown)} of {len(names)} channels." if len(shown) < len(names) else ""
    return Drawing(
        figure,
        Table(["channel", "Epileptogenicity Index", "detection (s from the mark)"], table),
        reading=reading,
        headline=_index_headline(onset),
        hint="If dots fall on background EEG, raise the tolerance and threshold; if a clear rise has none, lower them.",
    )


def _index_headline(onset: Onset) -> str:
    index = onset.epileptogenicity.index
    if np.isnan(index).all():
        return "At these settings, no channel turns to fast activity."
    if onset.index_fired_early:
        return "It fires well before the mark, in what is taken to be background EEG, so do not trust its numbers."
    high = [onset.channels[channel] for channel in highest_first(index) if index[channel] > 0.3]
    return f"Turning to fast activity early and strongly (above the customary 0.3): {listed(high)}."


def draw_across(view: ViewState) -> Drawing:
    state = OnsetView(view)
    onsets = state.onsets
    read = {}
    for seizure in sorted(set(onsets.measurable) & set(view.seizures)):
        onsets.request(seizure, pictures=False)
        if (onset := onsets.read(seizure, state.detector)) and "outflow" in onset.markers:
            read[seizure] = onset
    failed = [seizure for seizure in view.seizures if seizure not in read and onsets.failure(seizure, pictures=False)]
    pending = len(view.seizures) - len(read) - len(failed)
    across = across_seizures(read)
    notes = [f"{pending} more still being measured."] if pending else []
    if failed:
        notes.append(f"Could not be measured: {seizures_in_words(failed)}.")
    if len(across.seizures) < 2 and across.on_scalp:
        sides: list[list[Cell]] = [
            [n, side_in_brief(each), *((r.frequency, r.pairs[0], r.start) if (r := each.rhythm) else (None,) * 3)]
            for n, each in across.on_scalp.items()
        ]
        table = Table(["Seizure", "Side", "Hz", "Largest at", "From (s after the mark)"], sides)
        return Drawing(table=table, notes=notes, incomplete=bool(pending), headline=" ".join(across.sentences()))
    if len(across.seizures) < 2:
        return Drawing(incomplete=bool(pending), reading=" ".join(notes if pending else [*across.sentences(), *notes]))
    places, times = np.array([ranks(values) for values in across.agreement]).T, across.leads.sum(axis=0)
    shown, count = across.order[: state.most_rows(_MOST_DETECTIONS)], len(across.seizures)
    names = [across.channels[channel] for channel in shown]
    labels = [f"{name}  highest in {led} of {count}" for name, led in zip(names, times[shown], strict=True)]
    titles = [f"Seizure {seizure}" if count <= 7 else str(seizure) for seizure in across.seizures]
    figure = ranks_figure(labels, names, titles, places[shown], len(across.channels))
    header = ["channel", "seizures among the highest", *(f"rank in seizure {seizure}" for seizure in across.seizures)]
    rows: list[list[Cell]] = [[across.channels[c], int(times[c]), *places[c].tolist()] for c in across.order]
    reading = "Each channel's combined rank in each seizure. The highest are the top tenth (3 to 10 channels)."
    return Drawing(
        leading_to(figure, state.seizure.onset),
        Table(header, rows),
        reading=reading,
        notes=notes,
        incomplete=bool(pending),
        headline=" ".join(across.sentences()),
    )


RANKS = Panel("onset-markers", "EEG signs of onset", draw_markers, _KEYS)
INDEX = Panel("onset-index", "Epileptogenicity Index", draw_index, _KEYS)
ACROSS = Panel("onset-across", "Across seizures", draw_across, _KEYS)
