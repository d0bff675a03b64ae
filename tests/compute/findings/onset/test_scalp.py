import json

import numpy as np
import pytest

from compute.findings.onset.across import across_seizures
from compute.findings.onset.frames import Review
from compute.findings.onset.notes import clip_notes
from compute.findings.onset.summary import leading_channels, sentences
from compute.findings.traces import MarkedSpan
from tests.onsets import CAP, measured, on_the_scalp, planted
from tests.processes import ictaflow


def read(folder, samples, labels=CAP, montage="recorded", **review):
    return measured(folder, samples, labels=labels, montage=montage, review=Review(montage=montage, **review))


@pytest.mark.parametrize("montage", ["recorded", "average", "longitudinal", "transverse"])
def test_a_planted_rhythm_gives_its_side_place_and_time_in_any_montage(tmp_path, montage):
    onset = read(tmp_path, on_the_scalp({"T8": 150}, start=34), montage=montage)
    rhythm = onset.scalp.rhythm
    assert (rhythm.side, rhythm.frequency, rhythm.is_late) == ("right", pytest.approx(6, abs=0.34), False)
    assert set(rhythm.pairs) <= {"F8-T8", "T8-P8"}
    assert rhythm.start == pytest.approx(4, abs=2)
    assert onset.scalp.sizes[onset.scalp.times == 15][0, 1] == pytest.approx(150, rel=0.2)
    (row,) = [row for row in onset.rows(1) if row.measure == "side"]
    assert (row.source, row.value) == ("right", rhythm.start)


def test_a_recording_that_is_bipolar_already_reads_the_same(tmp_path):
    samples = dict(zip(CAP, on_the_scalp({"T7": 150}), strict=True))
    pairs = [("F7", "T7"), ("P7", "T7"), ("F8", "T8"), ("T8", "P8"), ("Fz", "Cz")]
    labels = [f"{a}-{b}".replace("T7", "T3") for a, b in pairs]
    onset = read(tmp_path, np.array([samples[a] - samples[b] for a, b in pairs]), labels)
    assert onset.scalp.rhythm.side == "left"
    assert clip_notes(onset)[-1].startswith("The side rests on F7-T7, P7-T7, F8-T8 and T8-P8 alone")


@pytest.mark.parametrize(
    ("sizes", "hertz"),
    [({}, 6), ({"T7": 150, "T8": 130}, 6), ({"Fp1": 300}, 4), ({"Cz": 300}, 6), ({"T7": 300}, 35)],
    ids=["nothing", "both sides", "an eye", "the midline", "muscle"],
)
def test_these_have_no_side(tmp_path, sizes, hertz):
    onset = read(tmp_path, on_the_scalp(sizes, hertz=hertz))
    assert sentences(onset)[0].startswith("Not lateralised")
    assert "side" not in {row.measure for row in onset.rows(1)}


def test_muscle_on_the_other_side_times_and_proposes_nothing(tmp_path):
    samples = on_the_scalp({"T8": 150})
    samples[CAP.index("T7"), 29 * 256 :] += 100 * np.sin(2 * np.pi * 40 * np.arange(31 * 256) / 256)
    onset = measured(tmp_path, samples, labels=CAP, everything=True)
    assert onset.channels[np.nanargmax(onset.markers["fast_activity"])] == "T7"
    assert [onset.channels[channel] for channel in np.flatnonzero(np.isfinite(onset.recruited))] == ["T8"]
    assert leading_channels(onset) == []
    assert "T7" not in " ".join(sentences(onset))


def test_a_late_rhythm_is_called_late_and_none_counts_after_the_end_or_after_45_s(tmp_path):
    late = on_the_scalp({"T7": 150}, start=52, seconds=90)
    assert sentences(read(tmp_path, late))[0].startswith("A late rhythm on the left")
    assert read(tmp_path, late, end=20).scalp.rhythm is None
    assert read(tmp_path, on_the_scalp({"T7": 150}, start=76, seconds=90)).scalp.rhythm is None


