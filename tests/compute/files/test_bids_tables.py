"""Zones in a table of contacts, and labels in participants.tsv."""

import pytest

from compute.files.bids.participants import may_identify, read_participants
from compute.files.bids.zones import read_zones
from compute.files.channel_table import channel_rows
from compute.signals.model import GivenFile
from tests.bids import write_table


@pytest.mark.parametrize(
    ("row", "zones", "is_told"),
    [
        ({"status_description": "resect,soz"}, "onset resected", False),
        ({"status_description": "Seizure onset zone; not resected"}, "onset", False),
        ({"status_description": "non-SOZ, ablated"}, "resected", False),
        ({"status_description": "in the SOZ and resected"}, "onset resected", False),
        ({"status_description": "noisy"}, "", False),
        ({"status_description": "soz?"}, "", True),
        ({"status_description": "soz=0"}, "", True),
        ({"status_description": "interictal onset"}, "", True),
        ({"status_description": "not soz/resected"}, "", True),
        ({"status_description": "beside the soz and resection"}, "", True),
        ({"soz": "TRUE", "resected": "n/a"}, "onset", False),
        ({"is_soz": "0", "resection_zone": "1.00"}, "resected", False),
        ({"seizureonsetzone": "x", "resected": "no", "ablated": "yes"}, "onset resected", False),
        ({"soz": "perhaps", "resected": "yes"}, "resected", True),
        ({"soz": "no", "status_description": "soz"}, "", True),
        ({"soz": "no", "onset": "1"}, "", True),
        ({"onset": "yes"}, "onset", False),
        ({"distance_to_resection": "1"}, "", True),
        ({"zone": "SeizureOnsetZone|IrritativeZone", "group": "RZ"}, "onset", False),
        ({"zone": "OtherZone"}, "", False),
        ({"spared_by": "resection"}, "", True),
    ],
)
def test_a_zone_counts_only_where_it_is_plainly_named(row, zones, is_told):
    found, unused = read_zones([{"name": "LA1", **row}])
    assert (" ".join(found), bool(unused)) == (zones, is_told)


@pytest.mark.parametrize(("cells", "onset"), [("1 0 0", ["A0"]), ("0 1 2.5", []), ("0 1 n/a", [])])
def test_a_column_called_onset_is_not_taken_for_yes_or_no_if_it_may_hold_seconds(cells, onset):
    zones, unused = read_zones([{"name": f"A{n}", "onset": cell} for n, cell in enumerate(cells.split())])
    assert (zones["onset"], bool(unused)) == (onset, not onset)


IDENTIFYING = """PatientID patientid xnatID redcapId id2 MRN recordNo MedicalRecordNumber hospital_number
NHSNumber case# SSN unit_number MedRecNum social_security pid originalid pincode yob
firstName LASTNAME surname initials DOB dateOfBirth birth_year surgeryDate ZIP zipcode PostalCode postcode homeAddress
e-mail phoneNumber contact emergency_contact Nachname Geburtsdatum Fallnummer Patienten-Nr. PLZ Straße Prénom
code_postal numéro_de_dossier Téléphone apellidos fecha_nacimiento código_postal cognome codice_fiscale Фамилия 姓名"""
ORDINARY = """age sex handedness outcome initial_outcome engelUpdated surgery_candidate validated steroid thyroid opioid
birth_weight preterm_birth number_of_seizures seizure_number no_of_electrodes icd_code onset_contacts n_contacts site
hospital pathology female ethnicity mri_side age_at_onset follow_up_months AEDs Händigkeit sedated dominant
valid covid"""


def test_columns_that_identify_are_known_by_whole_words_of_their_titles():
    assert [title for title in IDENTIFYING.split() if not may_identify(title, ["x"])] == []
    assert [title for title in ORDINARY.split() if may_identify(title, ["x"])] == []


def test_columns_that_identify_are_known_by_their_values():
    identifying = ["1980-03-02", "2.3.1980", "3/2/80", "2 Mar 1980", "a@b.example", "+44 20 7946 0000", "K0012345"]
    assert [cell for cell in identifying if not may_identify("x", [cell])] == []
    assert [cell for cell in ["1A", "41.33333333", "15230", "10-20", "1/2"] if may_identify("x", [cell])] == []
    assert may_identify("kuka", [f"Aino {letter}" for letter in "ABCDEFGHIJ"])
    assert not may_identify("ikä", [str(age) for age in range(20, 30)])


def test_only_what_repeated_rows_dispute_is_left_out_and_the_ids_are_those_that_fit(tmp_path):
    rows = [("H7", "sub-01", 30, "S"), ("H8", "02", 41, "F"), ("H8", "sub-02", 43, "F"), ("H7", "sub-01", "n/a", "S")]
    write_table(tmp_path / "table", ("Participant ID", "participant_id", "age", "outcome"), *rows)
    labels, left_out = read_participants(GivenFile("participants.tsv", tmp_path / "table"), ["sub-01", "sub-02"])
    assert labels == {"sub-01": {"age": "30", "outcome": "S"}, "sub-02": {"outcome": "F"}}
    assert [sentence.rpartition(": ")[2] for sentence in left_out] == ["Participant ID.", "age of sub-02."]


def test_a_remark_that_holds_the_separator_is_read_whole(tmp_path):
    (tmp_path / "table").write_text("name status status_description\nLA1 good soz\nLA2 good soz ruled out\n")
    assert read_zones(channel_rows(GivenFile("channels.tsv", tmp_path / "table")))[0] == {"onset": ["LA1"]}
