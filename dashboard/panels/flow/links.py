"""Flow by pair over the selected span: the matrix, the graph of the strongest links, and a model's true links."""

from dataclasses import dataclass, replace

import numpy as np

from compute.arrays import Bools, Floats
from compute.errors import InputError
from compute.estimators.contract import Kind, Output
from compute.findings.channel_flow import mean_matrix, require_strength, strongest_links
from compute.findings.links.rule import LEVEL
from compute.findings.links.stored import surviving_links
from compute.findings.mixing import mixing_warnings
from compute.findings.questions.links import LINKS
from compute.findings.wording import about_zero, link_name, net_label, values_title
from compute.jobs.samples.windows import sample_windows
from dashboard.figures.graph import Link, graph_figure
from dashboard.figures.heatmaps import matrix_figure
from dashboard.panels.flow.channels import of_selection, require_values
from dashboard.panels.panel import Drawing, Panel, Table, matrix_table
from dashboard.services.view_state import NothingToShowError, ViewState

LINK_COUNTS = (5, 10, 20, 50, 100)
USUAL_LINKS = 20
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
    filters = {"0": "All links", "1": "Only those beyond chance"}
    if view.record.time_reversed is not None:
        filters["direction"] = "Only those whose direction holds too"
    return filters


def _pairs(view: ViewState) -> _Pairs:
    output, record = view.output, view.subject.selected
    if output.kind is Kind.CHANNEL:
        raise NothingToShowError(f"{output.label} has one value a channel, so it has no pairs.")
    matrix, label = mean_matrix(record), output.label
    require_values(view, matrix)
    kept, rule, notes = _kept_links(view)
    combined = view.choice("pairs", sorted(pair_views(view), key=lambda name: name != usual_pair_view(view)))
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
    try:
        links = surviving_links(view.subject.selected)
    except InputError as reason:
        return everything, "", (f"All links are shown. {reason}",)
    if not links.could_pass:
        return everything, "", ("All links are shown.", *links.notes)
    against = links.against
    rule = f" Only links that beat {against} over {links.windows} windows, with {LEVEL:.0%} false discoveries allowed."
    if chosen == "direction" and links.direction_p is not None:
        return links.coupled & (links.direction_p <= LEVEL), f"{rule} {TIME_REVERSAL}", links.notes
    return links.coupled, rule, links.notes


def named_pair(view: ViewState) -> tuple[int, int] | None:
    channels, names = view.record.channels, [view.query.get(key) for key in ("source", "target")]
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
    require_strength(view.output)
    pairs, channels, unit = _pairs(view), view.record.channels, view.output.unit
    output, links, rows = pairs.output, [], []
    # Flow at or below zero is no link at all.
    matrix = np.where(pairs.matrix > 0, pairs.matrix, np.nan) if view.record.shown == "flow" else pairs.matrix
    for source, target in strongest_links(matrix, output.kind, int(view.number("links", USUAL_LINKS, 1, 100))):
        value, name = float(matrix[source, target]), link_name(output, channels[source], channels[target])
        links.append(Link(source, target, value, f"{name}: {value:.3g} {unit}"))
        rows.append((channels[source], channels[target], value))
    arrows = output.kind is not Kind.SYMMETRIC
    if not links:
        reading = "No link beats chance in this span." if pairs.rule else "No pair is linked in this span."
    else:
        ends = "from active to passive" if output.roles[0] == "active" else "from source to target"
        sizes = f"The {len(links)} strongest, {links[-1].value:.2g} to" if len(links) > 1 else "The only one,"
        reading = (
            f"{sizes} {links[0].value:.2g} {unit}".rstrip()
            + f"; thicker is stronger, {f'and arrows point {ends}' if arrows else 'with no direction'}."
            + (pairs.rule or " The strongest may still be chance.")
        )
    reading += " Onset channels are red." if view.subject.onset_channels else ""
    figure = of_selection(view, graph_figure(channels, links, arrows, view.subject.onset_channels))
    table = Table([*output.roles, output.label], rows)
    return Drawing(figure, table, reading=reading, notes=_mixing(view) if pairs.rule else ())


def draw_verdict(view: ViewState) -> Drawing:
    """Over the whole analysis, so that it is worked out once."""
    if not view.output.is_flow or view.analysis.row.state == "running":
        return Drawing()
    verdict = view.remembered("links", lambda: LINKS.ask(view.subject).sentence)
    return Drawing(
        headline=verdict, reading="This is of the whole analysis, not the selected span." if view.span else ""
    )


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
    figure = graph_figure(channels, links, True, view.subject.onset_channels)
    return Drawing(figure, Table(["from", "to", "coupling"], rows), reading=reading)


MATRIX = Panel(
    "matrix", "Every pair", draw_matrix, ("span", "surviving", "pairs", "source", "target"), follows_progress=True
)
GRAPH = Panel("graph", "Strongest links", draw_graph, ("span", "surviving", "pairs", "links"), follows_progress=True)
TRUE_LINKS = Panel("wiring", "True links", draw_true_links)
LINKS_VERDICT = Panel("links-verdict", "", draw_verdict, ("span",))
