"""Configurations against the seizures' types, and the areas' count of seizures in each period."""

import numpy as np
import pytest

from compute.errors import InputError
from compute.findings.areas.configurations import NO_DOMINANT_FLOW, UNTESTED
from compute.findings.areas.layout import ROLES, Area, Layout
from compute.findings.questions.areas import PAPERS_RULE
from dashboard.catalog.layouts import set_layout
from dashboard.panels.areas.tally import TALLY
from dashboard.report.panels import drawn as printed
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import add_more_marks, add_typed_patient
from tests.outlets import drawn, report_text, rows_of
from tests.patients import add_files, analyse, write_recording
from tests.validation.mixed import equally_loud, plant
from tests.validation.unlike import BONN

SEIZURES = [
    ("Byron's big", 1, 100),
    ("focal", 3, 100),
    ("byron's BIG", 1, 100),
    ("", 0, 100),
    ("Focal", 3, 32),
    ("focal", 1, 32),
    ("focal", 3, 6),
]


@pytest.fixture(scope="module")
def view(workspace, tmp_path_factory):
    patient_id = add_typed_patient(workspace, tmp_path_factory.mktemp("typed"), SEIZURES, "Typed")
    return ViewState(workspace, patient_id, {"preictal": str(100 / 60), "postictal": "0.6"})


def test_configurations_are_counted_by_type_and_short_or_untested_periods_apart(view):
    tally = drawn(view, "configuration-tally")
    assert tally.table.rows == [
        ["Byron's big", "type 1", 2, "1 and 3", 3.34, ""],
        ["focal", "type 3", 2, "2 and 5", 2.2, "seizure 5: 32 s, short"],
        ["focal", UNTESTED, 1, "7", 0.1, "seizure 7: 6 s, short"],
        ["focal", "type 1, but too short to be sure", 1, "6", 0.53, "seizure 6: 32 s, short"],
        ["not given", NO_DOMINANT_FLOW, 1, "4", 1.67, ""],
    ]
    assert tally.headline == (
        "Configuration (pre-ictal: 7 min 50 s in all, short): type 1 before 2 of 2 seizures marked “Byron's big”; "
        "type 3 before 2 of 2 seizures marked “focal”; no dominant flow before 1 of 1 seizure with no type given. "
        "These are too few seizures to tell whether the configuration goes with the seizure's type. Not counted, as "
        "untested or too short: seizures 6 and 7."
    )


def test_the_tally_follows_the_period_the_chosen_seizures_and_the_rule(view):
    after = rows_of(drawn(view, "configuration-tally", period="post-ictal", seizures="1,2"))
    assert [(row["Configuration"], row["Seizures"]) for row in after] == [(NO_DOMINANT_FLOW, each) for each in "12"]
    assert PAPERS_RULE in drawn(view, "configuration-tally", rule="paper").headline
    with pytest.raises(InputError, match=r"untested or too short to be sure \(ictal: 1 min 10 s in all\)"):
        drawn(view, "configuration-tally", period="ictal")


def test_on_paper_the_types_are_lettered(view):
    tally = printed(TALLY, view)
    assert "type 1 before 2 of 2 seizures in group A; type 3 before 2 of 2 seizures in group B" in tally.headline
    assert "byron" not in str(tally).lower()


@pytest.mark.study
def test_the_report_has_the_tally_and_no_marks_text(view):
    text = report_text(view)
    assert ("2 of 2 seizures in group A" in text, "byron" in text.lower()) == (True, False)


def test_the_sentence_counts_seizures_within_a_period_and_says_what_they_rest_on(view):
    assert drawn(view, "configurations").headline.startswith(
        "Net flow is directed between areas (pre-ictal: 7 min 50 s in all, short): RP → RS before 5 of 6 seizures; "
        "RP → RA before 3 of 6 seizures; "
    )
    assert (
        "Counted on less EEG: before seizure 5 (32 s, short) and before seizure 6 (32 s, short). "
        "Not tested, so not counted: before seizure 7 (6 s, short)."
    ) in drawn(view, "area-values").headline
    assert "RP → RA before seizure 3" in drawn(view, "configurations", seizures="3").headline


def test_each_period_gives_its_minutes_in_the_graphs_and_both_tables(view):
    graphs = drawn(view, "configurations", first="4")
    assert "<b>Before seizure 5</b><br>32 s, short<br>type 3" in [
        each.text for each in graphs.figure.layout.annotations
    ]
    exported = {row["period"]: (row["Minutes"], row["Short or broken"]) for row in rows_of(graphs)}
    shown = {row["Period"]: (row["Minutes"], row["Short or broken"]) for row in rows_of(drawn(view, "area-values"))}
    assert exported["pre-ictal, seizure 5"] == shown["Before seizure 5"] == (0.53, "short")
    assert exported["post-ictal, seizure 5"] == shown["After seizure 5"] == (0.6, "")


@pytest.mark.study
@pytest.mark.parametrize("linked", [True, False])
def test_real_channels_on_a_shared_reference_show_only_a_planted_association(workspace, tmp_path, linked):
    """Eight seizures, each with 10 minutes before it. The common average tests no direction."""
    each, labels = 720 * 200, [f"{shaft}{number}" for shaft in ("RP", "RA", "RS") for number in (1, 2)]
    rows = equally_loud("Bonn" if BONN.exists() else "simulated", 7, 7000, np.random.default_rng(0))[:, : 8 * each]
    for index in range(8 * linked):
        for source, target in ((0, 4), (2, 0), (2, 4)) if index % 2 else ((0, 2), (0, 4)):
            plant(rows, source, target, 0.8, slice(index * each, index * each + 600 * 200))
    file = write_recording(tmp_path / "a.edf", 40 * (rows[:-1] - 0.7 * rows[-1]), labels=labels)
    patient_id = add_files(workspace, file, code=f"Real {linked}")
    areas = [Area(name=role, channels=labels[2 * n : 2 * n + 2], role=role) for n, role in enumerate(ROLES)]
    set_layout(workspace.catalog, patient_id, Layout(areas=areas))
    for index in range(8):
        add_more_marks(workspace, patient_id, [(720 * index + 600, 720 * index + 620)], type="ab"[index % 2])
    for montage in ("recorded", "bipolar", "average"):
        analyse(workspace, patient_id, montage=montage, reversal=True)
        view = ViewState(workspace, patient_id, {"preictal": "10", "postictal": "1.5"})
        if montage == "average":
            with pytest.raises(InputError, match="untested"):
                drawn(view, "configuration-tally")
            continue
        tally = drawn(view, "configuration-tally")
        planted = [["a", "type 1", 4], ["b", "type 3", 4]] if linked else [[kind, NO_DOMINANT_FLOW, 4] for kind in "ab"]
        assert [row[:3] for row in tally.table.rows] == planted, montage
        assert ("The configuration goes with" in tally.headline) == linked
