"""The fall in flow from before each seizure to after it."""

from collections import Counter

import numpy as np

from compute.findings.channel_flow import valid_mean
from compute.findings.questions.drop import DROP, Drops, drop_rows, find_drops
from compute.findings.rows import passing, tested
from compute.findings.seizures.drop import ALL_CHANNELS, LEVEL, SKIPPED, SlidingDrop
from compute.words import in_words
from dashboard.figures.null import null_figure, null_histogram
from dashboard.panels.choices import MEASURE_KEYS, chosen_flow, chosen_seizure
from dashboard.panels.panel import Cell, Drawing, Panel, Table, cell_text
from dashboard.services.view_state import NothingToShowError, ViewState

DROP_KEYS = ("sample", "by", "seizures", *MEASURE_KEYS)


def sample_notes(view: ViewState, sliding: SlidingDrop) -> list[str]:
    wanted = view.subject.choices.sample
    short = f"The record is short, so {sliding.sample} windows a side are compared and not {wanted}."
    return [short] if sliding.sample < wanted else []


def _clearest_first(drops: Drops) -> list[int]:
    """The series that have a value, the most consistent fall first."""
    mean = valid_mean(np.array([test.t for test in drops.tests.values()]))
    falls = np.sum([test.p <= LEVEL for test in drops.tests.values()], axis=0)
    return [series for series in np.lexsort((-mean, -falls)).tolist() if np.isfinite(mean[series])]


def _notes(view: ViewState, drops: Drops) -> list[str]:
    notes = sample_notes(view, drops.sliding)
    if drops.refusals:
        notes.append(" ".join(drops.refusals.values()))
    if unknown := [str(index + 1) for index in drops.tests if view.patient.seizures[index].end is None]:
        notes.append(f"No end is marked for seizure {', '.join(unknown)}, so {SKIPPED} windows are skipped.")
    return notes


def draw_drops(view: ViewState) -> Drawing:
    drops = find_drops(view.subject)
    found, by_channel = list(drop_rows(view.subject, drops)), ALL_CHANNELS in drops.names
    onsets, order = view.subject.onset_channels if by_channel else set(), _clearest_first(drops)
    falls, tries = (Counter(row.source or ALL_CHANNELS for row in rows) for rows in (passing(found), tested(found)))
    rows: list[list[Cell]] = []
    for series in order:
        name = drops.names[series]
        rows.append([name, f"{falls[name]} of {tries[name]}" if tries[name] else "not tested"])
        for test in drops.tests.values():
            rows[-1] += [round(float(test.t[series]), 1), float(f"{test.p[series]:.2g}")]
    header = ["Channel" if by_channel else "Area", "Falls in"]
    header += [f"Seizure {index + 1}: {name}" for index in drops.tests for name in "tp"]
    reading = (
        f"{chosen_flow(view).label} in the {in_words(drops.sliding.span)} before each seizure against as long after "
        "it. The larger t, the clearer the fall; p is the share of all moments with as large a fall. Falls are "
        f"counted at p ≤ {LEVEL}, which one in twenty reaches by chance."
    )
    return Drawing(
        table=Table(header, rows, {row for row, series in enumerate(order) if series in onsets}),
        headline=DROP.answer(view.subject, found).sentence,
        reading=f"{reading} Onset channels are shaded." if onsets else reading,
        notes=_notes(view, drops),
    )


def draw_null(view: ViewState) -> Drawing:
    drops = find_drops(view.subject)
    names = drops.names
    index = chosen_seizure(view) if "seizure" in view.query else min(drops.tests)
    if index in drops.refusals:
        raise NothingToShowError(drops.refusals[index])
    drop = drops.tests[index]
    series = names.index(view.choice("channel", [names[series] for series in _clearest_first(drops)]))
    if np.isnan(t := float(drop.t[series])):
        raise NothingToShowError(f"{names[series]} has too few usable windows around seizure {index + 1}.")
    histogram = null_histogram(drops.sliding.slide(drop.lag)[1][:, series], t)
    titles = f"{names[series]}: fall in {chosen_flow(view).label.lower()} (t)", "Moments in the recording"
    label = f"Seizure {index + 1}: t = {t:.1f}, p = {cell_text(float(f'{drop.p[series]:.2g}'))}"
    figure = null_figure(histogram, t, label, titles, view.patient.seizures[index].onset)
    reading = (
        "The bars count the falls at all other moments of the recording. The further right the red line, the more "
        "unusual the fall."
    )
    return Drawing(figure, Table(["t", "positions"], np.column_stack(histogram).tolist()), reading=reading)


DROPS = Panel("drops", "Fall after each seizure", draw_drops, DROP_KEYS)
DROP_NULL = Panel("drop-null", "Against chance", draw_null, ("seizure", "channel", *DROP_KEYS))
