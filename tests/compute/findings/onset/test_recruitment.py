import numpy as np
import pytest

from compute.findings.onset.frames import Review
from compute.findings.onset.notes import marker_gaps, reference_sentence
from compute.findings.onset.summary import sentences
from compute.findings.traces import MarkedSpan
from tests.onsets import LATENCIES, RHYTHMS, measured, planted


def assert_as_planted(onset, latencies=LATENCIES):
    assert onset.order[: len(latencies)].tolist() == list(latencies)
    np.testing.assert_allclose(onset.recruited[list(latencies)], list(latencies.values()), atol=1)
    assert np.isnan(np.delete(onset.recruited, list(latencies))).all()


@pytest.mark.parametrize("rhythm", RHYTHMS)
@pytest.mark.parametrize("rate", [200, 512])
def test_channels_are_timed_within_a_second_and_no_quiet_one_is_recruited(tmp_path, rhythm, rate):
    for seed in range(3):
        assert_as_planted(measured(tmp_path, planted(rhythm=rhythm, rate=rate, seed=seed), rate))


def test_a_slow_onset_leads_even_if_another_channel_later_turns_fast(tmp_path):
    samples = planted({5: 0.0}, "slow")
    samples[2] = planted({2: 5.0}, "fast")[2]
    assert_as_planted(measured(tmp_path, samples), {5: 0.0, 2: 5.0})


def test_with_no_seizure_the_summary_says_that_nothing_changed(tmp_path):
    for seed in range(5):
        assert sentences(measured(tmp_path, planted({}, after=60, seed=seed)))[0].startswith("Nothing changed")


def test_spikes_and_hum_that_sets_in_recruit_nobody(tmp_path):
    samples, times = planted({}), np.arange(60 * 256) / 256
    for at in (31, 36, 44):
        samples[3] += 600 * np.exp(-(((times - at) / 0.015) ** 2))
    samples += 40 * (times > 30) * np.sin(2 * np.pi * 50 * times)
    onset = measured(tmp_path, samples)
    assert onset.mains == 50
    assert np.isnan(onset.recruited).all()


def test_the_summary_names_the_first_the_others_and_the_markers(tmp_path):
    first, others, markers, difference = sentences(measured(tmp_path, planted(), everything=True))
    assert first.startswith("LT6 changed first")
    assert others == "LT5, LT7 and LT2 joined about 2 to 8 s later; 8 channels did not."
    assert "LT6" in markers
    assert "disagree" not in markers
    assert difference == "The ranks go by the whole first 10 s, not by who starts: LT5 and LT7 did not change first."


def test_a_change_everywhere_at_once_has_no_leader(tmp_path):
    (text,) = sentences(measured(tmp_path, planted(dict.fromkeys(range(12), 0.0))))
    assert text.startswith("All 12 channels changed at once")


def test_a_late_change_asks_for_the_mark_to_be_checked(tmp_path):
    assert "check the mark" in sentences(measured(tmp_path, planted({5: 15.0})))[0]


def test_nothing_is_recruited_after_the_marked_end_or_under_an_artefact(tmp_path):
    review = Review(end=18, artefacts=(MarkedSpan(-1, 30, ("LT5",)),))
    onset = measured(tmp_path, planted({5: 0.0, 4: 2.0, 1: 20.0}), review=review)
    assert_as_planted(onset, {5: 0.0})
    assert np.isnan(onset.markers["fast_activity"][4])


def test_an_earlier_seizure_is_kept_out_of_the_reference(tmp_path):
    samples = planted({5: 0.0})
    samples[5, : 18 * 256] = planted({5: -30.0})[5, : 18 * 256]
    assert np.isnan(measured(tmp_path, samples).recruited).all()
    assert_as_planted(measured(tmp_path, samples, review=Review(earlier_seizures=(MarkedSpan(-40, -12),))), {5: 0.0})


def test_too_little_before_the_mark_leaves_the_markers_that_need_no_reference(tmp_path):
    onset = measured(tmp_path, planted(before=1.5, after=12.5), at=1.5, everything=True)
    missing = [name for name, values in onset.markers.items() if np.isnan(values).all()]
    assert set(missing) - {"ei"} == {"fast_activity", "line_length"}
    assert sentences(onset)[0] == "The channels cannot be timed, for want of background EEG to compare with."
    assert reference_sentence(onset).startswith("There is no background to compare the seizure with: that takes 2 s")


@pytest.mark.parametrize(("before", "kind"), [(2, "rough"), (4.1, "rough"), (7, "rough"), (7.5, "usual")])
def test_a_short_lead_in_times_the_first_channel_and_says_that_it_is_rough(tmp_path, before, kind):
    onset = measured(tmp_path, planted(before=before, after=20 - before), at=before)
    assert (onset.plan.reference.kind, onset.order[0]) == (kind, 5)
    np.testing.assert_allclose(onset.recruited[list(LATENCIES)], list(LATENCIES.values()), atol=1)
    assert ("rough" in reference_sentence(onset), "roughly" in sentences(onset)[0]) == (kind == "rough",) * 2


def test_too_little_after_the_mark_is_not_called_no_change(tmp_path):
    onset = measured(tmp_path, planted({}, after=1), everything=True)
    assert sentences(onset)[0].startswith("Only 1 s of the seizure can be seen")
    assert "The ranks cover 1 s after the mark, not the usual 10 s." in marker_gaps(onset)


def test_at_a_low_rate_fast_activity_is_missing_and_the_rest_times_the_channels(tmp_path):
    onset = measured(tmp_path, planted(rhythm="slow", rate=64), 64, everything=True)
    assert_as_planted(onset)
    assert np.isnan(onset.markers["fast_activity"]).all()
    assert any("too fast for a rate of 64 Hz" in note for note in marker_gaps(onset))


def test_a_flat_channel_is_unknown_and_spoils_no_other_in_any_montage(tmp_path):
    samples = planted()
    samples[9] = 0
    for montage, flat in (("recorded", [9]), ("average", [9]), ("bipolar", [8, 9])):
        onset = measured(tmp_path, samples, everything=True, montage=montage)
        for values in (*onset.markers.values(), onset.agreement):
            assert np.flatnonzero(np.isnan(values)).tolist() == flat
