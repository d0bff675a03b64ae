import pytest
from pydantic import ValidationError

from compute.findings.areas.layout import Area, Grid, Layout, analysed_areas, area_of_channels, grid_places
from compute.findings.areas.proposal import propose_layout


def numbered(group, count):
    return [f"{group}{contact}" for contact in range(1, count + 1)]


def described(channels):
    return [(area.name, " ".join(area.channels), area.hemisphere) for area in propose_layout(channels).areas]


@pytest.mark.parametrize(
    ("areas", "reason"),
    [
        ([("X", "A", None), (" X ", "B", None)], "Two areas are called X"),
        ([("X", "A", None), ("Y", "A", None)], "Channel A is in two areas"),
        ([("X", "A", "focus"), ("Y", "B", "focus")], "Two areas have the role focus"),
    ],
)
def test_an_ambiguous_layout_is_refused(areas, reason):
    with pytest.raises(ValidationError, match=reason):
        Layout(areas=[Area(name=name, channels=[channel], role=role) for name, channel, role in areas])


def test_a_grid_must_hold_its_channels():
    with pytest.raises(ValidationError, match="5 channels but only 4 places"):
        Grid(name="G", rows=2, columns=2, channels=numbered("G", 5))


def test_bipolar_traces_follow_their_first_electrode_unless_named():
    areas = [
        Area(name="X", channels=["G1", "G2"]),
        Area(name="Y", channels=["G2-G3"]),
        Area(name="Z", channels=["H1"]),
    ]
    traces = ["G1-G2", "G2-G3", "G3-G4"]
    assert area_of_channels(areas, traces).tolist() == [0, 1, -1]
    assert analysed_areas(areas, traces) == tuple(areas[:2])
    grid = Grid(name="G", rows=2, columns=3, channels=["G3", "", "G9", "G1"])
    assert grid_places(grid, traces).tolist() == [[2, -1, -1], [0, -1, -1]]


def test_shafts_and_strips_become_areas():
    assert described(["RTD10", "RTD2", "LST1", "AD1", "pulse", "7"]) == [
        ("AD", "AD1", None),
        ("LST", "LST1", "left"),
        ("RTD", "RTD2 RTD10", "right"),
    ]
    assert described(["L1", "B'1"]) == [("B'", "B'1", "left"), ("L", "L1", "right")]


def test_scalp_electrodes_become_lobes():
    assert described(["Fp1", "F3", "F4", "T7", "Cz", "Pz", "O2"]) == [
        ("Left frontal", "F3 Fp1", "left"),
        ("Left temporal", "T7", "left"),
        ("Midline", "Cz Pz", None),
        ("Right frontal", "F4", "right"),
        ("Right occipital", "O2", "right"),
    ]


def test_grids_are_told_from_shafts_and_keep_the_places_of_missing_contacts():
    channels = numbered("G", 64) + numbered("LH", 16) + numbered("LG", 16) + numbered("TP", 20) + ["X99"]
    channels.remove("G2")
    grids = propose_layout(channels).grids
    assert [(grid.name, grid.rows, grid.columns) for grid in grids] == [
        ("G", 8, 8),
        ("LG", 4, 4),
        ("TP", 4, 5),
    ]
    assert grids[0].channels[:3] == ("G1", "", "G3")
