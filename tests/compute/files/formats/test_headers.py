"""Parts of headers that are easily passed over, and text in other scripts."""

import numpy as np
import pytest

from compute.files.opening import open_path
from tests.compute.files import builders
from tests.compute.files.builders import edf, everything, marks, noise, stamps, stored, warned

VALUES = noise(3, 400)


def names(recording):
    return [channel.name for channel in recording.channels]


def rewrite(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.mark.parametrize(
    ("references", "expected"),
    [("G2 G3 G4", "G1-G2 G2-G3 G3-G4"), ("Cz Cz Cz", "G1 G2 G3"), ("H1 H1 G4", "G1 G2 G3-G4")],
)
def test_a_channel_with_a_reference_of_its_own_is_a_pair(tmp_path, references, expected):
    files = builders.brainvision(tmp_path, VALUES)
    for number, reference in enumerate(references.split(), 1):
        rewrite(files[0], f"=G{number},,".encode(), f"=G{number},{reference},".encode())
    assert names(stored(*files)[0]) == expected.split()


def test_micromed_reads_negative_inputs_and_any_script(tmp_path):
    path = builders.micromed(tmp_path / "a.trc", VALUES, notes=[(128, "x" * 7)])
    assert names(stored(path)[0]) == ["A'1", "A'2", "A'3"]
    rewrite(path, b"A'1\0\0\0G2\0", b"A'1\0\0\0A'2")
    rewrite(path, b"A'3\0", "сон\0".encode("cp1251"))
    rewrite(path, b"x" * 7, "приступ".encode("cp1251"))
    recording, _ = stored(path)
    assert (names(recording), marks(recording)) == (["A'1-A'2", "A'2", "сон"], [(1, 0, "приступ")])


def test_micromed_gives_the_samples_of_neo(tmp_path):
    from neo.rawio import MicromedRawIO

    path = builders.micromed(tmp_path / "a.trc", VALUES, [(9, 0), (900, 100)])
    (reader := MicromedRawIO(str(path))).parse_header()
    parts = [reader.rescale_signal_raw_to_float(reader.get_analogsignal_chunk(0, n), "float64") for n in (0, 1)]
    np.testing.assert_allclose(everything(*stored(path)), np.vstack(parts).T)


def test_the_named_marker_file_wins_unless_it_is_another_header_s(tmp_path):
    header, *_ = builders.brainvision(tmp_path, VALUES)
    other, *_ = builders.brainvision(tmp_path, VALUES, ["Comment,seizure,201,100,0"], stem="rec_reviewed")
    rewrite(header, b"MarkerFile=rec.", b"MarkerFile=$b_reviewed.")
    assert marks(open_path(header)[0]) == []
    other.unlink()
    assert marks(open_path(header)[0]) == [(2, 1, "seizure")]


def test_epochs_are_not_joined(tmp_path):
    files = builders.brainvision(tmp_path, VALUES, more="SegmentationType=MARKERBASED\nSegmentDataPoints=100")
    assert [segment.duration for segment in stored(*files)[0].segments] == [1] * 4


def test_v_amp_has_a_column_more(tmp_path):
    header, markers, data = builders.brainvision(tmp_path, VALUES)
    rewrite(header, b"NumberOfChannels=3", b"NumberOfChannels=2")
    files = header.rename(tmp_path / "rec.ahdr"), markers.rename(tmp_path / "rec.amrk"), data
    recording, paths = stored(*files)
    np.testing.assert_array_equal(everything(recording, paths), VALUES[:2] / 2)
    assert recording.start


def test_a_text_that_looks_like_a_time_stays_a_text(tmp_path):
    notes = stamps(range(4), {1: b"+1\x14DC shift\x14+2.5\x14seizure\x14\0"})
    assert marks(stored(edf(tmp_path / "a.edf", notes=notes))[0]) == [
        (1, 0, t) for t in ("DC shift", "+2.5", "seizure")
    ]


@pytest.mark.parametrize("drift", [4e-4, -4e-4])
def test_drifting_stamps_are_no_pauses_and_marks_stay_on_their_samples(tmp_path, drift):
    times = [round(n * (1 + drift) + (60 if n >= 300 else 0), 4) for n in range(400)]
    notes = stamps(times, {250: f"+{times[250]}\x14sz\x14\0".encode()})
    recording, _ = stored(edf(tmp_path / "a.edf", records=400, notes=notes))
    assert [segment.duration for segment in recording.segments] == [300, 100]
    assert recording.segments[1].start == pytest.approx(times[300], abs=1e-6)
    assert recording.annotations[0].onset == pytest.approx(250, abs=0.011)


def test_a_comment_whose_text_is_elsewhere_is_named(tmp_path):
    log = [("P_COMMENT", "000001", "200102102031")]
    files = builders.nihon_kohden(tmp_path, [("200102102030", VALUES[:2])], log=log)
    assert warned(stored(*files)[0], "the text of 1 comment is in REC.CMT")
