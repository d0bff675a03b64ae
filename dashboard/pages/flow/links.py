"""Flow by pair over the selected span: the matrix, the graph of the strongest links, and a model's true wiring."""

from collections.abc import Iterator

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import Kind
from compute.findings.channel_flow import mean_matrix, strongest_links
from compute.findings.links import surviving_links
from compute.findings.mixing import mixing_warnings
from compute.jobs.windows import sample_windows
from dashboard.figures.graph import Link, graph_figure
from dashboard.figures.matrix import matrix_figure
from dashboard.figures.style import with_unit
from dashboard.figures.wording import link_name
from dashboard.pages.flow.channels import of_selection, onset_channels, require_values
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.view_state import NothingToShowError, ViewState
from dashboard.pages.widgets import Cell, Table

LINK_COUNTS = (5, 10, 20, 50, 100)
USUAL_LINKS = 20


def _matrix(view: ViewState) -> tuple[Floats, str, tuple[str, ...]]:
    """The span's mean, what to add to its reading, and notes."""
    if view.output.kind is Kind.CHANNEL:
        raise NothingToShowError(f"{view.output.label} has one value a channel, so it has no pairs.")
    matrix = mean_matrix(view.selected)
    require_values(view, matrix)
    if not (view.flag("surviving") and view.record.test):
        return matrix, "", ()
    links = surviving_links(view.selected)
    rule = f" Only links that beat chance over {links.windows} windows, with 5% false discoveries allowed."
    return np.where(links.survives, matrix, np.nan), rule, links.notes


def named_pair(view: ViewState) -> tuple[int, int] | None:
    channels, names = view.record.channels, [view.query.get(key) for key in ("source", "target")]
    if names[0] == names[1] or not all(name in channels for name in names):
        return None
    return channels.index(names[0]), channels.index(names[1])


def draw_matrix(view: ViewState) -> Drawing:
    (matrix, rule, notes), output, channels = _matrix(view), view.output, view.record.channels

    def rows() -> Iterator[list[Cell]]:
        yield from ([name, *row] for name, row in zip(channels, matrix.tolist(), strict=True))

    figure = of_selection(view, matrix_figure(matrix, channels, output, named_pair(view)))
    table = Table([" / ".join(output.roles), *channels], rows())
    grey = " The others are grey." if rule else ""
    click = "" if view.query.get("section") == "compare" else " Click a cell to see its pair below."
    return Drawing(figure, table, reading=f"{output.reading}{rule}{grey}{click}", notes=notes)


def draw_graph(view: ViewState) -> Drawing:
    (matrix, rule, _), output, channels = _matrix(view), view.output, view.record.channels
    links, rows = [], []
    for source, target in strongest_links(matrix, output.kind, int(view.number("links", USUAL_LINKS, 1, 100))):
        value, name = float(matrix[source, target]), link_name(output, channels[source], channels[target])
        links.append(Link(source, target, value, f"{name}: {value:.3g} {output.unit}"))
        rows.append((channels[source], channels[target], value))
    arrows = output.kind is not Kind.SYMMETRIC
    if not links:
        reading = "No link beats chance in this span." if rule else "No pair has a direction in this span."
    else:
        ends = "from active to passive" if output.roles[0] == "active" else "from source to target"
        reading = (
            f"The {len(links)} strongest, {links[-1].value:.2g} to {links[0].value:.2g} {output.unit}".rstrip()
            + f"; thicker is stronger, {f'and arrows point {ends}' if arrows else 'with no direction'}."
            + (rule or " The strongest may still be chance.")
        )
    reading += " Onset channels are red." if onset_channels(view) else ""
    figure = of_selection(view, graph_figure(channels, links, arrows, onset_channels(view)))
    table = Table([*output.roles, with_unit(output.label, output)], rows)
    return Drawing(figure, table, reading=reading, notes=_mixing(view) if rule else ())


def _mixing(view: ViewState) -> list[str]:
    """Surrogates destroy zero-lag mixing too, so channels that share a signal pass the test."""
    plan, workspace = view.analysis.plan, view.workspace

    def find() -> list[str]:
        return mixing_warnings(plan.derivations, sample_windows(workspace.folder, plan, 1)[0])

    return workspace.memo.get(("mixing", plan.key, plan.channels), find)


def draw_true_links(view: ViewState) -> Drawing:
    channels, ground_truth = view.record.channels, view.patient.ground_truth
    rows = [
        link for link in (ground_truth.links if ground_truth else ()) if link[0] in channels and link[1] in channels
    ]
    rows.sort(key=lambda link: -link[2])
    links = [Link(channels.index(s), channels.index(t), value, f"{s} → {t}: {value:.3g}") for s, t, value in rows]
    reading = "The couplings that were put into the simulation, averaged over the recording; thicker is stronger."
    figure = graph_figure(channels, links, True, onset_channels(view))
    return Drawing(figure, Table(["from", "to", "coupling"], rows), reading=reading)


MATRIX = Panel("matrix", "Every pair", draw_matrix, ("span", "surviving", "source", "target"), follows_progress=True)
GRAPH = Panel("graph", "Strongest links", draw_graph, ("span", "surviving", "links"), follows_progress=True)
TRUE_LINKS = Panel("wiring", "True wiring", draw_true_links)
