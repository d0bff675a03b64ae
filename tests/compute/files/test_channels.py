"""Names, kinds, units, duplicates and the BIDS table of channels."""

import numpy as np
import pytest

from compute.errors import InputError
from compute.files.channel_table import bad_channels, belongs_to
from compute.files.opening import open_path
from compute.signals import labels
from compute.signals.kinds import classify
from compute.signals.units import UNITS, gain_for
from tests.compute.files.builders import edf, everything, given, noise, stored, warned

CAP = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz".split()  # noqa: SIM905


def shaft(letters, last=8):
    return [f"{letters}{n}" for n in range(1, last + 1)]


@pytest.mark.parametrize(
    ("written", "tidy"),
    [
        ("EEG FP1-REF|EEG T3-LE|T5-Avg|CZ|EEG Fc5|Fp2.|EEGO1", "Fp1|T7|P7|Cz|FC5|Fp2|O1"),
        ("FP1-F7|F7-T3|EEG FZ - CZ|C3-A2", "Fp1-F7|F7-T7|Fz-Cz|C3-A2"),
        ("POL A1|A'1|POL A’2|EEG LH 3-Ref|SEEG B'12", "A1|A'1|A'2|LH3|B'12"),
        ("T3|T4", "T7|T8"),
        ("FP1_F7|F7:T3|EEG FZ CZ|T8-P8-0", "Fp1-F7|F7-T7|Fz-Cz|T8-P8"),
        ("FP1-Aav|T3 (Ref)|CZ-0V", "Fp1|T7|Cz"),
        ("T1|T2|T3|T4|B1|B2|B3|Cz", "T1|T2|T3|T4|B1|B2|B3|Cz"),
        ("EEG FP1-G2|EEG T3-G2|EEG CZ-G2", "Fp1|T7|Cz"),
        ("T1|T2|T3|T4|T5|T6|Cz", "T1|T2|T7|T8|P7|P8|Cz"),
        ("T1|T2|T3|T4|T5|T6", "T1|T2|T3|T4|T5|T6"),
        ("T3|T4|LA1|LA2|LA3", "T3|T4|LA1|LA2|LA3"),
        ("T1-T2|T2-T3|T3-T4", "T1-T2|T2-T3|T3-T4"),
        ("FP1|FP2|FP3|FP4", "FP1|FP2|FP3|FP4"),
    ],
)
def test_tidy_names(written, tidy):
    assert labels.tidy_names(written.split("|")) == tidy.split("|")


def test_scalp_and_depth_are_told_apart():
    assert labels.is_scalp(CAP)
    assert labels.is_scalp(["Fp1-F7", "F7-T7"])
    assert labels.is_scalp(["C3", "C4"])
    assert not labels.is_scalp([*shaft("T"), *shaft("F"), *shaft("C", 6), *shaft("P")])
    assert not labels.is_scalp(["A1", "A2", "B1", "B2"])
    assert not labels.is_scalp([])


@pytest.mark.parametrize(
    ("name", "group", "contact", "side"),
    [
        ("G12", "G", 12, None),
        ("G1-G2", "G", 1, None),
        ("LA01-02", "LA", 1, "left"),
        ("RH3", "RH", 3, "right"),
        ("A'10", "A'", 10, "left"),
        ("T2-T3", "T", 2, None),
        ("Fp1-F7", "Frontal", 1, "left"),
        ("T8", "Temporal", 8, "right"),
        ("Fz-Cz", "Frontal", None, None),
        ("O1-O2", "Occipital", 1, None),
        ("sine", "sine", None, None),
    ],
)
def test_what_a_name_says(name, group, contact, side):
    assert (labels.group_of(name), labels.contact_of(name), labels.side_of(name)) == (group, contact, side)


def test_a_depth_contact_is_no_scalp_electrode_once_that_is_known():
    assert (labels.group_of("C3", scalp=False), labels.side_of("C3", scalp=False)) == ("C", None)


def test_natural_order():
    assert sorted(["G10", "g2", "G1-G2", "A'1", "G"], key=labels.natural_key) == [
        "A'1",
        "G",
        "G1-G2",
        "g2",
        "G10",
    ]


