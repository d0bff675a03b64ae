import io
import json

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from pypdf import PdfReader

from compute.estimators.transfer_entropy.points import TRANSFER_ENTROPY
from compute.findings.seizures.peri_ictal import Filmstrip
from dashboard.figures.matrix import matrix_figure
from dashboard.figures.peri_ictal import filmstrip_figure
from dashboard.figures.ranking import ranking_figure
from dashboard.figures.style import AMOUNTS, MISSING
from dashboard.pages.panels import Drawing
from dashboard.pages.widgets import Table
from dashboard.report.contents import write_report
from dashboard.report.figures import draw_figure
from dashboard.report.sheets import open_sheets
from dashboard.services.workspace import Workspace
from tests.dashboard.findings.made_patients import EVENTS, add_more_marks, add_patient, set_marks
from tests.patients import add_files, analyse, driven_noise, write_recording
from tests.processes import ictaflow


def pages_of(file):
    return [" ".join(page.extract_text().split()) for page in PdfReader(file).pages]


def translated(figure):
    page = Figure()
    draw_figure(page, Bbox.from_bounds(0.1, 0.1, 0.8, 0.8), figure)
    return page, page.axes[0]


def test_a_report_holds_the_findings_and_the_code_but_no_name(workspace, tmp_path):
    labels = ["LT1", "LT2", "$x^$1", "<b>F&1", "RT1", "RT2"]
    patient_id = add_patient(workspace, tmp_path, labels, name="Ada Byron.edf", code="P$7^$")
    add_files(
        workspace,
        write_recording(tmp_path / "Byron again.edf", driven_noise(6, 20), labels=labels),
        code="P$7^$",
    )
    set_marks(workspace, patient_id, EVENTS, note="Byron fell", type="Byron's usual", author="Dr Byron")
    add_more_marks(workspace, patient_id, [(20, None)], kind="note", note="Byron woke")
    add_more_marks(workspace, patient_id, [(30, 44)], kind="artefact", channels=["RT2"])
    write_report(file := io.BytesIO(), workspace, patient_id, {"preictal": "1", "zoom": "0_5"})
    pages = pages_of(file)
    text = " ".join(pages)
    assert all("P$7^$" in page and "not a medical device" in page for page in pages)
    assert "Byron" not in text + json.dumps(dict(PdfReader(file).metadata))
    for expected in (
        "overlaps another file",
        "marked as bad or as artefact: RT2",
        "Pre-ictal is the 1 min before",
        "2024-03-01 10:05:30",
        "Before seizure 3",
        "Filmstrip (seizure 3 of 3)",
        "Against surrogate seizure times",
        "Schreiber (2000)",
        "NumPy " + np.__version__,
        *labels,
    ):
        assert expected in text


def test_the_command_runs_the_default_analysis_if_there_is_none(data_folder, tmp_path):
    with Workspace(data_folder) as workspace:
        patient_id = add_files(workspace, write_recording(tmp_path / "short.edf", driven_noise(seconds=5)))
    ictaflow("report", patient_id, "--out", tmp_path / "short.pdf")
    text = " ".join(pages_of(tmp_path / "short.pdf"))
    assert "No seizure is marked" in text
    assert "Every pair" in text
    for patient, out, reason in (
        (99, "other.pdf", "patient"),
        (patient_id, "nowhere/x.pdf", "folder does not exist"),
    ):
        failed = ictaflow("report", patient, "--out", tmp_path / out, check=False)
        assert (failed.returncode, failed.stderr.count("\n"), reason in failed.stderr) == (1, 1, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "short.edf", "short.pdf"]


def test_the_scalp_seizure_gives_a_report(workspace, shared):
    patient_id = add_files(workspace, shared / "recordings" / "scalp_seizure_8ch.edf", code="Scalp")
    set_marks(workspace, patient_id, [(163.4, None)])
    analyse(workspace, patient_id)
    write_report(file := io.BytesIO(), workspace, patient_id, {})
    text = " ".join(pages_of(file))
    assert all(
        part in text for part in ("This is scalp EEG", "The red line is the onset of seizure 1", "Too few seizures")
    )


def test_a_printed_matrix_keeps_its_sources_down_the_side():
    values = np.array([[np.nan, 1, 2], [3, np.nan, 4], [5, 6, np.nan]])
    page, axes = translated(matrix_figure(values, ["A", "B&<i>", "C"], TRANSFER_ENTROPY))
    np.testing.assert_array_equal(axes.images[0].get_array().filled(np.nan), values)
    assert (axes.images[0].origin, axes.images[0].get_extent()) == ("lower", [-0.5, 2.5, -0.5, 2.5])
    assert (axes.get_ylabel(), axes.get_xlabel(), axes.get_ylim()) == ("From", "To", (2.5, -0.5))
    assert [label.get_text() for label in axes.get_yticklabels()] == ["A", "B&<i>", "C"]
    assert axes.get_tightbbox().transformed(page.transFigure.inverted()).extents == pytest.approx(
        [0.1, 0.1, 0.9, 0.9], abs=0.01
    )


def test_printed_frames_show_their_values_and_grey_where_there_are_none():
    matrices = np.array([np.full((2, 2), value) for value in (0.0, 1.0, np.nan)])
    page, axes = translated(filmstrip_figure(Filmstrip(np.arange(4.0), matrices), TRANSFER_ENTROPY, 0, 1))
    canvas = FigureCanvasAgg(page)
    canvas.draw()
    spots = axes.transData.transform([(0.5, 0.5), (1.6, 0.5), (2.7, 0.5)]).astype(int)
    colours = [to_hex(np.asarray(canvas.buffer_rgba())[-y, x] / 255) for x, y in spots]
    assert colours == [AMOUNTS[0], AMOUNTS[-1], MISSING]


def test_printed_bars_keep_their_order_and_lengths():
    _, axes = translated(ranking_figure(np.array([1.0, 3, -2]), ["A", "B", "C"], "Net", {0}))
    assert [bar.get_width() for bar in axes.patches] == [3, 1, -2]
    assert ([label.get_text() for label in axes.get_yticklabels()], axes.yaxis_inverted()) == (
        ["B", "A", "C"],
        True,
    )


def test_a_wide_and_long_table_loses_no_cell():
    rows = [[f"r{row}c{column}x" for column in range(20)] for row in range(80)]
    with open_sheets(file := io.BytesIO(), "Title", "Footer.") as sheets:
        sheets.panels([("Wide", Drawing(table=Table([f"column{n}" for n in range(20)], rows)))])
    pages = pages_of(file)
    assert all("column0" in page for page in pages)
    assert all(cell in " ".join(pages) for row in rows for cell in row)
