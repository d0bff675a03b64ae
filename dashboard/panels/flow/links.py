"""Flow by pair over the selected span: the matrix, the graph of the strongest links, and a model's true links."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Bools, Floats
from compute.errors import InputError
from compute.estimators.contract import Kind, Output
from compute.findings.areas.flow import require_pairs
from compute.findings.channel_flow import link_strengths, mean_matrix, strongest_links
from compute.findings.links.rule import LEVEL, Links, why_no_direction
from compute.findings.links.wording import Pair, arrows_and_lines, pair_name
from compute.findings.mixing import mixing_warnings
from compute.findings.questions.links import LINKS, when_held
from compute.findings.reference import SHARING
from compute.findings.subject import Subject
from compute.findings.wording import about_zero, net_label, values_title
from compute.jobs.samples.windows import sample_windows
from compute.jobs.scheduler import Priority
from compute.words import listed
from dashboard.figures.graph import Link, LinkStyle, graph_figure
from dashboard.figures.heatmaps import matrix_figure
from dashboard.panels.flow.channels import of_selection, require_values
from dashboard.panels.panel import Drawing, Panel, Table, matrix_table
from dashboard.services.view_state import NothingToShowError, NotYetError, ViewState

LINK_COUNTS = (5, 10, 20, 50, 100)
USUAL_LINKS = 20
_PATIENCE = 1.0
"""Seconds for which a panel waits for a test, rather than be drawn empty and then again."""
_STYLES = {"arrow": "directed", "line": "coupled", "untested": "not tested"}
TIME_REVERSAL = (
    "A direction counts only if it changes when the EEG is played backwards. That guards against one source being "
    "seen at two electrodes, through the skull or a shared reference, and passing for flow."
)


@dataclass(frozen=True)
class _Pairs:
    """The selected span's mean for each pair, as the view asks for it."""

    matrix: Floats
    output: Output
    rule: str = ""
    """Which links are kept, if not all."""
    notes: tuple[str, ...] = ()


def pair_views(view: ViewState) -> dict[str, str]:
    """A directed matrix can be read each way, as the difference of the two ways, or as their mean."""
    both = {"each": "Each way", "net": "Net", "average": "Average"}
    return both if view.output.kind is Kind.DIRECTED and view.output.is_flow else {"each": both["each"]}


def usual_pair_view(view: ViewState) -> str:
    return "net" if view.output.usual_measure == "net" and "net" in pair_views(view) else "each"


def link_filters(view: ViewState) -> dict[str, str]:
    filters = {"0": "All pairs", "1": "Only the coupled"}
    return filters | {"direction": "Only the directed"} if view.output.is_directed else filters


def await_rotations(view: ViewState) -> list[str]:
    """Have a clip's rotation test computed, with `NotYetError` for a screen meanwhile. Gives a note if it fails."""
    test, scheduler = view.rotation_test, view.workspace.scheduler
    if test is None or view.output not in test.plan.outputs:
        return []
    if view.is_on_screen and view.span:
        test.stop_others()
    deadline = time.monotonic() + (_PATIENCE if view.is_on_screen else math.inf)
    for job_id in test.steps(Priority.WATCHED, retry=not view.is_on_screen):
        for _ in scheduler.follow(job_id):
            if scheduler.runner.outage:
                break
            if time.monotonic() > deadline:
                raise NotYetError("The links of this span are being tested…", test.share_done)
    return [] if test.is_stored else ["The test that suits so short a span could not be computed."]


def _pairs(view: ViewState) -> _Pairs:
    output, record = view.output, view.subject.selected
    if output.kind is Kind.CHANNEL:
        raise NothingToShowError(f"{output.label} has one value a channel, so it has no pairs.")
    matrix, label = mean_matrix(record), output.label
    require_values(view, matrix)
    kept, rule, notes = _kept_links(view)
    combined = view.choice("pairs", pair_views(view), usual_pair_view(view))
    if combined == "net":
        reading = "Red means that the channel at the side has more towards the one below than the other way round."
        matrix, label = matrix - matrix.T, net_label(output)
        output = replace(output, kind=Kind.ANTISYMMETRIC, reading=reading)
    elif combined == "average":
        reading = "A large value means that the two channels are closely linked, either way."
        matrix, label = (matrix + matrix.T) / 2, f"{label}, both ways"
        output = replace(output, kind=Kind.SYMMETRIC, reading=reading)
    if combined != "each":
        kept = kept | kept.T
    output = replace(output, label=values_title(label, record), unit="")
    return _Pairs(np.where(kept, matrix, np.nan), output, rule, notes)


def _kept_links(view: ViewState) -> tuple[Bools, str, tuple[str, ...]]:
    """With a sentence on the rule that keeps them, and notes."""
    everything = np.ones((len(view.record.channels),) * 2, dtype=bool)
    chosen = view.choice("surviving", list(link_filters(view)))
    if chosen == "0" or not view.output.is_flow:
        return everything, "", ()
    if isinstance(links := _tested_links(view), str):
        return everything, "", (f"All pairs are shown. {links}",)
    rule = f" Only pairs that beat {links.against} over {links.windows} windows; {LEVEL:.0%} may be false."
    if chosen == "direction" and links.direction_p is not None:
        return links.directed, f"{rule} {TIME_REVERSAL}", links.notes
    return links.coupled, rule, (*links.notes, *([why_no_direction(view.record)] if chosen == "direction" else []))


def _tested_links(view: ViewState) -> Links | str:
    """Of the selected span, or why there are none."""
    if view.analysis.row.state == "running":
        return "They are tested when the analysis ends."
    await_rotations(view)
    subject = _sharing_links(view)
    try:
        links = subject.links
    except InputError:
        return LINKS.sentence(subject)
    return links if links.is_tested else " ".join(links.notes) or LINKS.sentence(subject)


