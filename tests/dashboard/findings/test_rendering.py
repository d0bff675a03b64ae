"""The one way from a figure to a file."""

import io
import re
import warnings
from dataclasses import replace
from datetime import timedelta
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest
from PIL import Image
from pypdf import PdfReader
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from compute.errors import InputError
from compute.estimators.transfer_entropy.points import TRANSFER_ENTROPY
from compute.jobs.analysis.settings import Settings
from dashboard.catalog.audit import AuditFilter, read_entries
from dashboard.figures.cohort import scores_figure
from dashboard.figures.graph import Link, graph_figure
from dashboard.figures.heatmaps import matrix_figure
from dashboard.figures.pair import Line, PlotRow, pair_figure
from dashboard.figures.ranking import ranking_figure
from dashboard.figures.style import PAPER, new_figure, not_on_screen
from dashboard.pages.screens import PANELS, SCREENS
from dashboard.panels.onset.state import OnsetView
from dashboard.report.rendering.figures import redrawn
from dashboard.report.rendering.pdf import print_figure, printed_height
from dashboard.report.rendering.pictures import COLUMN_WIDTHS, picture
from dashboard.server import create_app
from dashboard.services.cohort.summaries import summarise
from dashboard.services.onsets import complete_onsets
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import EVENTS, add_more_marks, set_marks
from tests.onsets import add_clip, planted
from tests.patients import START, add_files, analyse, driven_noise, write_recording

QUERY = {"preictal": "1", "postictal": "0.5", "horizon": "1", "t": "20", "source": "LT1", "target": "LT2"}
UNDRAWN = "A figure's properties were not drawn"
MANY = [f"{shaft}{number}" for shaft in ("AD", "G", "ILT", "PD", "SF", "ST") for number in range(1, 15)]
LINE = {"x": [1, 2], "y": [1, 2], "mode": "lines"}


@pytest.fixture(scope="module")
def patient_id(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS, channels=["LT1"])
    add_more_marks(workspace, patient_id, [(40, None)], kind="note", note="Byron woke")
    complete_onsets(workspace, [load_patient(workspace, patient_id)], pictures=True)
    summarise(workspace, patient_id)
    return patient_id


@pytest.fixture(scope="module")
def saved(workspace, patient_id):
    client = create_app(workspace).server.test_client()
    return lambda file, of=patient_id, **query: client.get(f"/api/patients/{of}/figures/{file}", query_string=query)


def axes_of(figure, width=640):
    with redrawn(figure, width, 400) as page:
        return page.axes[0]


