"""The report's first page stands alone, and the whole is readable and says each thing once."""

import io
import math
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pypdf import PdfReader

from compute.findings.areas.layout import Layout
from compute.findings.onset.first_and_early import FirstAndEarly, first_and_early, over_seizures
from dashboard.catalog.conclusions import LONGEST, MOST_LINES, save_conclusion
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.catalog.onset_corrections import OnsetCorrectionRow, correct_onset
from dashboard.panels.panel import Drawing, Table
from dashboard.report.contents import write_report
from dashboard.report.document import Document
from dashboard.report.start_map import start_map
from dashboard.server import create_app
from dashboard.services.analyses.running import default_plan, start_analysis
from dashboard.services.onsets import patient_onsets
from dashboard.services.patient import load_patient
from dashboard.services.simulated import add_demo
from tests.dashboard.findings.made_patients import set_marks
from tests.dashboard.findings.test_report import pages_of, reported, written
from tests.onsets import CAP, add_files_in_turn, flattening, mark_seizure, measured, on_the_scalp, planted
from tests.patients import add_files, write_recording

LABELS = [f"{side}{contact}" for side in ("LA", "RA") for contact in range(1, 5)]


def type_sizes(file):
    """In points, with a text of each size."""
    sizes = {}

    def note(text, page_matrix, text_matrix, _, size):
        if text.strip():
            sizes[round(size * math.hypot(*text_matrix[2:4]) * math.hypot(*page_matrix[2:4]), 2)] = text

    for page in PdfReader(file).pages:
        page.extract_text(visitor_text=note)
    return sizes


def repeated_sentences(pages):
    """Of six words or more, without the pages' foot."""
    text = " ".join(pages).replace("It gives no diagnosis.", "")
    sentences = re.findall(r"(?<=\. )[A-Z][a-z]*(?: (?:[^ .]|\.\d)+){5,}\.(?!\d)", text)
    return [each for each, count in Counter(sentences).items() if count > 1 and "research tool" not in each]


def analysed(workspace, patient_id):
    plan = default_plan(workspace, load_patient(workspace, patient_id))
    workspace.scheduler.wait(start_analysis(workspace, patient_id, plan))
    return patient_id


def check_whole_report(workspace, patient_id):
    file = reported(workspace, analysed(workspace, patient_id))
    pages, sizes = pages_of(file), type_sizes(file)
    assert 6.999 < min(sizes) < 7.5, sizes[min(sizes)]
    assert pages[1].startswith("Appendix")
    assert all(part in pages[0] for part in ("conclusion", "Who drives whom", "What limits this reading"))
    return pages


@pytest.mark.parametrize(
    ("files", "onset", "said"),
    [
        (["recordings/pt01_seizure_14ch.edf"], 10, "AD2 and AD3 changed first"),
        (["seizures/depth20_seizure.edf"], 22, "Pp1 changed first"),
        (["recordings/chb01_03_baseline.edf", "recordings/chb01_03_seizure.edf"], 2996, "is on the right"),
        (["recordings/pt01_onset_84ch.edf"], 1, "Nothing is coloured"),
    ],
)
def test_a_real_patients_report_has_no_small_type_and_no_sentence_twice(workspace, shared, files, onset, said):
    patient_id = add_files(workspace, *(shared / file for file in files), code=files[0][-20:].replace("/", ""))
    mark_seizure(workspace, patient_id, onset)
    pages = check_whole_report(workspace, patient_id)
    assert said in pages[0]
    if "chb01" in files[0]:
        assert [" drives C" in each for each in (pages[0], " ".join(pages))] == [False, True]
    assert repeated_sentences(pages) == []


def test_84_made_channels_have_no_small_type(workspace, tmp_path):
    labels = [f"{side}{shaft}{contact}" for side in "LR" for shaft in "ABC" for contact in range(1, 15)]
    samples = planted({3: 0.0, 4: 2.0}, channels=84, before=2, after=3)
    patient_id = add_files(workspace, write_recording(tmp_path / "wide.edf", samples, 256, labels), code="Wide")
    mark_seizure(workspace, patient_id, 2)
    pages = check_whole_report(workspace, patient_id)
    assert any(set(labels) <= set(page.split()) for page in pages)


