import pytest

from compute.errors import InputError
from compute.signals.custom_montage import CustomMontage
from compute.signals.model import Channel
from compute.signals.montages import MONTAGES, build_montage

CAP = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"
LONGITUDINAL = (
    "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp2-F8 F8-T8 T8-P8 P8-O2 Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 Fz-Cz Cz-Pz"
)
TRANSVERSE = (
    "F7-Fp1 Fp1-Fp2 Fp2-F8 F7-F3 F3-Fz Fz-F4 F4-F8 T7-C3 C3-Cz Cz-C4 C4-T8 P7-P3 P3-Pz Pz-P4 P4-P8 P7-O1 O1-O2 O2-P8"
)


def channels(names, **fields):
    return [
        Channel(**{"label": n, "name": n, "kind": "eeg", "rate": 256, "unit": "uV"} | fields) for n in names.split()
    ]


def contacts(letters, last):
    return channels(" ".join(f"{letters}{n}" for n in range(1, last + 1)))


def names(montage):
    return " ".join(derivation.name for derivation in montage.derivations)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("longitudinal", LONGITUDINAL), ("bipolar", LONGITUDINAL), ("transverse", TRANSVERSE)],
)
def test_scalp_chains(name, expected):
    montage = build_montage(name, channels(CAP) + channels("ECG", kind="ecg"))
    assert (names(montage), montage.notes) == (expected, ())
    assert all(one.name == f"{one.plus}-{one.minus[0]}" for one in montage.derivations)


def test_missing_electrodes_are_named_and_old_names_serve():
    montage = build_montage("longitudinal", channels("C3 P3 T3 T5 Cz"))
    assert [(one.name, one.plus) for one in montage.derivations] == [("T3-T5", "T3"), ("C3-P3", "C3")]
    assert "Fp1, F7, O1" in montage.notes[0]


def test_a_shared_reference_cancels_and_a_different_one_does_not():
    montage = build_montage("transverse", channels("T7-A1 C3-A1 Cz-A1 C4-A2 T8-A2"))
    assert names(montage) == "T7-C3 C3-Cz C4-T8"
    assert (montage.derivations[0].plus, montage.derivations[0].minus) == ("T7-A1", ("C3-A1",))
    assert "different references: Cz-C4" in montage.notes[1]


@pytest.mark.parametrize("name", MONTAGES)
@pytest.mark.parametrize("recorded", [LONGITUDINAL, "G1-G2 G2-G3"])
def test_a_bipolar_recording_stays_as_it_is(name, recorded):
    montage = build_montage(name, channels(recorded) + channels("T8-P8", duplicate=True))
    assert names(montage) == recorded
    assert not any(derivation.minus for derivation in montage.derivations)


def test_the_average_is_of_good_brain_channels_only():
    others = channels("G3", bad=True) + channels("ECG", kind="ecg") + channels("G1", duplicate=True)
    montage = build_montage("average", channels("G1 G2") + others)
    assert names(montage) == "G1 G2 G3"
    assert {derivation.minus for derivation in montage.derivations} == {("G1", "G2")}


def test_a_recorded_pair_among_electrodes_is_no_part_of_the_average():
    montage = build_montage("average", channels("G1 G2 G3 D1-D2"))
    assert [one.minus for one in montage.derivations] == [("G1", "G2", "G3")] * 3 + [()]
    assert montage.notes == ("Left as recorded: D1-D2.",)
    assert "references A1 and A2" in build_montage("average", channels("F7-A1 T7-A1 F8-A2 T8-A2")).notes[0]


def test_neighbors_stay_on_their_shaft():
    montage = build_montage("bipolar", channels("A2 A1 A'1 A'2 A4 A10 A9") + channels("A'3", bad=True))
    assert names(montage) == "A1-A2 A9-A10 A'1-A'2 A'2-A'3"
    assert "A3, A5" in montage.notes[0]
    assert "no neighbour to pair with: A4" in montage.notes[1]


