import numpy as np
import pytest

from compute.findings.onset.events import better_onset, seen_at_rise
from compute.findings.onset.frames import Review
from compute.findings.onset.markers import read_onset
from compute.findings.onset.notes import marker_gaps, reference_sentence
from compute.findings.onset.summary import leading_channels, sentences
from compute.findings.traces import MarkedSpan
from compute.jobs.onset.planning import plan_onset
from tests.onsets import flattening, measured, planted, stored
from tests.patients import source_of


def by_name(onset, times):
    return {name: time for name, time in zip(onset.channels, times.tolist(), strict=True) if np.isfinite(time)}


@pytest.mark.parametrize(
    ("montage", "flat"),
    [("recorded", {"LT1", "LT2", "LT3"}), ("bipolar", {"LT1-LT2", "LT2-LT3"}), ("average", {"LT1", "LT2", "LT3"})],
)
def test_flattening_is_timed_and_told_before_a_later_rise(tmp_path, montage, flat):
    samples = flattening(planted({5: 2.0}, channels=32), [0, 1, 2], 28)
    onset = measured(tmp_path, samples, montage=montage)
    assert by_name(onset, onset.flattened) == dict.fromkeys(flat, pytest.approx(-2, abs=1))
    first, second = sentences(onset)[:2]
    assert ("flattened" in first, "joined first" in second) == (True, True)


def test_flattening_alone_is_a_change_but_ranks_no_channel(tmp_path):
    onset = measured(tmp_path, flattening(planted({}), [0, 1], 30), everything=True)
    assert sentences(onset)[0].startswith(("LT1 and LT2 flattened", "LT2 and LT1 flattened"))
    assert leading_channels(onset) == []


def test_one_flat_channel_does_not_lead_and_a_dropout_or_an_artefact_is_no_flattening(tmp_path):
    samples = flattening(planted({5: 0.0}), [0, 2], 26)
    samples[1, 26 * 256 : 34 * 256] = 0
    onset = measured(tmp_path, samples, review=Review(artefacts=(MarkedSpan(-4, 2, ("LT3",)),)))
    assert list(by_name(onset, onset.flattened)) == ["LT1"]
    assert sentences(onset)[0].startswith("LT6 changed first")
    assert "LT1 flattened alone" in sentences(onset)[-1]


def test_real_seizures_flatten_where_they_are_known_to(shared, tmp_path):
    def flattened(name, at):
        onset = read_onset(stored(tmp_path, plan_onset(source_of(shared / name), at), everything=False), Review())
        return by_name(onset, onset.flattened)

    first = dict.fromkeys(["Cp1", "Cp4", "Pp1", "Pp4", "Bp1", "Tp1"], -1.25)
    later = dict.fromkeys(["Ap2", "Ap6", "N13", "N14"], pytest.approx(1.5, abs=0.5))
    assert flattened("seizures/depth20_seizure.edf", 22) == {**first, "Pp8": -1, **later}
    assert flattened("recordings/pt01_seizure_14ch.edf", 10) == {}


@pytest.mark.parametrize(
    ("rhythm", "seen"), [("fast", "fast activity"), ("beta", "fast activity"), ("slow", "larger waves")]
)
def test_what_was_seen_is_said(tmp_path, rhythm, seen):
    onset = measured(tmp_path, planted(rhythm=rhythm))
    assert seen_at_rise(onset, 5) == seen
    assert sentences(onset)[0].endswith(f"with {seen}.")


@pytest.mark.parametrize(("latency", "offered"), [(0, None), (3, 3), (-3, -3), (-9, -9), (14, 14)])
def test_a_clear_change_away_from_the_mark_is_offered_as_the_onset(tmp_path, latency, offered):
    assert better_onset(measured(tmp_path, planted({5: latency, 4: latency + 2}))) == pytest.approx(offered, abs=0.75)


def test_so_is_early_flattening_but_nothing_on_quiet_eeg(tmp_path):
    assert better_onset(measured(tmp_path, flattening(planted(), [0, 2], 23, 12))) == pytest.approx(-7, abs=1)
    assert better_onset(measured(tmp_path, planted({}))) is None


def test_no_time_in_an_earlier_seizure_is_offered_and_the_reference_says_that_it_has_one(tmp_path):
    samples = planted({5: -14.0, 4: -13.0})
    onset = measured(tmp_path, samples, review=Review(earlier_seizures=(MarkedSpan(-14, -8),)))
    assert (onset.recruited[5], better_onset(onset)) == (-4.5, None)
    assert "less the earlier seizure in it" in reference_sentence(onset)


def test_an_index_that_fires_on_background_keeps_its_values_and_is_left_out_of_the_agreement(tmp_path):
    samples = planted({5: 0.0, 4: 0.5, 6: 1.0}, channels=40)
    samples[9, 8 * 256 : 11 * 256] += 150 * np.sin(2 * np.pi * 20 * np.arange(3 * 256) / 256)
    onset = measured(tmp_path, samples, everything=True)
    assert onset.markers["ei"][9] == 1
    assert list(onset.agreeing) == ["fast_activity", "outflow"]
    assert set(leading_channels(onset)) == {"LT5", "LT6", "LT7"}
    assert any("Index is left out of the combined rank" in note for note in marker_gaps(onset))


def test_one_marker_alone_proposes_nothing(tmp_path):
    onset = measured(tmp_path, planted(rhythm="slow", rate=32), 32, everything=True)
    assert (list(onset.agreeing), leading_channels(onset)) == (["outflow"], [])
    assert sentences(onset)[-1] == "Only outflow can rank the channels, so none is proposed."
    assert np.isfinite(onset.agreement).all()


def test_a_channel_that_never_changes_is_not_proposed_though_the_markers_agree_on_it(tmp_path):
    onset = measured(tmp_path, planted({5: 0.0}, "slow"), everything=True)
    for name in onset.agreeing:
        onset.agreeing[name] = np.arange(12.0)
    assert leading_channels(onset) == []
    assert sentences(onset)[-1].startswith("The channels that rank highest do not join the seizure")
