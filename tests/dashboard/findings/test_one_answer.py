"""Each question is decided in one place, so a sentence, its figure and its rows cannot differ."""

import numpy as np
import pytest

from compute.errors import InputError
from compute.estimators.registry import PRESETS
from compute.findings.areas.configurations import UNTESTED
from compute.findings.areas.layout import Area, Layout
from compute.findings.onset.first_and_early import first_and_early
from compute.findings.onset.notes import clip_notes
from compute.findings.onset.summary import concord, leading_channels, sentences
from compute.findings.questions.areas import PAPERS_RULE
from compute.findings.questions.question import NO_BASELINE
from compute.findings.seizures.periods import Periods
from dashboard.catalog.cohort.participants import ParticipantRow
from dashboard.catalog.layouts import set_layout
from dashboard.catalog.montages import set_onset_montage
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.pages.cohort.choices import CohortView
from dashboard.pages.controls import analysis_controls
from dashboard.pages.flow.screen import FLOW
from dashboard.pages.focus import FOCUS
from dashboard.pages.seizures.screen import SEIZURES
from dashboard.panels.onset.state import MONTAGE_KEY
from dashboard.report.facts import coverage
from dashboard.server import create_app
from dashboard.services.analyses.findings import analysis_findings, marker_findings
from dashboard.services.analyses.running import add_baseline, bipolar_pairs, delete_analysis
from dashboard.services.cohort.summaries import stored_summaries, summarise
from dashboard.services.onsets import complete_onsets, patient_onsets
from dashboard.services.patient import load_patient
from dashboard.services.view_state import ViewState
from tests.dashboard.findings.made_patients import (
    EVENTS,
    add_more_marks,
    add_patient,
    correct,
    cut_short,
    mark_bad,
    set_marks,
)
from tests.onsets import add_clip, measured, planted
from tests.outlets import cohort_answers, cohort_cells, drawn, report_text, rows_of, screen_answers
from tests.patients import add_files, analyse, driven_noise, write_recording


@pytest.fixture
def clip(workspace, tmp_path, request):
    """The view of a new patient with a minute of EEG and a seizure."""
    file = write_recording(tmp_path / "clip.edf", driven_noise(6, 60))
    patient_id = add_files(workspace, file, code=request.node.name[-55:])
    set_marks(workspace, patient_id, [(30, 40)], channels=["LT1-LT2"])
    return ViewState(workspace, patient_id, {})


def analysed(view, **settings):
    return view.changed(analysis=analyse(view.workspace, view.patient_id, **{"window": 2, **settings}))


def onset_of(workspace, patient_id, montage):
    set_onset_montage(workspace.catalog, patient_id, montage)
    patient = load_patient(workspace, patient_id)
    assert complete_onsets(workspace, [patient]) == []
    return patient_onsets(workspace, patient).read(1)


def test_an_artefact_on_one_electrode_is_no_onset_in_the_common_average(workspace, tmp_path):
    samples = planted({5: 12.0}, channels=8)
    samples[2, 30 * 256 : 38 * 256] += 900 * np.sin(2 * np.pi * 35 * np.arange(8 * 256) / 256)
    patient_id = add_clip(workspace, tmp_path / "a.edf", samples, code="Artefact")
    assert np.sum(onset_of(workspace, patient_id, "average").recruited < 1) == 8
    add_more_marks(workspace, patient_id, [(29.5, 38.5)], kind="artefact", channels=["LT3"])
    for montage, spoilt in (("recorded", "LT3."), ("bipolar", "LT2-LT3 and LT3-LT4."), ("average", "LT7 and LT8.")):
        onset = onset_of(workspace, patient_id, montage)
        assert np.nanmin(onset.recruited) == pytest.approx(12, abs=0.75)
        assert any(note.endswith(spoilt) for note in clip_notes(onset))


def test_a_start_that_an_artefact_hides_names_no_channel(workspace, tmp_path):
    patient_id = add_clip(workspace, tmp_path / "a.edf", planted({5: 0.0, 4: 3.0}, channels=8), code="Hidden")
    add_more_marks(workspace, patient_id, [(29, 36)], kind="artefact", channels=["LT3"])
    assert sentences(onset_of(workspace, patient_id, "recorded"))[0].startswith("LT6 changed first")
    hidden = onset_of(workspace, patient_id, "average")
    assert ("cannot be read" in sentences(hidden)[0], leading_channels(hidden)) == (True, [])
    rows = marker_findings(workspace, load_patient(workspace, patient_id))
    assert {(row.finding, row.value) for row in rows} == {("onset", None)}  # no time, no rank and no score
    assert not first_and_early(hidden).first
    view = ViewState(workspace, patient_id, {})
    assert "cannot be read" in report_text(view)
    assert drawn(view, "onset-eeg").reading.startswith("Channels that cannot be timed")
    for panel in ("onset-markers", "onset-index", "onset-spread"):
        with pytest.raises(InputError, match="No channel is timed or ranked"):
            drawn(view, panel)