@pytest.mark.study
def test_the_demos_report_has_no_small_type(workspace):
    assert "RTD5 changed first" in check_whole_report(workspace, add_demo(workspace))[0]


def coloured(drawing):
    """The channels of each entry of the map's key."""
    (discs,) = (trace for trace in drawing.figure.data if trace.customdata)
    fills = list(zip(discs.customdata, discs.marker.color, strict=True))
    key = [trace for trace in drawing.figure.data if trace.name]
    return {trace.name: sorted(name for name, fill in fills if fill == trace.marker.color) for trace in key}


def test_the_map_shows_the_planted_start_and_early_spread_and_nothing_where_all_change_at_once(tmp_path):
    layout = Layout()
    onset = measured(tmp_path, planted({5: 0.0, 4: 2.0, 6: 4.0, 1: 8.0}), everything=True)
    assert first_and_early(onset) == FirstAndEarly(("LT6",), ("LT5", "LT7"))
    shown = {"Changes first": ["LT6"], "Early spread (next 5 s)": ["LT5", "LT7"]}
    assert coloured(start_map({1: onset}, layout, "")) == shown
    everywhere = measured(tmp_path, planted(dict.fromkeys(range(12), 0.0)))
    assert coloured(start_map({1: everywhere}, layout, "")) == {}
    both = start_map({1: onset, 2: everywhere}, layout, "")
    assert (coloured(both), "leave out seizure 2" in both.reading) == (shown, True)

    early, late = (measured(tmp_path, on_the_scalp({"T7": 90}, start), labels=CAP) for start in (30, 48))
    (pairs,) = coloured(start_map({1: early}, layout, "")).values()
    assert pairs
    assert all("T7" in pair for pair in pairs)
    assert coloured(start_map({1: late}, layout, "")) == {}


def test_early_spread_counts_from_a_flattening_that_comes_first(tmp_path):
    onset = measured(tmp_path, flattening(planted({4: 3.0, 6: 7.0}), [0, 1, 2], 30), everything=True)
    start = first_and_early(onset)
    assert (sorted(start.first), start.early) == (["LT1", "LT2", "LT3"], ("LT5",))


def test_each_seizure_keeps_its_cautions_and_corrections_and_a_long_note_is_printed_whole(workspace, tmp_path):
    labels = [f"L. Hip {contact}" for contact in range(1, 7)]
    parts = [(1000 * n, planted({1: 0.0, 2: 2.0}, channels=6, before=6 + n, after=11, seed=n)) for n in range(2)]
    patient_id = add_files_in_turn(workspace, tmp_path, *parts, labels=labels, code="Doubts")
    patient = load_patient(workspace, patient_id)
    marks = [
        MarkContent(recording_id=each, onset=6 + n, note="Long note " * 999)
        for n, each in enumerate(patient.recording_ids)
    ]
    add_marks(workspace.catalog, patient_id, marks)
    struck = patient.electrodes[2]
    mark_id = load_patient(workspace, patient_id).seizures[1].row.id
    correct_onset(workspace.catalog, patient_id, OnsetCorrectionRow(mark_id=mark_id, channel=struck))
    (page,) = pages_of(reported(workspace, patient_id, appendix="0"))
    assert f"Seizure 2: The clinician struck out {struck}." in page
    assert page.count("so the timing is rough") == page.count("The background for comparison") > 0
    assert page.count("Hip") == page.count("L. Hip")
    _, *appendix = pages_of(reported(workspace, patient_id, notes="1"))
    assert appendix[0].startswith("Appendix")
    assert " ".join(appendix).count("Long") == 2 * 999


def test_a_rare_start_is_still_on_the_map():
    usual, rare = FirstAndEarly(("A",), ("B", "C")), FirstAndEarly(("C",), ("D",))
    assert over_seizures([usual, usual, rare]) == ({"A"}, {"C"}, {"B"})
    assert over_seizures([*[usual] * 20, rare]) == ({"A"}, set(), {"B", "C"})
    assert over_seizures([*[usual] * 20, FirstAndEarly(("E",))]) == ({"A"}, {"E"}, {"B", "C"})