def _sharing_links(view: ViewState) -> Subject:
    """The view's subject. The verdict, the graph and the matrix are drawn together, and one test serves them all."""
    key = ("links", view.span, bool(view.rotation_test and view.rotation_test.is_stored))
    return replace(view.subject, rotated_links=lambda: view.remembered(key, lambda: view.subject.links))


def named_pair(view: ViewState, channels: Sequence[str] = ()) -> Pair | None:
    """By default among the analysis's channels."""
    channels, names = channels or view.record.channels, [view.query.get(key) for key in ("source", "target")]
    if names[0] == names[1] or not all(name in channels for name in names):
        return None
    return channels.index(names[0]), channels.index(names[1])


def draw_matrix(view: ViewState) -> Drawing:
    pairs, channels = _pairs(view), view.record.channels
    figure = matrix_figure(pairs.matrix, channels, pairs.output, named_pair(view), view.record.shown == "flow")
    grey = " The others are grey." if pairs.rule else ""
    return Drawing(
        of_selection(view, figure),
        matrix_table(pairs.output, channels, pairs.matrix),
        reading=f"{pairs.output.reading}{about_zero(view.record, pairs.matrix)}{pairs.rule}{grey}",
        hint="" if view.query.get("section") == "compare" else "Click a cell to see its pair below.",
        notes=pairs.notes,
    )


def draw_graph(view: ViewState) -> Drawing:
    """What the verdict says, whichever values are shown."""
    require_pairs(record := view.subject.selected.showing("flow"))
    flow, unit, most = link_strengths(record), view.output.unit, int(view.number("links", USUAL_LINKS, 1, 100))
    require_values(view, flow)
    strength = np.fmax(flow, flow.T)
    styles: dict[Pair, LinkStyle]
    if isinstance(tested := _tested_links(view), str):
        styles = dict.fromkeys(strongest_links(strength, Kind.SYMMETRIC, most), "untested")
        reading, notes = f"Dotted lines join the {len(styles)} strongest pairs, and may be chance.", [tested]
    else:
        arrows, lines = arrows_and_lines(tested, flow)
        styles = {**dict.fromkeys(arrows, "arrow"), **dict.fromkeys(lines, "line")}
        reading, notes = _graph_reading(view, len(styles), most), [*tested.notes, *(_mixing(view) if lines else ())]
    links, rows, subject = [], [], _sharing_links(view)
    for pair, style in list(styles.items())[:most]:
        value = float((flow if style == "arrow" else strength)[pair])
        held = [] if style == "untested" else when_held(subject, pair)
        hover = f"{pair_name(record, pair, style == 'arrow')}: {value:.3g} {unit} {listed(held, 3)}".strip()
        start = None if isinstance(tested, str) or not held else tested.held[pair][0][0]
        links.append(Link(*pair, value, hover, style, start))
        rows.append((*(record.channels[channel] for channel in pair), value, _STYLES[style], "; ".join(held) or None))
    reading += " Onset channels are red." if view.subject.onset_channels else ""
    figure = of_selection(view, graph_figure(record.channels, links, view.subject.onset_channels))
    label = net_label(view.output) if view.output.falls_with_synchrony else view.output.label
    table = Table([*view.output.roles, label, "link", "held"], rows)
    return Drawing(figure, table, reading=reading, notes=notes)


def _graph_reading(view: ViewState, found: int, most: int) -> str:
    if not found:
        return "No two channels are coupled beyond chance in this span."
    ends = "from active to passive" if view.output.roles[0] == "active" else "from source to target"
    reading = f"An orange arrow is directed, {ends}; a blue line is linked beyond chance. Thicker is more flow."
    reading += f" The first {most} of {found:,}, arrows before lines." if found > most else ""
    return f"{reading} {SHARING}" if view.record.reference.sharing else reading


def draw_verdict(view: ViewState) -> Drawing:
    if not view.output.is_flow or view.analysis.row.state == "running":
        return Drawing()
    notes = await_rotations(view)
    verdict = LINKS.sentence(_sharing_links(view))
    return Drawing(headline=verdict, notes=notes, incomplete=bool(notes and view.workspace.scheduler.runner.outage))


def _mixing(view: ViewState) -> list[str]:
    """The baseline and surrogates destroy zero-lag mixing too, so channels that share a signal pass."""
    plan, folder = view.analysis.plan, view.workspace.folder
    return view.remembered("mixing", lambda: mixing_warnings(plan.derivations, sample_windows(folder, plan, 1)[0]))


def draw_true_links(view: ViewState) -> Drawing:
    channels, ground_truth = view.record.channels, view.patient.ground_truth
    rows = [
        link for link in (ground_truth.links if ground_truth else ()) if link[0] in channels and link[1] in channels
    ]
    rows.sort(key=lambda link: -link[2])
    links = [Link(channels.index(s), channels.index(t), value, f"{s} → {t}: {value:.3g}") for s, t, value in rows]
    reading = "The couplings that were put into the simulation, averaged over the recording; thicker is stronger."
    figure = graph_figure(channels, links, view.subject.onset_channels)
    return Drawing(figure, Table(["from", "to", "coupling"], rows), reading=reading)


MATRIX = Panel(
    "matrix", "Every pair", draw_matrix, ("span", "surviving", "pairs", "source", "target"), follows_progress=True
)
GRAPH = Panel(
    "graph", "Strongest links", draw_graph, ("span", "links"), follows_progress=True, progress_text="Testing the links"
)
TRUE_LINKS = Panel("wiring", "True links", draw_true_links)
LINKS_VERDICT = Panel("links-verdict", "", draw_verdict, ("span",))
