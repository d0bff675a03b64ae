import re

import numpy as np
import pytest

from compute.errors import InputError
from compute.files.spreadsheet import write_csv
from compute.simulate.scenario import DEMO
from dashboard.pages.areas.screen import AREAS
from dashboard.pages.focus import FOCUS
from dashboard.pages.screens import PANELS
from dashboard.pages.seizures.screen import SEIZURES
from dashboard.panels.seizures import precursors
from dashboard.server import create_app
from dashboard.services.simulated import add_demo
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import EVENTS, SECONDS, add_more_marks, add_patient, set_marks
from tests.outlets import rows_of
from tests.patients import add_files, analyse

FINDINGS = [panel for screen in (AREAS, FOCUS, SEIZURES) for panel in screen.panels]
AROUND_SEIZURES = {"seizure-list", "aligned", "courses", "drops", "drop-null", "seizure-matrices"}
SHORT_PERIODS = {"preictal": "1", "postictal": "0.5", "horizon": "1", "span": "0_100"}
FIGURES = {"roc", "roc-curve", "roc-values", "precursor-null"}
PRECURSORS = {"precursor", *FIGURES}


def drawn(workspace, patient_id, name, **query):
    return PANELS[name].draw(ViewState(workspace, patient_id, {**SHORT_PERIODS, **query}))


def reasons(workspace, patient_id, **query):
    """Draws and exports every panel, and gives the reason of each that has nothing to show."""
    found = {}
    for panel in FINDINGS:
        if panel.name == "configuration-tally":  # it needs areas with roles, as the demo has
            continue
        try:
            drawing = drawn(workspace, patient_id, panel.name, **query)
        except InputError as reason:
            found[panel.name] = str(reason)
            continue
        assert drawing.figure is None or (drawing.reading and drawing.figure.to_json())
        assert not panel.title or write_csv(drawing.table.header, drawing.table.rows)
    return found


def test_with_three_seizures_every_panel_shows_what_was_planted(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS, channels=["LT1"])
    assert reasons(workspace, patient_id) == {}
    first = rows_of(drawn(workspace, patient_id, "ranking-pre-ictal"))[0]
    assert (first["channel"], first["above average beyond chance"], first["onset channel"]) == (
        "LT1",
        "yes",
        "yes",
    )
    assert next(iter(drawn(workspace, patient_id, "drops").table.rows))[0] == "LT1"
    sides = rows_of(drawn(workspace, patient_id, "hemispheres", period="pre-ictal"))[0]
    assert (sides["Left"], sides["Right"]) == ("yes", "no")
    flow, baseline = rows_of(drawn(workspace, patient_id, "agreement", period="pre-ictal"))
    assert (flow["Onset AUC, flow"], flow["Seizures with the same highest"], baseline["Ranked by"]) == (
        1,
        "3 of 3",
        "Line length",
    )
    values = rows_of(drawn(workspace, patient_id, "area-values"))
    verdicts = {(row["Area A"], row["Area B"], row["Significant"]) for row in values if "Before" in row["Period"]}
    assert {("LF", "LT", "B → A"), ("LT", "RT", "A → B")} == {each for each in verdicts if "LT" in each}
    assert "left side sends more than it receives" in drawn(workspace, patient_id, "hemispheres").headline
    assert "beyond chance in LT1" in drawn(workspace, patient_id, "ranking-verdict").headline
    assert rows_of(drawn(workspace, patient_id, "drops", by="areas"))[0]["Area"] == "LT"
    assert drawn(workspace, patient_id, "periods", preictal="0.5", postictal="1").reading == (
        "Pre-ictal is the 30 s before an onset, post-ictal the 1 min after an end."
    )


def test_without_a_seizure_the_inter_ictal_views_remain(workspace, patient_id):
    set_marks(workspace, patient_id, [])
    found = reasons(workspace, patient_id)
    assert set(found) == AROUND_SEIZURES | PRECURSORS | {
        "ranking-pre-ictal",
        "ranking-early-ictal",
        "ranking-ictal",
        "ranking-post-ictal",
    }
    assert all(("above" if name in FIGURES else "No seizure is marked") in reason for name, reason in found.items())
    times = sorted(row["Seconds"] for row in rows_of(drawn(workspace, patient_id, "candidates")))
    assert times == [pytest.approx(onset, abs=20) for onset, _ in EVENTS]


