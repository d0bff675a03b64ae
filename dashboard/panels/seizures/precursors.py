"""Whether the flow in some pair of channels changes before seizures."""

from dataclasses import replace

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.findings.areas.configurations import UNTESTED
from compute.findings.areas.flow import area_flow
from compute.findings.areas.hemispheres import side_of_channels
from compute.findings.areas.layout import Area, area_of_channels
from compute.findings.channel_flow import pair_flow
from compute.findings.questions.precursors import PRECURSORS, changing_pairs, precursor_rows
from compute.findings.questions.question import Answer
from compute.findings.seizures.extent import EXTENT_COLUMNS
from compute.findings.seizures.periods import WAGNER_BEFORE
from compute.findings.seizures.precursors import COMPARED, LEVEL, Precursors, compared, find_precursors, periods_held
from compute.findings.wording import link_name, on_the_reference, with_unit
from compute.words import counted, in_words, listed
from dashboard.figures.heatmaps import matrix_figure
from dashboard.figures.null import distributions_figure, null_figure, null_histogram, roc_figure
from dashboard.figures.style import INK, colour_range, leading_to, upright_line
from dashboard.panels.choices import PERIOD_KEYS
from dashboard.panels.flow.links import named_pair
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

_SEPARATION = "Separation"
_SEE_ABOVE = "Nothing to draw; the reason is above."
_PAIR_KEYS = ("source", "target", *PERIOD_KEYS)


def _found(view: ViewState) -> Precursors:
    def find() -> Precursors:
        with BEST_PAIR.working(view) as progress:
            return find_precursors(view.record, view.subject.precursor_map, progress)

    return view.remembered(("precursors", view.subject.precursor_map.periods, view.seizures), find)


def _to_draw(view: ViewState) -> Precursors:
    try:
        return _found(view)
    except InputError:
        raise NothingToShowError(_SEE_ABOVE) from None


def _answer(view: ViewState, found: Precursors) -> Answer:
    return PRECURSORS.answer(view.subject, precursor_rows(view.subject, found))


def _first_onset(view: ViewState) -> float:
    return view.patient.seizures[view.seizures[0] - 1].onset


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
    numbers = f"(net {size}, or {abs(flow.index[0, 1]):.1f} standard errors)"
    if not flow.significant.any():
        return f"none stands out {numbers}"
    return f"{link_name(record.output, ahead[0], ahead[1])} {numbers}.{on_the_reference(record)}"


def draw_best(view: ViewState) -> Drawing:
    found, before = _found(view), view.subject.precursor_map.periods.before
    names, value = [view.record.channels[channel] for channel in found.best], float(found.roc[found.best])
    seizures, answer = counted(found.seizures, "seizure"), _answer(view, found)
    changes = changing_pairs(view.subject, found) if answer.is_tested else {}
    rows = [
        *([f"Beyond chance, {change}", listed(pairs, 20)] for change, pairs in changes.items() if pairs),
        ["Best pair", link_name(view.output, names[0], names[1], arrow=False)],
        [
            _SEPARATION,
            f"{value:.2f}: {'lower' if value > 0 else 'higher'} in the {in_words(before)} before {seizures}",
        ],
        *([f"Place of {name}", _place(view, channel)] for name, channel in zip(names, found.best, strict=True)),
        ["Direction between seizures", _symmetry(view, names)],
        ["EEG compared", periods_held(view.record, view.subject.precursor_map)],
    ]
    notes = [] if answer.is_tested else ["The best of many pairs always looks good, so this one may well be chance."]
    if before < WAGNER_BEFORE and view.subject.choices.horizon is None:
        notes.append(
            f"Pre-ictal is shortened here from {in_words(WAGNER_BEFORE)} to {in_words(before)} to fit this record."
        )
    reading = (
        "The pair that best tells pre-ictal from inter-ictal time: a separation of 0 is not at all, and ±1 always. "
        "It is chosen and tested on the same EEG, so it is "
        "no forecast, and anything that tends to precede seizures, such as sleep, counts too. "
        "A change that starts long before the pre-ictal period can be missed."
    )
    return Drawing(table=Table(["Question", "Answer"], rows), reading=reading, notes=notes, headline=answer.sentence)