@pytest.mark.parametrize("montage", ["recorded", "bipolar"])
def test_a_renamed_channel_keeps_its_area_and_its_verdicts_under_its_new_name(workspace, tmp_path, montage):
    patient_id = add_patient(workspace, tmp_path, code=f"Renamed {montage}", montage=montage, span=(0, 300))
    set_marks(workspace, patient_id, EVENTS[:1], channels=["LT1"])
    view = ViewState(workspace, patient_id, {})
    before, rows = screen_answers(view), analysis_findings(view.analysis)
    assert "LT → RT" in before["Does one area drive another?"]
    correct(workspace, patient_id, "LT1", ChannelCorrection(name="LT9"))
    view = view.changed()
    assert screen_answers(view) == {words: text.replace("LT1", "LT9") for words, text in before.items()}
    assert str(analysis_findings(view.analysis)) == str(rows).replace("LT1", "LT9")
    assert "not analysed" not in coverage(view)


@pytest.mark.parametrize(
    ("saved", "montage", "meant"),
    [
        (["LT2-LT3"], "recorded", ["LT2", "LT3"]),
        (["LT2-LT3"], "average", ["LT2", "LT3"]),
        (["LT2-LT3"], "bipolar", ["LT2-LT3"]),
        (["LT2"], "bipolar", ["LT1-LT2", "LT2-LT3"]),
        (["LT2", "LT6"], "recorded", ["LT2"]),
        (["LT5-LT6"], "bipolar", []),
        (["LT5-LT6"], "recorded", ["LT5"]),
    ],
)
def test_onset_channels_hold_in_every_montage_and_a_bad_one_counts_nowhere(clip, saved, montage, meant):
    set_marks(clip.workspace, clip.patient_id, [(30, 40)], channels=saved)
    view = analysed(clip, estimator="granger", montage=montage)
    mark_bad(clip.workspace, clip.patient_id, "LT6")
    onset = onset_of(clip.workspace, clip.patient_id, montage)
    assert [onset.channels[each] for each in sorted(onset.onset_channels)] == meant
    assert np.array(view.record.channels)[view.subject.onset].tolist() == meant
    for said in (drawn(view, "status").content, drawn(view, "onset-markers").notes):
        assert ("not counted" in str(said)) == ("LT6" in "".join(saved))


def test_a_data_sets_onset_contacts_count_on_the_screens_as_in_the_rows(clip):
    set_marks(clip.workspace, clip.patient_id, [(30, 40)])
    with clip.workspace.catalog.change("imported a participant's facts", clip.patient_id) as session:
        session.add(ParticipantRow(patient_id=clip.patient_id, onset_contacts=["LT1"]))
    view = analysed(clip)
    assert rows_of(drawn(view, "leaders"))[0]["Onset AUC, flow"] == 1
    assert onset_of(clip.workspace, clip.patient_id, "recorded").onset_channels == {0}


@pytest.mark.parametrize(("firsts", "verdict"), [((0, 0, 9), "partly agree"), ((0, 4, 9), "disagree")])
def test_the_reports_map_judges_the_markers_as_the_sentence_does(tmp_path, firsts, verdict):
    onset = measured(tmp_path, planted(), everything=True)
    orders = ([1, 2, 3], [5, 6, 7], [8, 10, 11])
    for name, first, others in zip(onset.agreeing, firsts, orders, strict=True):
        onset.agreeing[name] = np.zeros(12)
        onset.agreeing[name][[first, *others]] = (4, 3, 2, 1)
    assert concord(onset) == verdict
    assert f"signs {verdict}" in sentences(onset)[0 if verdict == "disagree" else 2]
    assert bool(leading_channels(onset)) == (verdict != "disagree")
    assert bool(first_and_early(onset).first) == (verdict != "disagree")