def words(svg):
    return " ".join(text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text") if text.text)


def printed_type(page):
    """The sizes of a PDF page's texts, in points."""
    sizes = []
    page.extract_text(
        visitor_text=lambda text, cm, tm, _, size: (
            text.strip() and sizes.append(size * np.hypot(*cm[:2]) * np.hypot(*tm[:2]))
        )
    )
    return sizes


def test_every_panels_figure_is_saved_at_both_widths_with_every_property_and_no_small_type(workspace, patient_id):
    """pyproject.toml makes the renderer's warning an error, here and in every test of a report."""
    client = create_app(workspace).server.test_client()
    query, drawn, refused = (
        {**QUERY, "span": "0_100", "settings": Settings(window=1.28).model_dump_json()},
        set(),
        set(),
    )
    for screen in SCREENS:
        view = ViewState(workspace, patient_id if screen.of_patient else None, query)
        for panel in screen.panels:
            try:
                figure = panel.draw(view).figure
            except InputError:
                refused.add(panel.name)
                continue
            if figure is not None:
                address = f"/api/{f'patients/{patient_id}' if screen.of_patient else 'cohort'}/figures/{panel.name}.pdf"
                for columns, millimetres in ((1, 85), (2, 175)):
                    (page,) = PdfReader(
                        io.BytesIO(client.get(address, query_string={**query, "columns": columns}).data)
                    ).pages
                    assert page.mediabox.width == pytest.approx(millimetres * mm, abs=0.01), panel.name
                    assert min(printed_type(page)) >= 7, panel.name
                drawn.add(panel.name)
    # The tally is a table, which needs areas with roles. The other two are drawn in the report of a scalp seizure.
    assert refused <= {"configuration-tally", "onset-chains", "onset-sides"}
    assert drawn >= {"cohort-scores", "onset-spread", "pair", "ranking-selected", "roc", "suggestion-3"}


def test_so_are_those_of_seizures_that_have_an_onset(workspace, tmp_path):
    samples, burst = driven_noise(4, 90), 400 * np.sin(2 * np.pi * 40 * np.arange(10 * 200) / 200)
    samples[0, 30 * 200 : 40 * 200] += burst
    samples[0, 75 * 200 : 85 * 200] += burst
    patient_id = add_files(workspace, write_recording(tmp_path / "a.edf", samples), code="Two")
    set_marks(workspace, patient_id, [(30, 40), (75, 85)])
    complete_onsets(workspace, [load_patient(workspace, patient_id)], pictures=True)
    for name in ("onset-across", "onset-eeg", "onset-spread"):
        assert axes_of(PANELS[name].draw(ViewState(workspace, patient_id, {})).figure).lines


@pytest.mark.parametrize(
    "figure",
    [
        scores_figure(["Flow"], {"Free": [[0.5, 0.6, 0.9]], "Not free": [[0.4]]}, "AUC"),
        graph_figure(["Fp1", "Fp2", "C3", "C4"], [Link(0, 2, 1.0, ""), Link(1, 3, 1.0, "", "untested")]),
        ranking_figure(np.array([-1.0, -2]), ["A", "B"], "Flow", (), points=True),
    ],
)
def test_so_are_those_of_figures_that_other_patients_give(figure):
    assert axes_of(figure).collections


@pytest.mark.parametrize(
    ("figure", "path"),
    [
        (new_figure([go.Scatter(**LINE, line_shape="hv")]), "data.0.line.shape"),
        (new_figure([go.Scatter(**LINE, fill="tozeroy")]), "data.0.fill"),
        (new_figure([go.Scatter(**LINE)], barmode="stack"), "layout.barmode"),
        (new_figure([go.Scatter(**LINE)], xaxis_ticksuffix="%"), "layout.xaxis.ticksuffix"),
        (new_figure([go.Scatter(**LINE)]).add_annotation(x=1, y=1, text="A", bgcolor="red"), "annotations.0.bgcolor"),
    ],
)
def test_a_property_that_is_not_drawn_fails_a_test(figure, path):
    with pytest.raises(RuntimeWarning, match=f"{UNDRAWN}.*{re.escape(path)}$"):
        axes_of(figure)


def test_a_logarithmic_axis_a_legend_and_a_line_across_the_plot_are_drawn():
    lines = [go.Scatter(x=[1, 2], y=[0.01, 10], mode="lines", name=name) for name in ("_A", "B")]
    axes = axes_of(new_figure(lines, yaxis={"type": "log", "dtick": 1}).add_hline(0.1))
    assert {"10⁻²", "10¹"} <= {label.get_text() for label in axes.get_yticklabels()}
    assert [text.get_text() for text in axes.get_legend().texts] == ["_A", "B"]
    height = axes.bbox.y0 + axes.bbox.height * np.log(0.1 / axes.get_ylim()[0]) / np.ptp(np.log(axes.get_ylim()))
    ends = axes.lines[0].get_transform().transform(axes.lines[0].get_xydata())
    assert ends.ravel() == pytest.approx([axes.bbox.x0, height, axes.bbox.x1, height])


def test_a_printed_matrix_keeps_its_sources_down_the_side():
    values = np.array([[np.nan, 1, 2], [3, np.nan, 4], [5, 6, np.nan]])
    axes = axes_of(matrix_figure(values, ["A", "B&<i>", "C"], TRANSFER_ENTROPY))
    np.testing.assert_array_equal(axes.images[0].get_array().filled(np.nan), values)
    assert (axes.images[0].origin, axes.images[0].get_extent()) == ("lower", [-0.5, 2.5, -0.5, 2.5])
    assert (axes.get_ylabel(), axes.get_xlabel(), axes.get_ylim()) == ("From", "To", (2.5, -0.5))
    assert [label.get_text() for label in axes.get_yticklabels()] == ["A", "B&<i>", "C"]
    assert axes.get_tightbbox().extents == pytest.approx([0, 0, 640, 400], abs=3)


def test_a_long_gap_is_printed_folded_with_the_true_times(workspace, tmp_path):
    files = [
        write_recording(tmp_path / f"{n}.edf", driven_noise(seconds=40, seed=n), start=START + timedelta(hours=5 * n))
        for n in (0, 1)
    ]
    analyse(workspace, patient_id := add_files(workspace, *files, code="Gap"), window=1)
    axes = axes_of(PANELS["heatmap"].draw(ViewState(workspace, patient_id, {})).figure, 900)
    assert 80 <= np.ptp(axes.get_xlim()) * 86_400 < 100
    assert np.isfinite(axes.images[0].get_array().filled(np.nan)).mean() > 0.8
    ticks = {label.get_text()[:8]: label.get_position()[0] for label in axes.get_xticklabels()}
    assert (ticks["10:00:20"] - axes.get_xlim()[0]) * 86_400 == pytest.approx(20, abs=0.01)
    assert (axes.get_xlim()[1] - ticks["15:00:20"]) * 86_400 == pytest.approx(20, abs=0.01)


def test_printed_bars_keep_their_order_and_lengths():
    axes = axes_of(ranking_figure(np.array([1.0, 3, -2]), ["A", "B", "C"], "Net", {0}))
    assert [bar.get_width() for bar in axes.patches] == [3, 1, -2]
    assert ([label.get_text() for label in axes.get_yticklabels()], axes.yaxis_inverted()) == (
        ["B", "A", "C"],
        True,
    )


def test_each_seizures_dot_is_printed_behind_its_rows_pooled_value():
    dots = np.array([[0.5, 2], [1.5, np.nan]])
    axes = axes_of(ranking_figure(np.array([1.0, 3]), ["A", "B"], "Net", (), dots=dots, seizures={2: 10.0, 5: 80.0}))
    behind, pooled = sorted(axes.collections, key=lambda each: each.zorder)
    assert pooled.get_offsets().tolist() == [[3, 0], [1, 1]]
    assert np.ma.compress_rows(behind.get_offsets()).tolist() == [[2, 0], [0.5, 1], [1.5, 1]]


def test_a_picture_is_white_and_twice_the_screens_size(saved):
    response = saved("matrix.png", width=700)
    image = Image.open(io.BytesIO(response.data))
    assert (image.width, image.getpixel((0, 0))) == (pytest.approx(1400, abs=60), (255, 255, 255, 255))
    assert response.headers["Content-Disposition"].endswith("-matrix.png")
    assert [saved(f"{name}.png").status_code for name in ("nothing", "status", "cohort-scores")] == [404] * 3


@pytest.mark.parametrize(("columns", "millimetres"), [(1, 85), (2, 175)])
def test_a_png_and_an_svg_know_their_width_on_paper(saved, columns, millimetres):
    image = Image.open(io.BytesIO(saved("ranking.png", columns=columns).data))
    dpi = image.info["dpi"][0]
    assert (dpi >= 300, image.width / dpi * 25.4) == (True, pytest.approx(millimetres))
    svg = ElementTree.fromstring(text := saved("ranking.svg", columns=columns).text)
    points = millimetres * mm / float(svg.get("viewBox").split()[2])
    assert svg.get("width") == f"{millimetres}mm"
    assert min(map(float, re.findall(r"font(?:-size)?:[^;]*?([\d.]+)px", text))) * points >= 7


def test_a_caption_gives_the_method_of_its_own_screen_and_no_note(saved):
    matrix, heatmap = words(saved("matrix.svg", span="20_50").data), words(saved("heatmap.svg").data)
    assert all(part in matrix for part in ("Method: Transfer entropy", "as recorded", "Hz", "Selected: 20 to 50 s"))
    assert ("Note" in heatmap.split(), "Byron" in heatmap) == (True, False)
    assert "Selected" not in words(saved("ranking-ictal.svg", span="20_50").data)
    assert "Method: seizure 2; as recorded" in words(saved("onset-eeg.svg", seizure=2).data)
    assert "Method: Seizure 2, " in words(saved("network.svg", seizure=2).data)


@pytest.mark.parametrize(
    ("figure", "on_screen", "in_little_room"),
    [
        (ranking_figure(-np.arange(84.0), MANY, "Flow", ()), "The first 48 of 84", r"The first \d+ of 84 are shown"),
        (matrix_figure(np.eye(84), MANY, TRANSFER_ENTROPY), "Every 2nd channel", r"Every \d+\w+ row is labelled"),
        (graph_figure(MANY, [Link(0, 2, 1.0, "")]), "", "Labels without room are left out"),
    ],
)
def test_a_saved_figure_names_all_84_channels_and_any_other_says_that_it_does_not(figure, on_screen, in_little_room):
    assert not_on_screen(figure).startswith(on_screen)
    for width in COLUMN_WIDTHS.values():
        assert set(MANY) <= set(words(picture(figure, "", [], "svg", width)).split())
    assert printed_height(figure, 519) <= 690
    print_figure(canvas := Canvas(file := io.BytesIO()), figure, 250, 150)
    canvas.save()
    (page,) = PdfReader(file).pages
    assert re.search(in_little_room, " ".join(page.extract_text().split()))
    assert min(printed_type(page)) >= 7


def test_a_saved_onset_has_every_channel(saved, workspace, tmp_path):
    wide = add_clip(workspace, tmp_path / "a.edf", planted(channels=26, after=5), code="Wide")
    complete_onsets(workspace, [load_patient(workspace, wide)], pictures=True)
    channels = OnsetView(view := ViewState(workspace, wide, {})).onset.channels
    assert len(PANELS["onset-eeg"].draw(view).figure.layout.yaxis.ticktext) < len(channels)
    for name in ("onset-eeg", "onset-heatmap", "onset-markers", "onset-index"):
        on_screen = PANELS[name].draw(view)
        assert f"of {len(channels)} channels" in f"{on_screen.reading} {on_screen.figure.layout.yaxis.title.text}", name
        assert set(channels) <= set(words(saved(f"{name}.svg", wide, columns=1).data).split()), name


def test_long_names_stay_on_the_page_and_a_gaps_label_is_clear_of_the_legends(workspace, patient_id):
    names = [f"Right posterior hippocampus → Left anterior hippocampus {number}" for number in range(9)]
    with redrawn(ranking_figure(np.arange(9.0), names, "Flow", ()), 410, 600) as page:
        assert (page.axes[0].get_tightbbox().x0 >= 0, page.axes[0].bbox.width > 200) == (True, True)
    axis = replace(ViewState(workspace, patient_id, {}).time_axis, skipped=[(20.0, 600.0)], marks=[])
    line = Line("A name of some length", "#000000", np.array([0.0, 10.0]), np.zeros(2))
    with redrawn(pair_figure(axis, [PlotRow("Flow", [line])] * 2), 640, 440) as page:
        (label,), plots = page.axes[0].texts, (page.axes[0], *page.axes[0].child_axes)
        assert not any(label.get_window_extent().overlaps(plot.get_legend().get_window_extent()) for plot in plots)


def test_a_picture_keeps_to_the_zoom_and_has_the_cursor_and_the_span(saved):
    whole, zoomed = saved("heatmap.svg").text, saved("heatmap.svg", zoom="120_180", span="130_140", t=170).text
    assert all(part in words(whole) for part in ("Over time", "Zero means no flow", "Seizure 3", "10:10"))
    assert all(part in words(zoomed) for part in ("Seizure 1", "10:02:30"))
    assert "Seizure 3" not in zoomed
    assert [(colour in whole, colour in zoomed) for colour in ("#f08c00", "#c23bd6")] == [(False, True)] * 2


def test_a_picture_leaves_out_a_hidden_line_and_shows_the_players_second(saved, workspace, tmp_path):
    assert "Seizure 2" in saved("courses.svg").text
    assert "Seizure 2" not in saved("courses.svg", hidden="1").text
    assert "Above zero" not in words(saved("pair.svg", hidden="2,3,4").data)
    spreading = add_clip(workspace, tmp_path / "a.edf", planted(channels=8, after=10), code="Spreading")
    complete_onsets(workspace, [load_patient(workspace, spreading)])
    whole, first = (saved("onset-spread.svg", spreading, frame=frame).text for frame in ("", 0))
    assert first.count(PAPER) > whole.count(PAPER)  # the contacts that have not joined yet
    assert re.search(r"Spread, −[\d.]+ s", words(first))
    assert "Spread," not in words(whole)


def test_users_text_stays_text_in_any_script():
    """matplotlib warns of a letter that it has no font for."""
    names = ["<script>&", "$x^$", "発作", "نوبة", "\U0010ffff"]
    figure = ranking_figure(np.arange(5.0), names, "Flow", ())
    with warnings.catch_warnings(action="error"):
        assert picture(figure, "뇌전증", ["ชัก"], "png", 640)
    assert all(name in words(picture(figure, "", [], "svg", 640)) for name in [*names[:4], "[U+10FFFF]"])


def test_the_cohorts_picture_is_entered_in_each_patients_log(workspace, patient_id):
    client = create_app(workspace).server.test_client()
    assert "chance" in words(client.get(f"/api/cohort/figures/cohort-scores.svg?patients={patient_id}").text)
    entries = read_entries(workspace.catalog, AuditFilter(action="exported"), 2)
    assert (patient_id, "cohort/figures/cohort-scores.svg") in [(row.patient_id, row.detail) for row in entries]
    assert client.get("/api/cohort/figures/matrix.svg").status_code == 404