def test_places_on_the_head():
    place = labels.scalp_position
    assert (place("Cz"), place("G1")) == ((0, 0), None)
    assert place("T3") == place("T7") == pytest.approx((-0.8, 0))
    assert place("Fp2")[0] > 0
    assert place("Fp2")[1] > place("F4")[1] > 0 > place("O2")[1]
    assert place("Fp1-F7") == pytest.approx(np.mean([place("Fp1"), place("F7")], axis=0))


@pytest.mark.parametrize(
    ("kind", "written"),
    [
        ("ecg", "EEG EKG1-REF|ECG|ECG EKG|POL ECGL|ekg2|ECG1+|EKG1-EKG2"),
        ("eog", "EEG LOC-REF|EOG horizontal|VEOG|E1-M2"),
        ("emg", "EMG1|Chin1-Chin2|LEMG"),
        ("trigger", "PHOTIC-REF|TRIG|Status|STI 014|MKR+|Event marker"),
        ("other", "POL DC01|SpO2|HR|Pulse Rate|-|.|--0|POL $A1|POL E|POL X1|EEG 31-REF|Resp|VNS|TECH"),
        ("other", "POL BP1|POL BP2|POL BP3|POL BP4|DIF1|DIF2|DIF3|PNG1+|el031"),
        ("other", "|".join(f"Sensor {letter}" for letter in "ABCDEFGHIJKLMNOPQRSTU")),
        ("eeg", "EEG A1-REF|EEG SP1-REF|T1|FT9|Oz|LH1"),
    ],
)
def test_kinds_beside_a_scalp_cap(kind, written):
    names = written.split("|")
    assert classify(CAP + names, ["uV"] * (len(CAP) + len(names))) == ["eeg"] * len(CAP) + [kind] * len(names)


def test_leads_beside_an_implant_are_no_brain_channels():
    contacts = [*shaft("PR"), *shaft("E"), *shaft("DC'"), *shaft("Bp"), "Fz", "Cz"]
    leads = ["PR", "POL E", "POL BP", "DELT1", "DELT2", "aVF", "Atmung", "ainp1"]
    kinds = classify(contacts + leads, ["uV"] * len(contacts + leads))
    assert [name for name, kind in zip(contacts + leads, kinds, strict=True) if kind == "eeg"] == contacts


@pytest.mark.parametrize(
    ("contacts", "spare"),
    [
        (shaft("LA"), ["C9", "C10"]),
        (shaft("C") + shaft("LA"), ["C17", "C121", "C122"]),
        ([f"EEG {name}-G2" for name in shaft("B'") + shaft("EL")], ["EEG el101-G2", "EEG el102-G2"]),
        (CAP, ["C20", "C21"]),
        (shaft("C", 128), []),
        (shaft("LA") + shaft("C", 64)[:20] + shaft("C", 64)[22:], []),
        (shaft("A", 32) + shaft("C", 32)[12:], []),
        (shaft("C", 128)[100:], []),
    ],
)
def test_inputs_that_nobody_named(tmp_path, contacts, spare):
    names = [*contacts, *spare]
    recording, _ = stored(edf(tmp_path / "a.edf", zip(names, noise(len(names), 64), strict=True)))
    assert [channel.label for channel in recording.channels if channel.kind != "eeg"] == spare
    assert warned(recording, "unused amplifier inputs") == bool(spare)


def test_shafts_named_like_sensors_are_brain_channels():
    names = [name for letters in ("HR", "LOC", "X", "E", "TEMP", "ECOG", "PR", "LAT", "AVL") for name in shaft(letters)]
    assert set(classify(names, ["uV"] * len(names))) == {"eeg"}
    assert classify(["LAT1", "LAT2", "SpO2", "HR"], ["uV"] * 4) == ["eeg", "eeg", "other", "other"]
    assert classify(["1", "2", "G1"], ["uV", "uV", "%"]) == ["eeg", "eeg", "other"]