@pytest.fixture
def nine_seizures(workspace, tmp_path):
    """All start on the left but the eighth."""
    parts = [planted({5 if n == 7 else 1: 0.0}, channels=8, before=14, after=5, seed=n) for n in range(9)]
    file = write_recording(tmp_path / "nine.edf", np.hstack(parts), 256, LABELS)
    patient_id = add_files(workspace, file, code=tmp_path.name[5:20])
    set_marks(workspace, patient_id, [(19 * n + 14, 19 * n + 19) for n in range(9)], type="Byron's", note="Ada fell")
    return patient_id


def test_a_few_unlike_seizures_get_pages_and_the_first_page_holds_with_the_longest_conclusion(workspace, nine_seizures):
    def with_pages(text):
        return [int(number) for number in re.findall(r"EEG at onset, seizure (\d)", text)]

    pages = pages_of(reported(workspace, nine_seizures))
    text = " ".join(pages)
    assert len(with_pages(text)) == 4
    assert {1, 8} <= set(with_pages(text))
    assert re.search(r"Of the 9 seizures, numbers 1.* and 8 have pages of their own", text)
    assert all(f"{n + 1} 2024-03-01 10:0" in pages[0] for n in range(9))
    assert re.search(r"LA2 changed first in \d of 9 seizures; RA2 in 1\. .*can favour spread", pages[0])
    assert not any(word in text for word in ("Byron", "Ada"))
    assert text.count("A change is not proof") == text.count("Darker is a larger rise") == 1

    line = ("Word " * LONGEST)[: LONGEST // MOST_LINES - 1]
    save_conclusion(workspace.catalog, nine_seizures, "\n".join([line] * MOST_LINES), 0)
    (alone,) = pages_of(reported(workspace, nine_seizures, appendix="0", types="1", notes="1"))
    assert alone.count(line.strip()) == MOST_LINES
    for part in ("The seizures by the electrode", "1 8 Byron's (1) RA2 (1)"):
        assert part in alone, alone
    text = " ".join(pages_of(reported(workspace, nine_seizures, notes="1", **{"every-seizure": "1"})))
    assert text.count("Ada fell") == 9
    assert with_pages(text) == list(range(1, 10))
    assert all(text.count(f" {n + 1} 2024-03-01 10:0") == 1 + (n == 0) for n in range(9))  # and recording 1


def test_progress_is_told_and_cancelling_starts_nothing_more(workspace, nine_seizures):
    client = create_app(workspace).server.test_client()
    progress, real_wait = f"/api/patients/{nine_seizures}/report-progress?ticket=", workspace.scheduler.wait

    def cancel_and_wait(job_id, *more):
        with ThreadPoolExecutor(1) as other_thread:  # requests must not nest in one thread
            answers = other_thread.map(client.delete, [f"{progress}another", f"{progress}mine"])
            assert [answer.json["share"] for answer in answers] == [None, 0]
        real_wait(job_id)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workspace.scheduler, "wait", cancel_and_wait)
        answer = client.get(f"/api/patients/{nine_seizures}/report.pdf?ticket=mine")
    assert (answer.status_code, answer.json) == (409, {"error": "The report was cancelled."})
    assert list(patient_onsets(workspace, load_patient(workspace, nine_seizures)).finished()) == [1]
    assert not workspace.scheduler.jobs_of(nine_seizures)
    shares = []
    write_report(io.BytesIO(), workspace, nine_seizures, {"seizures": "1,2", "appendix": "0"}, tell=shares.append)
    assert (shares[0], shares[-1]) == (0, pytest.approx(1))
    assert len(set(shares)) > 4


def test_a_later_figure_says_all_that_differs_from_the_first_of_its_kind():
    document = Document("Title")
    for period, found in (("before", "Highest: A."), ("during", "Highest: none."), ("after", "Highest: none.")):
        drawing = Drawing(table=Table(["x"], [[1]]), reading=f"More is darker. {found}", notes=["Beware."])
        document.table_panel(f"Outflow, {period}", drawing)
    (page,) = pages_of(written(document))
    assert [page.count(part) for part in ("More is darker.", "Highest: none.", "Beware.")] == [1, 2, 1]
