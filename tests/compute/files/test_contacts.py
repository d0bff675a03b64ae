"""Contacts that are spelled like scalp sites, sensors or pairs are known by their company."""

import pytest

from compute.files.opening import open_path
from compute.findings.areas.proposal import propose_layout
from compute.signals.labels import renamed
from compute.signals.montages import build_montage
from tests.compute.files.builders import edf, noise, warned

CAP = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "F7", "F8", "T3", "T4", "Fz", "Cz", "Pz"]


@pytest.fixture
def opened(tmp_path):
    return lambda names: open_path(edf(tmp_path / "sub-1_ieeg.edf", zip(names, noise(len(names), 64), strict=True)))[0]


def brain(recording):
    return [channel.name for channel in recording.channels if channel.kind == "eeg"]


def bipolar(recording):
    return {derivation.name for derivation in build_montage("bipolar", recording.channels).derivations}


@pytest.mark.parametrize("shafts", ["A C F", "C F P T", "B F P T O"])
def test_fz_and_cz_do_not_make_shafts_scalp(opened, shafts):
    contacts = [f"{shaft}{n}" for shaft in shafts.split() for n in range(1, 9)]
    recording = opened([*contacts, "Fz", "Cz"])
    assert brain(recording) == [*contacts, "Fz", "Cz"]
    assert bipolar(recording) == {"Fz-Cz", *(f"{s}{n}-{s}{n + 1}" for s in shafts.split() for n in range(1, 8))}


def test_a_cap_beside_an_implant_stays_a_cap(opened):
    assert {"Fp1-F3", "F7-T7", "LA1-LA2"} <= bipolar(opened([*CAP, "LA1", "LA2", "LA3", "LA4"]))


@pytest.mark.parametrize("names", ["Cp1 Cp4 N3 Pp1 Pp4 Bp1 Tp1 Fp2", "LA1 RA2 LH1 HR1 PR3"])
def test_a_selection_of_contacts_is_kept_as_written(opened, names):
    recording = opened([*names.split(), "SpO2"])
    assert (brain(recording), recording.warnings) == (names.split(), ())


def test_doubtful_channels_that_are_left_out_are_named(opened):
    assert warned(opened([*CAP, "BP1", "X1", "EKG1"]), "spare inputs: BP1 and X1.")


@pytest.mark.parametrize(
    ("written", "tidy"), [("LA{}_{}", "LA{}_{}"), ("LH{}-{:02}", "LH{}-{:02}"), ("LH{}-{}", "LH{}_{}")]
)
def test_numbered_shafts(opened, written, tidy):
    recording = opened([written.format(shaft, n) for shaft in (1, 2) for n in range(1, 13)])
    pairs = {f"{tidy.format(shaft, n)}-{tidy.format(shaft, n + 1)}" for shaft in (1, 2) for n in range(1, 12)}
    assert bipolar(recording) == pairs
    assert len(propose_layout(sorted(pairs)).areas) == 2


def test_a_stated_type_wins(opened, tmp_path):
    types = {"LA1": "SEEG", "LA2": "n/a", "BP1": "SEEG", "HR": "ECOG", "EKG1": "SEEG", "Gx1": "OTHER", "WM1": "REF"}
    rows = "".join(f"{name}\t{kind}\tuV\n" for name, kind in types.items())
    (tmp_path / "sub-1_channels.tsv").write_text(f"name\ttype\tunits\n{rows}")
    recording = opened(list(types))
    assert brain(recording) == ["LA1", "LA2", "BP1", "HR"]
    assert not warned(recording, "Left out")


def test_pairs_lie_in_the_right_lobe():
    areas = propose_layout(["Fp1-F7", "F7-T7", "T7-FT9", "FT9-FT10", "Fz-Cz", "Fp2-F8"]).areas
    assert {area.name: area.channels for area in areas} == {
        "Bilateral temporal": ("FT9-FT10",),
        "Left frontal": ("Fp1-F7",),
        "Left temporal": ("F7-T7", "T7-FT9"),
        "Midline": ("Fz-Cz",),
        "Right frontal": ("Fp2-F8",),
    }


def test_a_pair_follows_its_electrodes():
    assert [renamed(name, {"G1": "H1"}) for name in ("G1", "G1-G2", "G10", "G2-3")] == ["H1", "H1-G2", "G10", "G2-3"]