@pytest.mark.parametrize(
    ("unit", "factor"),
    [(b"uv", 1), (b"UV", 1), (b"\xb5V", 1), ("µV".encode(), 1), ("μV".encode(), 1), (b"\x83\xcaV", 1),
     (b"microV", 1), (b"uV\0\0", 1), (b"nV", 1e-3), (b"mV", 1e3), (b"MV", 1e3), (b"V", 1e6), (b"Volts", 1e6),
     (b"millivol", 1e3), (b"muV", 1), ("μV".encode("gbk"), 1), ("мкВ".encode("cp1251"), 1), ("мВ".encode(), 1e3)],
)  # fmt: skip
def test_unit_spellings(tmp_path, unit, factor):
    recording, paths = stored(edf(tmp_path / "a.edf", each={("unit", 0): unit}))
    np.testing.assert_allclose(everything(recording, paths)[0], noise(2, 256)[0] / 10 * factor, atol=1e-9 * factor)
    assert not warned(recording, "No voltage unit")
    assert warned(recording, "for EEG") == (factor != 1)


@pytest.mark.parametrize("written", ["", "mV"])
@pytest.mark.parametrize("unit", UNITS)
def test_the_user_corrects_a_unit(tmp_path, written, unit):
    recording, paths = stored(edf(tmp_path / "a.edf", [("C3", np.full(64, 20))], each={("unit", 0): written}))
    assert warned(recording, "No voltage unit") == (not written)
    channel = recording.channels[0]
    corrected = recording.model_copy(
        update={"channels": (channel.model_copy(update={"gain": gain_for(channel, unit)}),)}
    )
    np.testing.assert_allclose(everything(corrected, paths), 2 * UNITS[unit])
    with pytest.raises(InputError, match="not a unit"):
        gain_for(channel, "kg")


def test_namesakes(tmp_path):
    a, b = noise(2, 64)
    signals = [("T8-P8", a), ("T8-P8", a), ("P8-T8", -a), ("T4-T6", b), ("LH1", a), ("LH1", b), ("LH1", b)]
    recording, _ = stored(edf(tmp_path / "a.edf", signals))
    assert [c.name for c in recording.channels if not c.duplicate] == ["T8-P8", "P8-T8", "LH1", "LH1 (2)"]
    assert all(warned(recording, words) for words in ("counted once", "different samples", "numbered", "upside down"))


def test_a_channel_that_cannot_be_scaled_is_bad(tmp_path):
    recording, _ = stored(edf(tmp_path / "a.edf", each={("digital_low", 1): 0, ("digital_high", 1): 0}))
    assert [channel.bad for channel in recording.channels] == [False, True]


@pytest.mark.parametrize(("separator", "encoding"), [("\t", "utf-8"), (";", "utf-16")])
def test_a_table_of_channels_beside_the_file(tmp_path, separator, encoding):
    path = edf(
        tmp_path / "sub-1_run-2_ieeg.edf",
        zip(["POL A1", "POL A'1", "POL B1", "H1"], noise(4, 64), strict=True),
    )
    rows = ["Name type Status", "A1 SEEG good", "A'1 SEEG BAD", "b1 SEEG bad", "H1 ECG n/a", "Z9 SEEG bad"]
    table = tmp_path / "sub-1_run-2_channels.tsv"
    table.write_text("\n".join(rows).replace(" ", separator), encoding=encoding)
    (tmp_path / "sub-1_run-1_channels.tsv").write_text("name\tstatus\nA1\tbad\n")
    recording, paths = open_path(path)
    assert [(c.bad, c.kind) for c in recording.channels] == [
        (False, "eeg"),
        (True, "eeg"),
        (True, "eeg"),
        (False, "ecg"),
    ]
    assert warned(recording, "does not have: Z9")
    assert paths == [path]
    assert bad_channels(given(table)[0], recording) == {1, 2}


@pytest.mark.parametrize(
    ("table", "recording", "belongs"),
    [
        ("sub-1_channels.tsv", "sub-1_run-2_ieeg.vhdr", True),
        ("sub-1_channels.tsv", "sub-10_ieeg.edf", False),
        ("channels.tsv", "night.edf", True),
        ("night_channels.tsv", "NIGHT.EDF", True),
        ("day1/channels.tsv", "day2/a.edf", False),
    ],
)
def test_whose_table_it_is(table, recording, belongs):
    assert belongs_to(table, recording) == belongs