def test_a_cancelled_analysis_never_passes_as_whole(clip):
    view = analysed(clip)
    other = cut_short(view.workspace, view.patient_id, window=1)
    view = view.changed(section="compare", other=other)
    assert "Cancelled at" in str(drawn(view, "other-status").content)
    assert "Cancelled" not in str(drawn(view, "first-status").content)
    assert f"{other}. (cancelled)" in str(FLOW.layout(view))
    agreement = drawn(view, "agreement")
    assert f"Left out as unfinished: analysis {other}." in agreement.notes[0]
    assert not any(row["Analysis"].startswith(f"{other}.") for row in rows_of(agreement))
    assert "unfinished analysis" in drawn(view, "links-verdict", analysis=other).headline
    client = create_app(view.workspace).server.test_client()
    for panel, unfinished in (("first-ranking", False), ("other-ranking", True)):
        picture = client.get(f"/api/patients/{view.patient_id}/figures/{panel}.svg", query_string=view.query)
        assert (picture.status_code, "unfinished" in picture.text) == (200, unfinished)
    assert "no longer there" in drawn(view, "other-status", other=other + 99).notes[0]


def test_the_two_sides_share_the_switches_and_a_scale_and_say_what_they_cover(clip):
    other = analysed(clip, window=0.75, montage="average").analysis_id
    view = analysed(clip, preset="sabesan").changed(
        values="estimate", other=other, other_part="30_40", measure="inflow"
    )
    for panel in ("heatmap", "matrix"):
        left, right = (drawn(view, f"{side}-{panel}").figure.data[0] for side in ("first", "other"))
        assert (left.zmin, left.zmax, left.colorbar.title.text) == (right.zmin, right.zmax, right.colorbar.title.text)
        assert "as estimated" in right.colorbar.title.text
    left, right = (drawn(view, f"{side}-ranking") for side in ("first", "other"))
    assert left.figure.layout.xaxis == right.figure.layout.xaxis
    assert (right.table.header[-1], "same scale" in right.reading) == ("Inflow, as estimated (bits)", True)
    heading = drawn(view, "other-status")
    assert heading.headline.endswith(f"analysis {other}, from 2024-03-01 10:00:30 to 2024-03-01 10:00:40")
    assert "150 samples" in str(heading.content)
    unlike = view.changed(other=analysed(clip, estimator="granger").analysis_id)
    assert "its own scale" in drawn(unlike, "other-heatmap").reading


def analysis_titles(view):
    return {int(each["value"]): each["label"] for each in analysis_controls(view)[0].children[1].data}


def test_an_analysis_keeps_its_number_and_no_two_read_alike(clip):
    choices = [{}, {"span": (0, 20)}, {"span": (20, 40)}, {"channels": ("LT1", "LT2")}, {"channels": ("LT1", "LT3")}]
    first, *others = (analysed(clip, estimator="granger", **each).analysis_id for each in choices)
    before = analysis_titles(clip.changed())
    assert len({title.partition(". ")[2] for title in before.values()}) == len(choices)
    assert ("2 channels (LT1 and LT3)" in before[others[3]], "20 s to 40 s" in before[others[1]]) == (True, True)
    delete_analysis(clip.workspace, clip.patient_id, first)
    assert analysis_titles(clip.changed()) == {number: before[number] for number in others}


@pytest.mark.parametrize("query", [{}, {"span": "31_32.5"}, {"span": "31_32.5", "reduce": "max"}])
def test_the_heatmaps_row_means_are_the_ranking(clip, query):
    view = analysed(clip, window=2, step=0.25, span=(20, 45)).changed(**query)
    cells = np.array([row[2:] for row in drawn(view, "heatmap").table.rows])[view.subject.selection]
    ranking = {row[1]: row[2] for row in drawn(view, "ranking").table.rows}
    np.testing.assert_allclose(cells.mean(axis=0), [ranking[name] for name in view.record.channels], atol=1e-6)
    curves = drawn(view, "channel-curves", smooth=0).table
    np.testing.assert_allclose(column_mean(view, curves, 2), ranking[curves.header[2]], atol=1e-6)
    link = next(iter(drawn(view, "matrix").table.rows))[2]
    pair = drawn(view, "pair", source=view.record.channels[0], target=view.record.channels[1]).table
    np.testing.assert_allclose(column_mean(view, pair, 2), link, atol=1e-6)


def column_mean(view, table, column):
    return np.array([row[column] for row in table.rows])[view.subject.selection].mean()


