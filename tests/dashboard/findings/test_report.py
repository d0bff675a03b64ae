import io
import json
import re
from datetime import timedelta

import numpy as np
import plotly.graph_objects as go
import pytest
from matplotlib.colors import to_hex
from pypdf import PdfReader

from compute.errors import InputError
from dashboard.catalog.cohort.participants import UNFINISHED, ParticipantRow
from dashboard.figures.peri_ictal import aligned_figure
from dashboard.figures.style import AMOUNTS, MISSING, new_figure
from dashboard.panels.cautions import UNTESTED_AGAINST_BIAS
from dashboard.panels.onset.spread import SPREAD
from dashboard.panels.panel import Drawing, Table
from dashboard.report.contents import LONGEST_COMMENT, write_report
from dashboard.report.document import Document
from dashboard.report.rendering.figures import redrawn
from dashboard.routes.files.report import report_name
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.dashboard.findings.made_patients import EVENTS, add_more_marks, add_patient, set_marks
from tests.dropping import dropped
from tests.onsets import add_clip, planted
from tests.patients import START, add_files, analyse, driven_noise, write_recording
from tests.processes import ictaflow

FOR_SCREENS = re.compile(r"\b(click|drag|press|screen|csv|edit areas|correct its|correct a start)\b", re.IGNORECASE)


def pages_of(file):
    return [" ".join(page.extract_text().split()) for page in PdfReader(file).pages]


def reported(workspace, patient_id, comment="", **query):
    write_report(file := io.BytesIO(), workspace, patient_id, query, comment)
    return file


def written(document):
    document.write(file := io.BytesIO())
    return file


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
    comment = "<b>Left</b> &amp; <img src='x'/> $x^2$\nSecond line"
    file = reported(workspace, patient_id, comment, preictal="1", postictal="1", horizon="0.5", zoom="0_5")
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
        "Against shifted seizure times",
        "3 2024-03-01 10:09:20 10 s",
        "Schreiber (2000)",
        "NumPy " + np.__version__,
        *labels,
    ):
        assert expected in text
    assert not FOR_SCREENS.search(text)

    for part in (*comment.splitlines(), "Seizures 1–3 pooled", "directed"):
        assert part in pages[0]
    assert not any(part in pages[0] for part in ("Flow over the stay", "Checksum"))
    for number in (1, 2, 3):
        assert all(f"{title}, seizure {number}" in text for title in ("EEG at onset", "EEG signs of onset"))
    assert all(part in text for part in ("The network of the seizures", "Flow over the stay", "LT1 →"))
    methods = text[text.index("Methods, settings and checksums") :]
    for part in ("less its bias", "steady EEG", "Benjamini", "time-reversal", "notch", "theiler", "Checksum"):
        assert part in methods
    assert all(f"Page {number} of {len(pages)}" in page for number, page in enumerate(pages, 1))


def test_without_an_analysis_a_report_holds_the_onsets_and_lists_the_recordings_at_the_end(workspace, tmp_path):
    samples = driven_noise(6, 40)
    samples[3, 20 * 200 :] += 20 * samples[3].std() * np.sin(2 * np.pi * 40 * np.arange(20 * 200) / 200)
    files = [
        write_recording(tmp_path / f"{hour}.edf", each, labels=list("ABCDEF"), start=START + timedelta(hours=hour))
        for hour, each in enumerate([samples, *(driven_noise(6, 2, seed=seed) for seed in range(6))])
    ]
    patient_id = add_files(workspace, *files, code="Onsets")
    with pytest.raises(InputError, match="nothing to report yet"):
        reported(workspace, patient_id)
    set_marks(workspace, patient_id, [(20, None)])
    first, *_, last = pages_of(reported(workspace, patient_id, analysis=""))
    assert all(part in first for part in ("Early in the seizure, A drives B", "D changed first", "52 s of EEG"))
    assert all(f"2024-03-01 {10 + hour}:00:00" in last for hour in range(7))
    with pytest.raises(InputError, match="1,501 characters"):
        reported(workspace, patient_id, "x" * (LONGEST_COMMENT + 1))


def test_a_wide_clip_has_the_longest_comment_on_its_first_page(workspace, tmp_path):
    labels = [f"{side}{shaft}{contact}" for side in "LR" for shaft in "ABC" for contact in range(1, 9)]
    samples = driven_noise(48, 16)
    samples[-10:] /= 100
    patient_id = add_files(workspace, write_recording(tmp_path / "clip.edf", samples, labels=labels), code="Wide")
    set_marks(workspace, patient_id, [(10, 14)], channels=["LA1"])
    analyse(workspace, patient_id, window=1, step=1)
    pages = pages_of(reported(workspace, patient_id, ("Word " * LONGEST_COMMENT)[:LONGEST_COMMENT]))
    assert pages[1].startswith("Appendix")
    assert pages[0].count("Word") == LONGEST_COMMENT // 5
    assert "still in use: RB7, RB8, RC1, RC2, RC3, RC4, RC5, RC6 and 2 more." in pages[0]
    assert "RC6, RC7 and RC8: Flat" in " ".join(pages[-2:])
    assert "no EEG" not in " ".join(pages)
    assert all(f"Onset AUC, {scored}" in " ".join(pages) for scored in ("flow", "as estimated", "bias"))


