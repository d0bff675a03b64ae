import csv
import io
from datetime import timedelta

import numpy as np
import pytest

from compute.errors import InputError
from compute.estimators.contract import Kind
from compute.estimators.registry import ESTIMATORS
from compute.findings.channel_flow import usual_measure
from dashboard.pages.flow.screen import FLOW
from dashboard.pages.screens import PANELS
from dashboard.server import create_app
from dashboard.services.analyses.running import add_baseline
from dashboard.services.view_state import NothingToShowError, ViewState
from tests.dashboard.findings.made_patients import add_more_marks
from tests.patients import START, add_files, analyse, driven_noise, write_recording


@pytest.fixture
def patient(workspace, tmp_path):
    return add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(seconds=240)))


def draw(workspace, patient, panel, **query):
    return PANELS[panel].draw(ViewState(workspace, patient, query))


@pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=ESTIMATORS)
def test_every_output_has_the_views_that_suit_its_kind(workspace, patient, estimator):
    analyse(workspace, patient, estimator=estimator.name, span=(0, 45))
    for output in estimator.outputs:
        for section in ("results", "answers", "closer", "compare", "new"):
            FLOW.layout(ViewState(workspace, patient, {"output": output.name, "section": section}))
        if not output.is_strength:
            delays = draw(workspace, patient, "matrix", output=output.name).figure.data[0]
            assert "ms" in delays.colorbar.title.text
            continue
        heatmap = draw(workspace, patient, "heatmap", output=output.name).figure.data[0]
        assert np.isfinite(heatmap.z).all()
        assert output.unit in heatmap.colorbar.title.text
        assert (heatmap.zmin == -heatmap.zmax) == (usual_measure(output) == "net")
        if output.kind is Kind.CHANNEL:
            with pytest.raises(NothingToShowError, match="no pairs"):
                draw(workspace, patient, "matrix", output=output.name)
            continue
        matrix = draw(workspace, patient, "matrix", output=output.name).figure
        words = [axis.title.text.lower() for axis in (matrix.layout.yaxis, matrix.layout.xaxis)]
        assert words == (["active", "passive"] if output.name in "sh" else list(output.roles))
        graph = draw(workspace, patient, "graph", output=output.name, values="estimate")
        links = [row[3] for row in graph.table.rows]
        assert any(trace.fill for trace in graph.figure.data) == ("directed" in links)
        assert ("not tested" in links) == (not output.can_be_rotated), "a t test needs more than these four windows"
        assert "directed" not in links or output.is_directed


def test_the_pair_view_of_information_rates_is_paluss_figure(workspace, patient):
    analyse(workspace, patient, estimator="information_rates", span=(0, 45))
    figure = draw(workspace, patient, "pair", source="LT1", target="LT2").figure
    assert [(trace.yaxis, trace.name.split(" (")[-1]) for trace in figure.data] == [
        ("y5", "LT1"),
        ("y4", "LT2"),
        ("y3", "MCIR): LT1 with LT2"),
        ("y3", "CIR): LT1"),
        ("y3", "CIR): LT2"),
        ("y2", "LT1 → LT2"),
        ("y2", "LT2 → LT1"),
        ("y", "Above zero: more LT1 → LT2"),
    ]
    np.testing.assert_allclose(figure.data[-1].y, figure.data[-3].y - figure.data[-2].y, atol=1e-6)


@pytest.mark.parametrize("settings", [{}, {"test": {}, "baseline": False}, {"test": {}, "span": (0, 40)}], ids=str)
def test_only_the_planted_link_survives_correction(workspace, patient, settings):
    analyse(workspace, patient, window=5, **settings)
    planted, *false_discoveries = draw(workspace, patient, "graph", surviving="1").table.rows
    assert planted[:2] == ("LT1", "LT2")
    assert len(false_discoveries) <= settings.get("baseline", True)  # only the surrogates' test has a margin
    kept = np.isfinite(draw(workspace, patient, "matrix", surviving="1").figure.data[0].z)
    assert (kept[0, 1], kept.sum()) == (True, 1 + len(false_discoveries))