def test_one_seizure_with_an_unknown_end(workspace, patient_id):
    set_marks(workspace, patient_id, [(330, None)])
    found = reasons(workspace, patient_id)
    assert set(found) == {"precursor-null"}
    assert "it takes 3 seizures with pre-ictal EEG, not 1" in drawn(workspace, patient_id, "precursor").headline
    assert "12 windows are skipped" in drawn(workspace, patient_id, "drops").notes[0]
    assert "end not marked" in " ".join(drawn(workspace, patient_id, "configurations").notes)


def test_close_seizures_are_flagged_and_not_tested_against_each_other(workspace, patient_id):
    set_marks(workspace, patient_id, [(150, 160), (170, 180), (560, 570), (9000, None)])
    assert set(reasons(workspace, patient_id)) == {"precursor-null"}
    assert "Seizure 1 cannot be tested: seizure 2 falls inside" in drawn(workspace, patient_id, "drops").notes[0]
    listed = [row["Bear in mind"] for row in rows_of(drawn(workspace, patient_id, "seizure-list"))]
    assert listed[0] == "under 1 h before seizure 2"
    assert listed[3].endswith("not in the analysed EEG")
    headings = " ".join(note.text for note in drawn(workspace, patient_id, "configurations").figure.layout.annotations)
    assert "still post-ictal to seizure 1" in headings.replace("<br>", " ")


def test_a_record_that_is_all_artefact_shows_no_value(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS)
    add_more_marks(workspace, patient_id, [(0, SECONDS)], kind="artefact")
    assert {"ranking-ictal", "drops", "precursor", "map-activity"} <= set(reasons(workspace, patient_id))
    assert not rows_of(drawn(workspace, patient_id, "candidates"))


def test_a_mangled_address_counts_as_none(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS)
    keys = {key for panel in FINDINGS for key in panel.keys}
    mangled = reasons(workspace, patient_id, **dict.fromkeys(keys, "<b>nan"))
    assert mangled == reasons(workspace, patient_id, **dict.fromkeys(keys, ""))
    assert {"drops", "leaders", "agreement", "configurations"}.isdisjoint(mangled)


def test_every_kind_of_output_gives_what_it_can(workspace, tmp_path):
    scalp = ["T7", "F7", "C3", "Cz", "T8", "F8"]
    patient_id = add_patient(workspace, tmp_path, scalp, code="P-2", estimator="phase", parameters={})
    set_marks(workspace, patient_id, EVENTS)
    refusals = reasons(workspace, patient_id, output="direction", values="estimate")
    assert set(refusals) == {*PRECURSORS, "drops", "drop-null", "candidates", "candidate-scores"}
    assert all(("above" if name in FIGURES else "steady rhythm") in reason for name, reason in refusals.items())
    assert set(reasons(workspace, patient_id, output="coherence")) == {
        "configurations",
        "area-values",
        "row-sums",
    }
    on_heads = drawn(workspace, patient_id, "configurations", output="direction", nodes="channels").figure
    assert sum(shape.type == "circle" for shape in on_heads.layout.shapes) == 12
    analyse(workspace, patient_id, estimator="information_rates", parameters={}, window=5.12)
    assert {"aligned", "drops", "ranking-ictal", "agreement"}.isdisjoint(reasons(workspace, patient_id, output="cir"))
    assert len(rows_of(drawn(workspace, patient_id, "agreement"))) == 2 + 3 + 1


def test_counting_only_significant_values_keeps_the_link_and_clears_the_bias(workspace, tmp_path):
    patient_id = add_patient(workspace, tmp_path, code="P-3", span=(0, 100), test={"count": 19})
    every, significant = (
        {
            (row["Area A"], row["Area B"]): row
            for row in rows_of(drawn(workspace, patient_id, "area-values", counted=rule, values="estimate"))
        }
        for rule in ("all", "p")
    )
    flow = "A→B"
    assert abs(significant["LF", "LT"][flow]) < abs(every["LF", "LT"][flow]) / 2
    assert (every["LT", "RT"]["Significant"], significant["LT", "RT"]["Significant"]) == (
        "A → B",
        "A over B by the paper's rule",
    )
    assert "treated as independent" in drawn(workspace, patient_id, "area-values", rule="paper").notes[0]
    assert "bias alone can pass" in drawn(workspace, patient_id, "area-values", rule="paper").headline