def draw_roc(view: ViewState) -> Drawing:
    found, channels = _to_draw(view), view.record.channels
    is_tested = _answer(view, found).is_tested
    p = found.pair_p if is_tested else np.full_like(found.roc, np.nan)
    figure = matrix_figure(found.roc, channels, view.output, named_pair(view) or found.best, dotted=p <= LEVEL)
    figure.data[0].update(colour_range(np.array([-1.0, 1.0]), True, _SEPARATION))
    what = "direction" if view.output.kind is Kind.ANTISYMMETRIC else "value"
    dots = f"Dots mark pairs beyond chance (over ±{found.threshold:.2f})" if is_tested else "None is tested"
    reading = (
        f"Red pairs have a lower {what} before seizures and blue ones a higher; at ±1 the two periods never overlap. "
        f"{dots}. It pools {counted(found.seizures, 'seizure')}."
    )
    extents = [view.subject.precursor_map.extent(view.record, period) for period in COMPARED]
    held = [cell for extent in extents for cell in extent.cells]
    verdicts = np.where(p <= LEVEL, np.where(found.roc > 0, "falls", "rises"), "no" if is_tested else UNTESTED)
    rows = (
        [channels[pair[0]], channels[pair[1]], float(found.roc[pair]), float(p[pair]), str(verdicts[pair]), *held]
        for pair in map(tuple, np.argwhere(np.isfinite(found.roc)))
    )
    header = [*view.output.roles, "separation", "p", "beyond chance"]
    header += [f"{column}, {period}" for period in COMPARED for column in EXTENT_COLUMNS]
    figure = leading_to(figure, _first_onset(view))
    return Drawing(figure, Table(header, rows), reading=reading, hint="Click a cell to see its pair.")


def _shown_pair(view: ViewState) -> tuple[Floats, Floats, str, str]:
    """The clicked or else the best pair: its sorted pre-ictal and inter-ictal values, its verdict, and their EEG."""
    found, periods = _to_draw(view), view.subject.precursor_map
    pair, (pool, before) = named_pair(view) or found.best, compared(view.record, periods)
    name = link_name(view.output, *(pool.channels[channel] for channel in pair), arrow=False)
    if np.isnan(separation := found.roc[pair]):
        raise NothingToShowError(f"{name} has too few values to compare, or its two traces share a contact.")
    p = found.pair_p[pair]
    chance = f"{'beyond' if p <= LEVEL else 'within'} chance (p = {p:.2g})"
    verdict = f"{name}: separation {separation:.2f}, {chance if _answer(view, found).is_tested else UNTESTED}."
    values = pair_flow(pool, *pair)
    valid = np.isfinite(values)
    own = replace(view.record, usable=np.isin(view.record.rows, pool.rows[valid])[:, None])
    return np.sort(values[valid & before]), np.sort(values[valid & ~before]), verdict, periods_held(own, periods)


def draw_curve(view: ViewState) -> Drawing:
    before, between, verdict, held = _shown_pair(view)
    levels = np.append(-np.inf, np.union1d(before, between))
    hits, false_alarms = (np.searchsorted(each, levels, side="right") / len(each) for each in (before, between))
    reading = (
        f"The share of each period that lies below a level, as the level rises ({held}). Above the diagonal is a "
        "fall before seizures, and below it a rise. The separation is twice the shaded area."
    )
    table = Table(["level", "share of pre-ictal", "share of inter-ictal"], zip(levels, hits, false_alarms, strict=True))
    return Drawing(roc_figure(false_alarms, hits, _first_onset(view)), table, reading=reading, headline=verdict)


def draw_distributions(view: ViewState) -> Drawing:
    before, between, verdict, held = _shown_pair(view)
    samples = {"Pre-ictal": before, "Inter-ictal": between}
    title = with_unit(view.output.label + ("" if view.subject.lacks_baseline else ", less its bias"), view.output)
    table = Table(["period", title], ([period, value] for period, own in samples.items() for value in own.tolist()))
    reading = f"{verdict} The less its two periods overlap, the better it tells them apart ({held})."
    return Drawing(distributions_figure(samples, title, _first_onset(view)), table, reading=reading)


def draw_surrogates(view: ViewState) -> Drawing:
    found = _to_draw(view)
    if not _answer(view, found).is_tested:
        raise NothingToShowError(_SEE_ABOVE)
    best = abs(float(found.roc[found.best]))
    titles = "Best separation of any pair", "Sets of shifted seizure times"
    label = f"Real seizures: p = {found.p:.2g}"
    figure = null_figure(null_histogram(found.null, best), best, label, titles, _first_onset(view))
    figure.add_shape(upright_line(found.threshold, INK, 1, "dash"))
    reading = (
        f"The seizures were moved to {len(found.null)} other sets of times, and the best pair was chosen anew in each. "
        "A pair is beyond chance if its separation lies to the right of the dashed line."
    )
    table = Table(["surrogate", "best separation"], [[n, value] for n, value in enumerate(found.null.tolist(), 1)])
    return Drawing(figure, table, reading=reading)


BEST_PAIR = Panel(
    "precursor", "Does any pair change before seizures?", draw_best, PERIOD_KEYS, progress_text="Comparing every pair"
)
ROC = Panel("roc", "Every pair", draw_roc, _PAIR_KEYS)
CURVE = Panel("roc-curve", "One pair's ROC curve", draw_curve, _PAIR_KEYS)
DISTRIBUTIONS = Panel("roc-values", "That pair's values", draw_distributions, _PAIR_KEYS)
SURROGATES = Panel("precursor-null", "Against shifted seizure times", draw_surrogates, PERIOD_KEYS)
