"""Wagner's pairs before seizures, and Arnhold's matrices and maps, on a patient whose links change at known times."""

import numpy as np
import pytest

from compute.errors import InputError
from compute.findings.channel_flow import mean_matrix
from dashboard.report.rendering.figures import redrawn
from dashboard.services.analyses.findings import analysis_findings
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import LABELS, set_marks
from tests.outlets import drawn, rows_of
from tests.patients import add_files, analyse, write_recording

ONSETS = (500, 1250, 1900)
SECONDS = 2100


@pytest.fixture(scope="module")
def view(workspace, tmp_path_factory):
    """In the 5 min before a seizure LT1 starts to drive LT2, and RT1 stops driving RT2. In it, LF1 drives LF2."""
    times = np.arange(200 * SECONDS) / 200
    samples = np.random.default_rng(0).normal(size=(len(LABELS), len(times)))
    before, during = (
        np.any([(times >= onset + start) & (times < onset + end) for onset in ONSETS], axis=0)
        for start, end in ((-300, 0), (0, 40))
    )
    for source, when in ((0, before), (2, during), (4, ~before)):
        samples[source + 1] += 0.8 * np.roll(samples[source], 1) * when
    path = write_recording(tmp_path_factory.mktemp("files") / "stay.edf", 20 * samples, labels=LABELS)
    patient_id = add_files(workspace, path)
    set_marks(workspace, patient_id, [(onset, onset + 40) for onset in ONSETS])
    analyse(workspace, patient_id, estimator="granger", parameters={"order": 2}, window=7, band=None)
    return ViewState(workspace, patient_id, {"horizon": "5", "preictal": "5", "postictal": "1"})


def test_a_pair_that_rises_and_one_that_falls_are_both_named_and_marked(view):
    assert (
        "falls for RT1 to RT2, and rises for LT1 to LT2 (best p = 0.005; pre-ictal: 15 min in all; inter-ictal: 15 min)"
        in (drawn(view, "precursor").headline)
    )
    matrix = drawn(view, "roc")
    beyond = {(row["from"], row["to"], row["beyond chance"]) for row in rows_of(matrix) if row["p"] <= 0.05}
    assert beyond == {("LT1", "LT2", "rises"), ("RT1", "RT2", "falls")}
    with redrawn(matrix.figure, 600, 400) as page:
        assert page.axes[0].collections[0].get_offsets().tolist() == [[3, 2], [5, 4]]
    assert sum(row.finding == "precursors" for row in analysis_findings(view.analysis)) == 1


@pytest.mark.parametrize(("source", "target", "verdict"), [("LT1", "LT2", "beyond"), ("LF2", "RT1", "within")])
def test_a_pairs_curve_has_the_area_of_its_cell(view, source, target, verdict):
    (cell,) = [row for row in rows_of(drawn(view, "roc")) if (row["from"], row["to"]) == (source, target)]
    curve, values = (drawn(view, panel, source=source, target=target) for panel in ("roc-curve", "roc-values"))
    line = curve.figure.data[0]
    assert 2 * np.trapezoid(line.y, line.x) - 1 == pytest.approx(cell["separation"])
    assert curve.headline.startswith(f"{source} to {target}: separation {cell['separation']:.2f}, {verdict} chance")
    periods = [row["period"] for row in rows_of(values)]
    assert periods.count("Pre-ictal") * 7 / 60 == pytest.approx(cell["Minutes, pre-ictal"], abs=0.4)


@pytest.mark.parametrize("minutes", [12, 240])
def test_too_long_a_period_is_not_tested_and_a_shorter_is_offered(view, minutes):
    drawing = drawn(view, "precursor", horizon=minutes)
    assert "too little of it is inter-ictal. The 5 min before can be tested." in drawing.headline
    assert getattr(drawing.content.children, "data-set-view") == "horizon=5"
    assert (
        dict(drawn(view, "answers", horizon=minutes).table.rows)["Does flow change before seizures?"]
        == drawing.headline
    )


def test_an_untested_matrix_marks_no_pair(view):
    matrix = drawn(view, "roc", seizures="1,2")
    assert (len(matrix.figure.data), {row["beyond chance"] for row in rows_of(matrix)}) == (1, {"could not be tested"})


def test_the_row_of_matrices_follows_a_seizure_on_one_scale(view):
    figure = drawn(view, "seizure-matrices", seizure=2).figure
    links = [np.argwhere(np.array(frame.z) > 0.2).tolist() for frame in figure.data]
    assert links == [[[2, 3]], [[2, 3]], [[0, 1], [4, 5]], [[0, 1], [4, 5]], [[4, 5]]]
    assert len({(frame.zmin, frame.zmax) for frame in figure.data}) == 1
    assert figure.layout.annotations[2].text == "<b>At onset</b><br>3 s to 10 s<br>EEG: 7 s"
    assert figure.data[2].meta["time"] == pytest.approx(1253)


def test_a_matrix_without_eeg_is_grey_and_another_has_the_colour_bar(view):
    frames = drawn(view, "seizure-matrices", preictal=0.01).figure.data
    assert [np.isnan(frame.z).all() for frame in frames] == [True, True, False, False, False]
    assert [frame.showscale for frame in frames] == [False, False, True, False, False]


@pytest.mark.parametrize("panel", ["roc-curve", "roc-values", "precursor-null", "seizure-matrices"])
@pytest.mark.filterwarnings("error", "ignore:unclosed file.*ns5")  # neo leaves one to the collector
def test_the_figures_can_be_exported(view, panel):
    with redrawn(drawn(view, panel).figure, 1200, 400) as page:
        assert page.axes[0].has_data()


def test_the_maps_of_flow_count_only_links_beyond_chance(view):
    active, passive = (drawn(view, f"map-{part}", strongest=10) for part in ("activity", "passivity"))
    ends = [[row[0] for row in drawing.table.rows if row[-1]] for drawing in (active, passive)]
    assert ends == [["RT1"], ["RT2"]]
    assert "and beyond chance (1 link)" in active.reading
    estimated = drawn(view, "map-activity", strongest=10, values="estimate")
    matrix = mean_matrix(view.changed(values="estimate").subject.during("inter-ictal"))
    assert sum(row[-1] for row in estimated.table.rows) == pytest.approx(np.sort(matrix[matrix == matrix])[-3:].sum())
    assert "not tested against chance" in estimated.reading


def test_unlinked_channels_give_no_map_of_links_and_hide_no_value(workspace, tmp_path):
    samples = 20 * np.random.default_rng(1).normal(size=(len(LABELS), 200 * 60))
    patient_id = add_files(workspace, write_recording(tmp_path / "noise.edf", samples, labels=LABELS), code="P-2")
    analyse(workspace, patient_id, estimator="granger", parameters={"order": 2}, window=2)
    view = ViewState(workspace, patient_id, {})
    with pytest.raises(InputError, match=r"Inter-ictal \(1 min\): no link is .* beyond chance"):
        drawn(view, "map-both")
    drawing = drawn(view, "map-flow")
    values, scale = [row[-1] for row in drawing.table.rows], drawing.figure.data[0]
    assert scale.zmin <= min(values) < 0
    assert scale.zmax == pytest.approx(max(np.abs(values)))