def test_the_demo_shows_all_three_types(workspace):
    patient_id = add_demo(workspace)
    channels = [name for area in DEMO.areas if area.role for name in area.channels]
    analyse(workspace, patient_id, channels=channels, notch="auto", reversal=True)
    view = ViewState(workspace, patient_id, {})
    named = {row["period"]: row["configuration"] for row in rows_of(PANELS["configurations"].draw(view))}
    assert [named[f"pre-ictal, seizure {number}"] for number in (1, 2, 3)] == ["type 1", "type 2", "type 3"]
    tally = PANELS["configuration-tally"].draw(view)
    assert [(row["Configuration"], row["Seizures"]) for row in rows_of(tally)] == [(f"type {n}", n) for n in "123"]
    assert "to fit this record (usually 1 h before, 30 min after)" in PANELS["periods"].draw(view).reading


def test_pt01_is_ranked_with_its_onset_channels_highlighted(workspace, shared):
    onset = ["ATT1", "ATT2", *(f"{strip}{contact}" for strip in ("AD", "PD") for contact in range(1, 5))]
    patient_id = add_files(workspace, shared / "recordings" / "pt01_onset_84ch.edf", code="pt01")
    set_marks(workspace, patient_id, [(1, None)], channels=onset)
    analyse(workspace, patient_id, window=3)
    points = drawn(workspace, patient_id, "ranking-ictal", measure="average", values="estimate").figure.data[0]
    assert {name for name, colour in zip(points.y, points.marker.color, strict=True) if colour == "#e03140"} == set(
        onset
    )
    assert rows_of(drawn(workspace, patient_id, "agreement", measure="average"))[0]["Onset AUC, as estimated"] > 0.85
    assert "this analysis has 1" in reasons(workspace, patient_id)["drops"]


def test_the_kramer_grid_gives_its_maps(workspace, shared):
    patient_id = add_files(workspace, shared / "recordings" / "kramer_sz3_ictal.edf", code="Kramer")
    analyse(workspace, patient_id, estimator="interdependence", parameters={}, window=10, baseline=False)
    maps = [rows_of(drawn(workspace, patient_id, f"map-{part}")) for part in ("activity", "passivity", "both")]
    assert [len(rows) for rows in maps] == [76] * 3
    assert [(row["row"], row["column"]) for row in maps[0] if row["channel"] == "G9"] == [(2, 1)]
    sent, received, both = (np.array([list(row.values())[-1] for row in rows]) for rows in maps)
    np.testing.assert_allclose(both, (sent + received) / np.max(sent + received))


def test_pages_can_poll_how_far_the_precursors_are(workspace, patient_id, monkeypatch):
    client, find, seen = create_app(workspace).server.test_client(), precursors.find_precursors, []

    def poll():
        return client.get(f"/api/patients/{patient_id}/pulse").json["panels"]

    def find_and_poll(record, periods, progress):
        return find(record, periods, lambda share: (progress(share), seen.append(poll())))

    monkeypatch.setattr(precursors, "find_precursors", find_and_poll)
    set_marks(workspace, patient_id, EVENTS)
    drawn(workspace, patient_id, "roc", horizon="0.7")
    assert 0 < seen[0]["precursor"] < seen[-1]["precursor"] == 1
    assert poll() == {}


def test_a_figure_of_one_period_leads_to_eeg_of_that_period(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS)
    for name in ("quadrants", "row-sums", "map-flow", "ranking-ictal"):
        time = drawn(workspace, patient_id, name, period="ictal").figure.layout.meta["time"]
        assert time == pytest.approx(EVENTS[0][0], abs=1.28), name


def test_interdependence_is_never_said_to_send_or_flow(workspace, tmp_path):
    patient_id = add_patient(workspace, tmp_path, code="P-4", estimator="interdependence", parameters={}, span=(0, 30))
    for name in ("hemispheres", "row-sums", "area-pairs", "area-pair", "configurations"):
        drawing = drawn(workspace, patient_id, name)
        shown = drawing.reading + (drawing.figure.to_json() if drawing.figure else str(drawing.table.rows))
        assert not re.search("send|drive|net flow", shown, re.IGNORECASE), name


def test_the_caution_about_few_windows_names_only_the_graphs_that_it_concerns(workspace, patient_id):
    set_marks(workspace, patient_id, [(130, 160)])
    notes = drawn(workspace, patient_id, "configurations", preictal="1", postictal="1").notes
    assert notes[-1].startswith("During seizure 1: the arrows rest on fewer than 30 windows")


def test_windows_that_are_left_out_are_not_counted_as_evidence(workspace, patient_id):
    set_marks(workspace, patient_id, [(12.8, SECONDS)], kind="artefact")
    assert rows_of(drawn(workspace, patient_id, "leaders"))[0]["Windows"] == 10
    assert "over 10 windows" in drawn(workspace, patient_id, "ranking-inter-ictal").reading