def test_a_fall_in_a_measure_of_single_channels_is_in_the_rows_and_the_cohort_too(clip):
    view = analysed(clip, estimator="source_sink", window=0.5)
    assert any(row.finding == "drop" and row.significant is not None for row in analysis_findings(view.analysis))
    summarise(view.workspace, view.patient_id)
    (summary,) = stored_summaries(view.workspace, [view.patient_id])[view.patient_id].analyses
    assert summary.sentences["drop"] == drawn(view, "drops").headline


def test_a_period_too_short_to_compare_the_sides_does_not_deny_the_others_verdict(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS)
    view = ViewState(workspace, patient_id, {"period": "selected", "span": "20_24"})
    drawing = drawn(view, "hemispheres")
    assert drawing.table.rows[0][1:] == [UNTESTED, UNTESTED]
    assert drawing.headline == screen_answers(view)["Does one side drive the other?"]


def test_the_cohort_names_the_patient_who_differs_in_each_setting(workspace, tmp_path):
    patients = []
    for code, montage, window in (("Odd 1", "average", 2), ("Odd 2", "recorded", 2), ("Odd 3", "recorded", 3)):
        patients.append(
            add_files(
                workspace, write_recording(tmp_path / f"{code}.edf", driven_noise(3, 12 + len(patients))), code=code
            )
        )
        analyse(workspace, patients[-1], estimator="granger", montage=montage, window=window)
        summarise(workspace, patients[-1])
    found = CohortView(ViewState(workspace, None, {"patients": ",".join(map(str, patients))})).differences()
    assert {patient: [each.split()[-1] for each in remarks] for patient, remarks in found.items()} == {
        patients[0]: ["montage."],
        patients[2]: ["window."],
    }


def test_the_areas_table_has_every_period_that_its_headline_counts(workspace, patient_id):
    set_marks(workspace, patient_id, EVENTS)
    drawing = drawn(ViewState(workspace, patient_id, {"preictal": "1", "postictal": "0.5"}), "area-values")
    tested = [row for row in rows_of(drawing) if UNTESTED not in row["Significant"]]
    found = [row for row in tested if (row["Area A"], row["Area B"], row["Significant"]) == ("LT", "RT", "A → B")]
    assert {"Inter-ictal", "After seizure 2"} <= {row["Period"] for row in tested}
    for when in ("Before", "After"):
        count, total = (len({row["Period"] for row in rows if when in row["Period"]}) for rows in (found, tested))
        said = drawing.headline.partition("LT → RT")[2].partition(";")[0]
        assert (f"{when.lower()} {count} of {total} seizures" in said) == bool(count)
    assert "between seizures and before 3 of 3 seizures" in said


def test_a_presets_periods_hold_in_the_rows_and_the_cohort_as_on_the_screen(workspace, tmp_path, monkeypatch):
    monkeypatch.setitem(PRESETS["wagner"][1].view, "horizon", "0.75")
    patient_id = add_patient(workspace, tmp_path, code="Wagner", preset="wagner")
    set_marks(workspace, patient_id, [(onset, end + 60) for onset, end in EVENTS])
    view = ViewState(workspace, patient_id, {})
    monkeypatch.setattr("compute.findings.subject.fit_periods", lambda *_: Periods(before=100, after=5))
    (row,) = [row for row in analysis_findings(view.analysis) if row.finding == "precursors"]
    headline = drawn(view, "precursor").headline
    assert ("in the 45 s before seizures" in headline, f"p = {row.p:.2g}" in headline) == (True, True)
    assert headline == cohort_answers(workspace, patient_id)["Does flow change before seizures?"]
    assert headline != drawn(view, "precursor", horizon="1.5").headline


def test_a_fall_that_no_p_could_show_is_not_called_absent(clip):
    set_marks(clip.workspace, clip.patient_id, [(16, 44)])
    view = analysed(clip)
    rows = [row for row in analysis_findings(view.analysis) if row.finding == "drop"]
    assert rows
    assert all(row.p > 0.05 and row.significant is None for row in rows)
    drawing = drawn(view, "drops")
    assert drawing.headline.startswith("A fall could not be tested")
    assert {row["Falls in"] for row in rows_of(drawing)} == {"not tested"}


def test_a_delay_is_shown_by_pair_and_never_summed_ranked_or_tested(clip):
    view = analysed(clip, estimator="h2").changed(output="lag")
    assert drawn(view, "matrix").figure
    for panel in ("heatmap", "ranking", "graph", "ranking-ictal", "leaders", "map-flow", "aligned", "drops"):
        with pytest.raises(InputError, match="nothing of how strong"):
            drawn(view, panel)
    sections = [(FLOW, each) for each in ("results", "closer", "compare")] + [(FOCUS, "ranking"), (FOCUS, "maps")]
    for screen, section in (*sections, (FOCUS, "agreement"), (SEIZURES, "around"), (SEIZURES, "drop")):
        assert "Outflow" not in str(screen.layout(view.changed(section=section)))
    assert not screen_answers(view)
    assert not any(row.measure.startswith("lag") for row in analysis_findings(view.analysis))