def test_an_analysis_without_a_baseline_says_so_on_the_first_page(workspace, tmp_path):
    patient_id = add_files(workspace, write_recording(tmp_path / "a.edf", driven_noise(seconds=40)), code="Bare")
    analyse(workspace, patient_id, window=1, baseline=False)
    pages = pages_of(reported(workspace, patient_id))
    assert UNTESTED_AGAINST_BIAS in pages[0]
    assert "less its bias" not in " ".join(pages)
    assert not FOR_SCREENS.search(" ".join(pages))


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("P-017", "P-017-report.pdf"),
        ('../a\\b: "c"; 5%*?', "a-b-c-5-report.pdf"),
        ("患者 7", "患者-7-report.pdf"),
        ("...", "patient-report.pdf"),
        ("𠮷" * 60, "𠮷" * 50 + "-report.pdf"),
    ],
)
def test_the_file_is_named_for_the_code(code, name):
    assert report_name(code) == name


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
    pages = pages_of(reported(workspace, patient_id))
    assert all(part in pages[0] for part in ("This is scalp EEG", "Left", "Right", "longitudinal bipolar"))
    assert re.search("Not tested[^.]*a change before seizures", " ".join(pages))
    assert len(pages) <= 7
    assert not FOR_SCREENS.search(" ".join(pages))


def test_printed_cells_show_their_values_in_place_and_grey_where_there_are_none():
    """The columns are of unequal width, and the first row is the lower."""
    heatmap = go.Heatmap(
        x=[0, 1, 2, 6], z=[[0, 1, np.nan], [1, 0, 1]], colorscale=AMOUNTS, zmin=0, zmax=1, showscale=False
    )
    document = Document("Title")
    document.figures({"Cells": Drawing(new_figure([heatmap]))})
    (image,) = PdfReader(written(document)).pages[0].images
    pixels = np.asarray(image.image.convert("RGB")) / 255
    height, width, _ = pixels.shape
    upper, lower = ([to_hex(pixels[y, width * x // 12]) for x in (1, 3, 5)] for y in (height // 4, 3 * height // 4))
    assert (lower, upper) == ([AMOUNTS[0], AMOUNTS[-1], MISSING], [AMOUNTS[-1], AMOUNTS[0], AMOUNTS[-1]])


def test_a_wide_and_long_table_loses_no_cell():
    rows = [[f"r{row}c{column}x" for column in range(20)] for row in range(80)]
    document = Document("Title", "Footer.")
    document.table_panel("Wide", Drawing(table=Table([f"column{n}" for n in range(20)], rows)))
    pages = pages_of(written(document))
    assert all("column0" in page for page in pages)
    assert all(cell in " ".join(pages) for row in rows for cell in row)


def test_a_narrow_column_has_room_for_a_number_with_its_unit():
    document = Document("Title")
    document.table(Table([*"ABCDEFGHIJKLMNOPQRSTUVWXYZ"], [["55 min"] * 26]))
    assert PdfReader(written(document)).pages[0].extract_text().count("55 min") >= 26


def test_a_long_cell_is_not_set_a_word_to_a_line():
    document = Document("Title")
    document.table(Table(["Analysis", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ"], [["word " * 25, *["0.55"] * 26]] * 5))
    assert len(pages_of(written(document))) == 1


def test_the_count_of_seizures_is_not_printed_on_the_grey_of_missing_data():
    figure = aligned_figure(np.arange(3.0), np.eye(2), ["A", "B"], "Flow", False, (0, None), counts=np.array([4, 4]))
    with redrawn(figure, 600, 300) as page:
        page.canvas.draw()
        (strip,) = (axes for axes in page.axes[0].child_axes if axes.get_ylabel() == "Seizures")
        x, y = strip.transAxes.transform((0.5, 0.5))
        assert to_hex(np.asarray(page.canvas.buffer_rgba())[300 - int(y), int(x)] / 255) != MISSING


def test_a_heading_is_never_left_alone_or_printed_over_nothing():
    for filling in range(44, 54):
        document = Document("Title")
        for _ in range(filling):
            document.text("Line")
        document.section("Empty")
        document.table(Table(["Nothing"], []))
        document.section("Short")
        document.text("Its text")
        document.section("Long")
        document.table(Table(["Column"], [[f"cell{row}x"] for row in range(60)]))
        pages = pages_of(written(document))
        assert not any("Empty" in page or "Nothing" in page for page in pages)
        assert all(any(joined in page for page in pages) for joined in ("Short Its text", "Long Column cell0x"))


def test_anatomy_and_doubts_reach_the_map_and_the_report(workspace, tmp_path):
    patient_id = add_clip(workspace, tmp_path / "clip.edf", planted({1: 1.0}, channels=4, after=12), code="placed")
    (table := tmp_path / "t.csv").write_text("name,x,y,z,region\nLT1,30,9,9,uncus\nLT2,35,9,9,<b>amygdala\n")
    dropped(workspace, table, patient=patient_id)
    with workspace.catalog.change("began an import", patient_id) as session:
        session.add(ParticipantRow(patient_id=patient_id, unfinished=True))
    first, *others = pages_of(reported(workspace, patient_id))
    assert all(part in first for part in ("By the table of positions: LT2 (<b>amygdala)", UNFINISHED, "be mirrored"))
    assert "LT1: uncus." in " ".join(others)
    discs = next(trace for trace in SPREAD.draw(ViewState(workspace, patient_id, {})).figure.data if trace.hovertext)
    assert "LT1 (uncus): not recruited" in discs.hovertext