def test_a_mangled_link_still_opens(workspace, patient):
    analyse(workspace, patient)
    query = dict.fromkeys(["analysis", "output", "span", "zoom", "measure", "smooth", "links", "source"], "nan_x")
    for panel in ("heatmap", "matrix", "graph", "ranking", "pair"):
        assert draw(workspace, patient, panel, **query).figure == draw(workspace, patient, panel).figure


def test_exports_hold_what_the_screen_shows_and_no_formula(workspace, tmp_path):
    file = write_recording(tmp_path / "a.edf", labels=["=SUM(A1)", "<b>B</b>1", "C1", "C2"])
    patient = add_files(workspace, file)
    analysis = analyse(workspace, patient, window=10, channels=["=SUM(A1)", "<b>B</b>1", "C1"])
    client = create_app(workspace).server.test_client()
    text = client.get(f"/api/patients/{patient}/tables/matrix.csv?span=20_40").get_data().decode("utf-8-sig")
    header, first, *_ = csv.reader(io.StringIO(text))
    assert header == ["from / to", "'=SUM(A1)", "<b>B</b>1", "C1"]
    with np.load(io.BytesIO(client.get(f"/api/patients/{patient}/analyses/{analysis}.npz").get_data())) as result:
        assert float(first[2]) == pytest.approx((result["te"] - result["te_baseline"])[2:4, 0, 1].mean())
        assert result["usable"].all()
    assert draw(workspace, patient, "heatmap").figure.data[0].y[1] == "&lt;b&gt;B&lt;/b&gt;1"
    assert client.get("/api/nothing").status_code == 404
    assert client.get("/api/patients/99/tables/matrix.csv").status_code == 404


def test_no_seizure_goes_unnamed_on_a_time_plot(workspace, patient):
    analyse(workspace, patient)
    add_more_marks(workspace, patient, [(50, None), (55, 90), (150, 160)])
    add_more_marks(workspace, patient, [(148, None), (200, None)], kind="note", note="button")

    def labels(**query):
        return [label.text for label in draw(workspace, patient, "heatmap", **query).figure.layout.annotations]

    assert labels() == ["Seizures 1–2", "Seizure 3", "button"]
    assert labels(zoom="45_65") == ["Seizure 1", "Seizure 2"]


def test_a_click_leads_into_the_part_that_was_analysed(workspace, patient):
    analyse(workspace, patient, window=10, span=(100, 150))
    for panel in ("matrix", "graph", "ranking"):
        assert draw(workspace, patient, panel).figure.layout.meta["time"] == 100


def test_an_analysis_says_what_it_covers_and_is_repeated_there_when_an_earlier_file_comes(workspace, patient, tmp_path):
    first = analyse(workspace, patient, window=10, span=(95.25, 155))
    view = ViewState(workspace, patient, {})
    assert "1 min 35.25 s to 2 min 35 s" in view.analysis.row.title
    covered = "from 2024-03-01 10:01:40 to 2024-03-01 10:02:30"
    assert draw(workspace, patient, "first-status").headline.endswith(covered)
    add_files(workspace, write_recording(tmp_path / "b.edf", start=START - timedelta(hours=1)))
    again = ViewState(workspace, patient, {"analysis": str(add_baseline(workspace, patient, first))})
    assert again.analysis.span == (3700, 3750)


def test_a_recording_whose_stored_file_is_gone_is_named(workspace, patient):
    analyse(workspace, patient, estimator="information_rates", span=(0, 11))
    (stored,) = workspace.folder.glob("recordings/*/0")
    stored.unlink()
    with pytest.raises(InputError, match=r"a\.edf is no longer at .* Add it again"):
        draw(workspace, patient, "pair", source="LT1", target="LT2")
