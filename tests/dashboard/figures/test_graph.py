from itertools import combinations, pairwise

import numpy as np

from dashboard.figures.graph import Link, graph_figure

CHAINS = ["Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2", "Fz Cz Pz"]


def test_the_labels_of_a_double_banana_do_not_cover_each_other():
    channels = [f"{a}-{b}" for chain in map(str.split, CHAINS) for a, b in pairwise(chain)]
    layout = graph_figure(channels, []).layout
    pixels = layout.height / (layout.yaxis.range[1] - layout.yaxis.range[0])
    labels = {label.text: label for label in layout.annotations}
    assert labels["Left"].x < labels["Fp1-F3"].x < 0 < labels["Fp2-F4"].x < labels["Right"].x
    for a, b in combinations([labels[name] for name in channels], 2):
        width = 0.58 * a.font.size * (len(a.text) + len(b.text)) / 2
        assert abs(a.x - b.x) * pixels >= width or abs(a.y - b.y) * pixels >= a.font.size, (a.text, b.text)


def test_thicker_is_stronger_when_every_estimate_is_negative():
    links = [Link(0, 1, -0.01, "strong", "line"), Link(1, 2, -0.03, "weak", "line")]
    traces = graph_figure(["A1", "A2", "A3"], links).data[:-1]
    widths = {trace.text[0]: trace.line.width for trace in traces}
    assert widths["strong"] > widths["weak"]


def test_left_contacts_are_on_the_left_of_the_ring_as_on_a_head():
    channels = [f"{side}{shaft}{contact}" for side in "LR" for shaft in ("A", "H") for contact in (1, 2, 3)]
    nodes = graph_figure(channels, []).data[-1]
    assert [x < 0 for x in nodes.x] == [name[0] == "L" for name in channels]


def test_a_link_with_no_direction_does_not_run_through_the_electrode_between_its_ends():
    link, nodes = graph_figure(["T7", "C3", "Cz"], [Link(0, 2, 1.0, "", "line")]).data
    assert np.nanmin(np.hypot(link.x - nodes.x[1], link.y - nodes.y[1])) > 0.04