def test_a_one_sided_rhythm_that_is_there_all_along_is_called_so(tmp_path):
    onset = read(tmp_path, on_the_scalp({"C3": 80}, start=0, hertz=10))
    assert sentences(onset)[0].startswith("A rhythm on the left that is there before the mark too")


def test_a_pair_is_left_out_with_its_mirror(tmp_path):
    """Or else a rhythm on both sides would seem to be on the one that can be seen."""
    both = on_the_scalp({"T7": 150, "T8": 150})
    assert read(tmp_path, both, artefacts=(MarkedSpan(-2, 30, ("T8",)),)).scalp.rhythm is None
    kept = [name != "T8" for name in CAP]
    assert read(tmp_path, both[kept], np.array(CAP)[kept].tolist()).scalp.rhythm is None
    both[CAP.index("T8")] = 0
    reading = read(tmp_path, both).scalp
    assert (reading.rhythm, "T7-P7" in reading.pairs, len(reading.pairs)) == (None, False, 8)


def test_a_side_that_cannot_be_read_is_not_called_not_lateralised(tmp_path):
    samples = on_the_scalp({"T7": 150})
    for onset in (
        read(tmp_path, samples, artefacts=(MarkedSpan(-2, 30),)),
        read(tmp_path, samples[[4, 5, 17]], ["T7", "T8", "Cz"]),
        read(tmp_path, samples[:, : 33 * 256]),
        read(tmp_path, on_the_scalp({"T7": 150}, start=42), artefacts=(MarkedSpan(10, 30),)),
    ):
        assert sentences(onset)[0].startswith("The side cannot be read")


def test_a_rhythm_that_comes_out_from_under_an_artefact_is_not_called_late_or_first(tmp_path):
    onset = read(tmp_path, on_the_scalp({"T7": 150}), artefacts=(MarkedSpan(0, 16),))
    assert sentences(onset)[0].startswith("A rhythm on the left, which may not be the first")


def test_contacts_beside_a_cap_are_timed_by_their_fast_activity(tmp_path):
    samples = np.vstack([on_the_scalp({}), planted({0: 0.0}, channels=6)])
    onset = read(tmp_path, samples, [*CAP, *(f"LH{n}" for n in range(1, 7))])
    assert sentences(onset)[-1].startswith("Of the channels that are not scalp electrodes, LH1 changed first")
    assert "timed but not ranked: LH1" in clip_notes(onset)[0]


def test_a_clinicians_time_is_not_told_as_measured(tmp_path):
    said = sentences(read(tmp_path, on_the_scalp({"T8": 150}), corrections={"T8": None, "Fz": -10}))
    assert "The clinician set the time of Fz and struck out T8." in said
    assert not [each for each in said if "waves" in each]


def test_sides_are_counted_across_seizures(tmp_path):
    seizures = [({"T7": 150}, 30), ({"P7": 150}, 32), ({"T8": 150}, 48), ({}, 30)]
    onsets = {n: read(tmp_path, on_the_scalp(*each)) for n, each in enumerate(seizures, 1)}
    assert across_seizures(onsets).sentences() == [
        "Of 4 seizures on the scalp: left in 2; right, but late in 1; not lateralised in 1."
    ]


def test_the_command_gives_the_side_of_a_real_seizure_and_keeps_its_keys(shared):
    path = shared / "recordings" / "chb01_03_seizure.edf"
    printed = json.loads(ictaflow("onset", path, "--at", 1, "--json").stdout)
    assert (printed["side"], len(printed["markers"]), len(printed["agreement"])) == ("right", 5, 22)
    text = ictaflow("onset", path, "--at", 1).stdout
    assert text.startswith("The first lateralised rhythm is on the right: 3.3 Hz, largest at P8-O2, from +3 s.")
    assert "fast_activity" not in text
