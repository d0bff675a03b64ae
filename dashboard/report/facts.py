"""What a report says about its patient and its analysis. Nothing here may name a file or a person."""

import platform
from importlib import metadata

import numpy as np

from compute.findings.areas.flow import LEVEL
from compute.findings.ranking import RESAMPLES
from compute.findings.seizures.precursors import SURROGATES
from compute.words import in_words, listed
from dashboard.pages.findings import patient_layout
from dashboard.pages.flow.status import describe
from dashboard.pages.measures import chosen_flow
from dashboard.pages.periods import describe_periods
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Cell, Table

_LIBRARIES = {
    "ictaflow": "IctaFlow",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "numba": "Numba",
    "mne": "MNE",
    "matplotlib": "matplotlib",
}
REFERENCES = (
    "Arnhold, Grassberger, Lehnertz and Elger (1999). A robust method for detecting interdependences: "
    "application to intracranially recorded EEG. Physica D 134, 419.",
    "Prasanna (2011). Directional Information Flow and Applications. Thesis, Arizona State University.",
    "Sabesan, Good, Iasemidis, Tsakalis and Treiman. Epileptic brain dynamics and information flow.",
    "Wagner, Osterhage, Elger and Lehnertz. Spatial and temporal identification of seizure precursor dynamics: "
    "a phase modeling approach.",
)


def recordings_table(view: ViewState) -> Table:
    timeline = view.patient.timeline
    rows: list[list[Cell]] = []
    for number, source in sorted(enumerate(timeline.sources), key=lambda each: timeline.offsets[each[0]]):
        recording = source.recording
        brain = [channel for channel in recording.channels if channel.kind == "eeg" and not channel.duplicate]
        rates = ", ".join(f"{rate:g}" for rate in sorted({channel.rate for channel in brain}))
        start = timeline.clock_text(timeline.offsets[number]) + ("" if recording.start else " (no date in the file)")
        bad = listed([channel.name for channel in brain if channel.bad], 20) or "none"
        rows.append(
            [
                len(rows) + 1,
                start,
                in_words(recording.duration),
                len(recording.gaps),
                len(brain),
                rates,
                bad,
                recording.format,
                source.digest[:12],
            ]
        )
    return Table(
        [
            "Recording",
            "Start",
            "Length",
            "Pauses",
            "Brain channels",
            "Rate (Hz)",
            "Marked bad",
            "Format",
            "Checksum",
        ],
        rows,
    )


def artefacts_table(view: ViewState) -> Table:
    clock = view.patient.timeline.clock_text
    rows = [
        [
            clock(mark.onset),
            None if mark.end is None else in_words(mark.end - mark.onset),
            listed(mark.row.channels) or "all",
        ]
        for mark in view.patient.marks_of("artefact")
    ]
    return Table(["Artefact marked at", "Lasts", "Channels"], rows)


def areas_table(view: ViewState) -> Table:
    layout = patient_layout(view)
    rows: list[list[Cell]] = [
        [area.name, area.hemisphere, area.role, listed(area.channels, 16)] for area in layout.areas
    ]
    rows += [[f"Grid {grid.name}", None, None, f"{grid.rows} rows of {grid.columns}"] for grid in layout.grids]
    return Table(["Area", "Hemisphere", "Role", "Channels"], rows)


def settings_text(view: ViewState) -> str:
    corrected = ", less the mean of its surrogates" if view.flag("corrected") and view.record.test else ""
    corrected += "; a channel's flow is its maximum over partners" * (chosen_flow(view).reduction == "max")
    settings = "; ".join(describe(view.analysis.plan))
    return f"{settings}. Shown: {view.output.label}{corrected}. {describe_periods(view)}"


def left_out(view: ViewState) -> list[str]:
    analysis, timeline, record = view.analysis, view.patient.timeline, view.record
    covered = min(timeline.recorded, int(analysis.computed.sum()) * min(record.step, record.window))
    sentences = [f"The analysis covers {in_words(covered)} of the {in_words(timeline.recorded)} recorded."]
    if timeline.gaps:
        sentences.append(f"Nothing was recorded for {in_words(timeline.end - timeline.recorded)} in between.")
    if not analysis.computed.all():
        sentences.append(f"It is unfinished: only {analysis.computed.mean():.0%} of its windows are computed.")
    if reason := analysis.out_of_date:
        sentences.append(f"It is out of date. {reason}")
    lost = np.flatnonzero((~analysis.usable[analysis.computed]).any(axis=0))
    if names := [record.channels[channel] for channel in lost]:
        share = max(analysis.share_left_out, 0.001)
        sentences.append(
            f"{share:.1%} of its data is left out, being flat, saturated, missing, or marked as bad or as artefact: "
            f"{listed(names, 20)}."
        )
    else:
        sentences.append("No window of an analysed channel is left out.")
    used = {name for derivation in analysis.plan.derivations for name in derivation.electrodes}
    recorded = dict.fromkeys(
        channel.name for source in timeline.sources for channel in source.recording.channels if not channel.duplicate
    )
    if unused := [name for name in recorded if name not in used]:
        sentences.append(f"Recorded but not analysed: {listed(unused, 20)}.")
    return [
        " ".join(sentences),
        *(_without_file_names(view, note) for note in (*analysis.plan.notes, *timeline.notes)),
    ]


def _without_file_names(view: ViewState, note: str) -> str:
    sources = [*view.patient.timeline.sources, *(part.source for part in view.analysis.plan.parts)]
    names = {name for source in sources for name in (source.name, *source.recording.files)}
    for name in sorted(names, key=len, reverse=True):
        note = note.replace(name, "a recording")
    return note[:1].upper() + note[1:]


def methods_text(view: ViewState) -> str:
    estimator = view.analysis.plan.estimator
    return (
        f"{estimator.method.rstrip('.')} ({estimator.citation}). A channel's outflow, inflow, net and average flow "
        "combine its values with all the other channels (Prasanna 2011); their 95% intervals come from "
        f"{RESAMPLES:,} circular block-bootstrap resamples. Flow between two areas is the mean over their channel "
        f"pairs, and net flow one way less the other (Sabesan et al.); it is significant at p < {LEVEL} by Student's "
        "t, with a standard error corrected for serial correlation unless a note says otherwise, and with no "
        "correction for the number of area pairs. The fall across a seizure is a two-sample t, ranked among the "
        "same statistic slid over the whole record (Prasanna 2011). Hemisphere indices and the ROC areas of "
        "pre-ictal against inter-ictal values follow Wagner et al.; the best pair is tested against up to "
        f"{SURROGATES} circular shifts of the seizure times, choosing the pair anew in each. Activity and passivity "
        "are row and column sums over the strongest links (Arnhold et al. 1999)."
    )


def versions_text(view: ViewState) -> str:
    def version(name: str) -> str:
        try:
            return metadata.version(name)
        except metadata.PackageNotFoundError:
            return "(from source)"

    plan = view.analysis.plan
    libraries = ", ".join(f"{title} {version(name)}" for name, title in _LIBRARIES.items())
    return (
        f"Versions: {libraries}, Python {platform.python_version()}; {plan.estimator.name} version "
        f"{plan.estimator_version}; result {plan.key[:12]}."
    )
