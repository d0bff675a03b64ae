"""Whether the flow in some pair of channels changes before seizures."""

import numpy as np

from compute.estimators.contract import Kind
from compute.findings.areas.configurations import UNTESTED
from compute.findings.areas.flow import area_flow
from compute.findings.areas.hemispheres import side_of_channels
from compute.findings.areas.layout import Area, area_of_channels
from compute.findings.questions.precursors import PRECURSORS, precursor_rows
from compute.findings.questions.question import Answer
from compute.findings.seizures.periods import WAGNER_BEFORE
from compute.findings.seizures.precursors import Precursors, find_precursors
from compute.findings.wording import link_name, on_the_reference
from compute.words import counted, in_words
from dashboard.figures.heatmaps import matrix_figure
from dashboard.figures.null import null_figure, null_histogram
from dashboard.figures.style import colour_range, leading_to
from dashboard.panels.choices import PERIOD_KEYS
from dashboard.panels.panel import Drawing, Panel, Table, matrix_table
from dashboard.services.view_state import NothingToShowError, ViewState

_SEPARATION = "Separation"


def _found(view: ViewState) -> Precursors:
    def find() -> Precursors:
        with BEST_PAIR.working(view) as progress:
            return find_precursors(view.record, view.subject.precursor_map, progress)

    return view.remembered(("precursors", view.subject.precursor_map.periods, view.seizures), find)


def _answer(view: ViewState, found: Precursors) -> Answer:
    return PRECURSORS.answer(view.subject, precursor_rows(view.subject, found))


def _place(view: ViewState, channel: int) -> str:
    areas, channels, onsets = view.subject.areas, view.record.channels, view.subject.onset_channels
    owners, sides = area_of_channels(areas, channels), side_of_channels(areas, channels)
    words = [f"in {areas[owners[channel]].name}" if owners[channel] >= 0 else "in no area"]
    onset_sides = {sides[each] for each in onsets}
    if channel in onsets:
        words.append("an onset channel")
    elif owners[channel] >= 0 and owners[channel] in owners[list(onsets)]:
        words.append("the area of onset")
    elif sides[channel] and onsets and None not in onset_sides:
        words.append(
            "on the side of onset but outside its area"
            if sides[channel] in onset_sides
            else "opposite the side of onset"
        )
    return ", ".join(words)


def _symmetry(view: ViewState, names: list[str]) -> str:
    """Inter-ictal, by this output or by a directed one of the same analysis."""
    records = [view.record, *(view.analysis.record(output) for output in view.analysis.outputs)]
    record = next((each for each in records if each.output.is_directed), None)
    if record is None:
        return "this measure has no direction"
    record = record.showing("flow").only(view.subject.precursor_map.windows("inter-ictal"))
    flow = area_flow(record, [Area(name=str(place), channels=(name,)) for place, name in enumerate(names)])
    if not flow.is_tested or view.subject.lacks_baseline:
        return UNTESTED
    ahead = names if flow.sanf[0, 1] > 0 else names[::-1]
    size = f"{abs(flow.sanf[0, 1]):.2g} {record.output.unit}".strip()
    numbers = f"(net {size}, index {abs(flow.index[0, 1]):.1f})"
    if not flow.significant.any():
        return f"none stands out {numbers}"
    return f"{link_name(record.output, ahead[0], ahead[1])} {numbers}.{on_the_reference(record)}"


def draw_best(view: ViewState) -> Drawing:
    found, before = _found(view), view.subject.precursor_map.periods.before
    names, value = [view.record.channels[channel] for channel in found.best], float(found.roc[found.best])
    seizures = counted(found.seizures, "seizure")
    rows = [
        ["Best pair", link_name(view.output, names[0], names[1], arrow=False)],
        [
            _SEPARATION,
            f"{value:.2f}: {'lower' if value > 0 else 'higher'} in the {in_words(before)} before {seizures}",
        ],
        *([f"Place of {name}", _place(view, channel)] for name, channel in zip(names, found.best, strict=True)),
        ["Direction between seizures", _symmetry(view, names)],
    ]
    answer = _answer(view, found)
    notes = [] if answer.is_tested else ["The best of many pairs always looks good, so this one may well be chance."]
    if before < WAGNER_BEFORE and view.subject.choices.horizon is None:
        notes.append(
            f"Pre-ictal is shortened here from {in_words(WAGNER_BEFORE)} to {in_words(before)} to fit this record."
        )
    reading = (
        "The pair that best tells pre-ictal from inter-ictal time: a separation of 0 is not at all, and ±1 always. "
        "It is chosen and tested on the same EEG, so it is "
        "no forecast, and anything that tends to precede seizures, such as sleep, counts too."
    )
    return Drawing(table=Table(["Question", "Answer"], rows), reading=reading, notes=notes, headline=answer.sentence)


def draw_roc(view: ViewState) -> Drawing:
    found, channels = _found(view), view.record.channels
    figure = leading_to(
        matrix_figure(found.roc, channels, view.output, found.best), view.patient.seizures[view.seizures[0] - 1].onset
    )
    figure.update_traces(**colour_range(np.array([-1.0, 1.0]), True, _SEPARATION))
    what = "direction" if view.output.kind is Kind.ANTISYMMETRIC else "value"
    reading = (
        f"Red pairs have a lower {what} before seizures and blue ones a higher; at ±1 the two periods never overlap. "
        f"The best is outlined. It pools {counted(found.seizures, 'seizure')}."
    )
    return Drawing(figure, matrix_table(view.output, channels, found.roc), reading=reading)


def draw_surrogates(view: ViewState) -> Drawing:
    found = _found(view)
    if not (answer := _answer(view, found)).is_tested:
        raise NothingToShowError(answer.sentence)
    best = abs(float(found.roc[found.best]))
    titles = "Best separation of any pair", "Surrogate sets of seizure times"
    figure = null_figure(
        null_histogram(found.null, best),
        best,
        f"Real seizures: p = {found.p:.2g}",
        titles,
        view.patient.seizures[view.seizures[0] - 1].onset,
    )
    reading = (
        f"The seizures were moved to {len(found.null)} other sets of times, and the best pair was chosen anew in each. "
        "A real precursor puts the red line to the right of nearly all of them."
    )
    table = Table(["surrogate", "best separation"], [[n, value] for n, value in enumerate(found.null.tolist(), 1)])
    return Drawing(figure, table, reading=reading)


BEST_PAIR = Panel(
    "precursor", "Does any pair change before seizures?", draw_best, PERIOD_KEYS, progress_text="Comparing every pair"
)
ROC = Panel("roc", "Every pair", draw_roc, PERIOD_KEYS)
SURROGATES = Panel("precursor-null", "Against surrogate seizure times", draw_surrogates, PERIOD_KEYS)