def test_pairs_do_not_cross_the_rows_of_a_grid():
    inferred = build_montage("bipolar", contacts("G", 64) + contacts("D", 16))
    assert len(inferred.derivations) == 8 * 7 + 15
    assert "G8-G9" not in names(inferred)
    assert inferred.notes == ("G is taken as a grid with 8 contacts a row; pairs do not cross rows.",)
    assert names(build_montage("bipolar", contacts("G", 6), {"G": 3})) == "G1-G2 G2-G3 G4-G5 G5-G6"
    assert "give its row length" in build_montage("bipolar", contacts("G", 20)).notes[0]


def test_scalp_and_depth_together():
    assert names(build_montage("bipolar", channels(CAP) + contacts("LH", 3))) == f"{LONGITUDINAL} LH1-LH2 LH2-LH3"


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("longitudinal", contacts("F", 8) + contacts("C", 8), "10-20"),
        ("bipolar", channels("X Y"), "neighbouring"),
        ("average", channels("G1"), "two good"),
        ("recorded", channels("ECG", kind="ecg"), "brain signal"),
        ("banana", channels(CAP), "no montage called"),
    ],
)
def test_nothing_to_build(name, given, cause):
    with pytest.raises(InputError, match=cause):
        build_montage(name, given)


def custom(*traces, name="Mine"):
    return CustomMontage(name=name, traces=[{"electrode": plus, "reference": minus} for plus, minus in traces])


def test_a_custom_montage_keeps_its_order_and_says_what_is_missing():
    mine = custom(("g3", "G1"), ("G2", "average"), ("G9", "G1"), ("G1", ""))
    montage = build_montage(mine, channels("G1 G2 G3") + channels("G4", bad=True))
    assert [(one.name, one.plus, one.minus) for one in montage.derivations] == [
        ("G3-G1", "G3", ("G1",)),
        ("G2", "G2", ("G1", "G2", "G3")),
        ("G1", "G1", ()),
    ]
    assert "G9-G1" in montage.notes[-1]
    with pytest.raises(InputError, match="Mine needs g3-G1"):
        build_montage(mine, channels("A1 A2"))


def test_a_custom_pair_is_made_only_where_the_references_cancel():
    mine = custom(("Fp1", "F7"), ("F7", "F8"))
    assert names(build_montage(mine, channels("Fp1-A1 F7-A1 F8-A2 Fp2-A2"))) == "Fp1-F7"
    (recorded,) = build_montage(mine, channels("Fp1-F7 F7-T7 F8-T8")).derivations
    assert (recorded.plus, recorded.minus) == ("Fp1-F7", ())


def test_a_custom_pair_is_summed_from_recorded_pairs_and_old_names_serve():
    mine = custom(("t3", "FP1"), ("F7", "Fp1"), ("T3", "T5"), ("Fp1", "Cz"), ("T3", "T7"), ("F7-T7", "average"))
    montage = build_montage(mine, channels("Fp1-F7 F7-T7 T7-P7 Fz-Cz"))
    assert [(one.name, one.electrodes, one.signs) for one in montage.derivations] == [
        ("T7-Fp1", ("F7-T7", "Fp1-F7"), (-1, -1)),
        ("F7-Fp1", ("Fp1-F7",), (-1,)),
        ("T7-P7", ("T7-P7",), ()),
    ]
    assert "Fp1-Cz, T3-T7 and F7-T7" in montage.notes[0]


@pytest.mark.parametrize(
    ("traces", "name", "words"),
    [
        ([], "a", "at least one"),
        ([("G1", "")], " ", "a name"),
        ([("G1", "g1")], "a", "own reference"),
        ([("G1", ""), ("G1", "average")], "a", "G1 is in the montage twice"),
    ],
)
def test_a_senseless_custom_montage_is_refused(traces, name, words):
    with pytest.raises(ValueError, match=words):
        custom(*traces, name=name)