def test_without_a_baseline_no_screen_gives_a_verdict_that_the_rows_lack(workspace, tmp_path):
    patient_id = add_patient(workspace, tmp_path, code="Bare", baseline=False, span=(0, 300))
    set_marks(workspace, patient_id, EVENTS[:1])
    view = ViewState(workspace, patient_id, {})
    assert not any(row.significant is not None for row in analysis_findings(view.analysis))
    for panel in ("links-verdict", "ranking-verdict", "hemispheres", "configurations", "drops", "precursor"):
        assert drawn(view, panel, horizon="1", postictal="0.5").headline == NO_BASELINE
    assert {row["Significant"] for row in rows_of(drawn(view, "area-values"))} == {UNTESTED}
    assert {row["above average beyond chance"] for row in rows_of(drawn(view, "ranking-ictal"))} == {None}


def test_the_cohorts_yardstick_is_of_the_analysis_that_it_stands_beside(clip):
    first = analysed(clip, window=1)
    second = analysed(clip, estimator="granger", channels=("LT1", "LT3", "LT4"))
    cells = cohort_cells(clip.workspace, clip.patient_id, "cohort-table", period="ictal")
    for view in (first, second):
        own = rows_of(drawn(view, "agreement", period="ictal"))[-1]["Onset AUC, as estimated"]
        assert cells[view.analysis.plan.estimator.title, "Line length"] == f"{own:.2f}"
    assert len({text for (_, title), text in cells.items() if title == "Line length"}) == 2


def test_sabesans_preset_opens_on_the_tested_verdict_with_his_own_rule_one_switch_away(clip):
    set_marks(clip.workspace, clip.patient_id, [])
    areas = [Area(name=name, channels=(name,)) for name in ("LT1", "LT2")]
    set_layout(clip.workspace.catalog, clip.patient_id, Layout(areas=areas))
    view = analysed(clip, preset="sabesan", test={"surrogates": "shuffle", "count": 12}, reversal=True)
    rows = [row for row in analysis_findings(view.analysis) if row.finding == "areas"]
    assert {(row.source, row.significant) for row in rows} == {("LT1", True), ("LT2", False)}
    assert "LT1 → LT2" in drawn(view, "configurations").headline
    by_the_paper = drawn(view, "area-values", rule="paper")
    assert by_the_paper.headline.endswith(f"LT1 over LT2. {PAPERS_RULE}")
    assert "z > 3.11" in by_the_paper.notes[1]


def test_the_report_reads_the_onset_in_the_montage_on_screen(workspace, tmp_path):
    patient_id = add_clip(
        workspace, tmp_path / "a.edf", planted({0: 0}, channels=4, before=12, after=12), (12,), code="Own"
    )
    assert "LT1-LT2 changed first" in report_text(ViewState(workspace, patient_id, {MONTAGE_KEY: "bipolar"}))


def test_an_analysis_without_time_reversal_says_so_and_can_get_it(clip):
    view = analysed(clip)
    assert "so direction is untested, except between channels" in str(drawn(view, "status").content)
    assert "did not play the EEG backwards" in drawn(view, "ranking-verdict", measure="net").headline
    added = add_baseline(view.workspace, view.patient_id, view.analysis_id)
    view.workspace.scheduler.wait(added)
    assert "untested" not in str(drawn(view, "status", analysis=added).content)


@pytest.mark.parametrize(
    ("settings", "pairs"),
    [
        ({"channels": ("LT1", "LT2", "LT4", "LT5", "LT6")}, ["LT1-LT2", "LT4-LT5", "LT5-LT6"]),
        ({"channels": ("LT1", "LT2", "LT3", "LT5")}, []),
        ({"montage": "bipolar"}, []),
        ({"montage": "average"}, []),
    ],
)
def test_an_analysis_as_recorded_offers_its_contacts_in_bipolar(clip, settings, pairs):
    view = analysed(clip, estimator="granger", reversal=True, **settings)
    assert bipolar_pairs(view.analysis) == pairs
    assert ("Repeat in bipolar" in str(drawn(view, "status").content)) == bool(pairs)
