"""Every small data set in the shared folder gives its right answer, through the command and through a drop."""

import json

import numpy as np
import pytest

from compute.files.opening import read_source
from compute.review.clip import plan_clip
from dashboard.catalog.patients import list_patients
from dashboard.services.patient import load_patient
from tests.dropping import dropped
from tests.processes import ictaflow

pytestmark = pytest.mark.study

RAS = {"LA1": [-22, -6, -18], "LA2": [-27, -6, -17], "LA3": [-32, -6, -16], "RA1": [24, -4, -19]}
BOTH = ["LA1", "LA2"]


def each(key, *values):
    return [{key: value} for value in values]


def zones(onset, resected):
    return {"onset_contacts": onset, "resected_contacts": resected}


# By case: what each patient holds, and words that must be said.
STORED = {
    **dict.fromkeys(
        ["slicer_lps", "slicer_lps_as_number", "slicer_json", "anatomy_label", "anatomy_name"],
        (each("positions", RAS), ""),
    ),
    **dict.fromkeys(["axes_ctf", "axes_in_words", "unit_m_holding_mm"], (each("positions", RAS), "")),
    "unit_cm": (
        each("positions", {"LA1": RAS["LA1"], "LB1": [-30, -28, -9], "RA1": RAS["RA1"], "RB1": [31, -27, -10]}),
        "",
    ),
    "unit_mm_near_origin": (each("positions", {f"LT{n}": [-6, -9, 3 + n] for n in (1, 2, 3, 4)}), ""),
    "unit_pixels": (each("positions", {}), "pixels"),
    "extra_entities": (each("positions", RAS, RAS), ""),
    "second_implant": (each("DA1", [-22, -6, -18], [12, 38, 20]), "implant"),
    "zones_bipolar_rows": ([zones(BOTH, [*BOTH, "LA3"])], ""),
    "zones_bipolar_recording": ([zones(["LA1-LA2", "LA2-LA3"], ["LA1-LA2", "LA2-LA3"])], ""),
    "zones_renamed": ([zones(["LA01", "LA02"], ["LA02"])], "LX1"),
    "zones_remarks": ([zones(["LA1"], ["LA1"])], ""),
    "zones_onset_column": (each("onset_contacts", ["LA1"]), ""),
    "zones_seizure_zone_column": ([zones(BOTH, ["LA1"])], ""),
    "wrong_not_used": (
        [{"onset_contacts": ["LA1"], "bad": ["LA3"]}, {"onset_contacts": ["LA1"], "positions": {}}],
        "maybe",
    ),
    "participants_columns": (
        [
            {
                "labels": {
                    "outcome": "S",
                    "initial_outcome": "seizure free",
                    "engel_updated": "1A",
                    "surgery_candidate": "yes",
                }
            },
            {},
        ],
        "",
    ),
    "participants_repeated": (each("outcome", "S", "F", "S"), "sub-02 age"),
    "participants_two_ids": (each("labels", {"outcome": "S"}, {"outcome": "F"}), ""),
    "split_run": (each("seizures", [[5, 13], [26, 33]]), ""),
    "hidden_warnings": ([{}], "sub-01_task-rest short large LA2"),
    "scans_utc_offsets": (each("starts", [0, 1200]), ""),
    "scans_1925_and_real": (each("hours", [0, 6]), "mixed"),
    "simultaneous_eeg_ieeg": (each("seizures", [[4, 10]]), "same time"),
    "late_note_inside": (each("seizures", [[20, 400]]), ""),
    "note_with_length_inside": (each("seizures", [[10, 80]]), ""),
    "note_just_after": (each("seizures", [[10, 50]]), ""),
    "label_in_value": (each("seizures", [[10, 22]]), ""),
    "stray_quotes": (each("seizures", [[10, 22], [70, 80]]), ""),
    "bad_span_one_channel": (each("artefacts", [{"onset": 2, "channels": ["LA2"]}, {"onset": 12, "channels": []}]), ""),
    "onset_not_known": (each("seizures", [[10, 22]]), "2 onset"),
    "letter_case": (each("channels", ["Oc1", "Oc2", "Oc3"]), ""),
    "gdf_float_duration": ([{"rates": [1000], "seconds": 2}], ""),
    "gdf_float_duration_whole": ([{"rates": [250], "seconds": 4}], ""),
    **dict.fromkeys(
        ["units_only_in_table", "gdf_nanovolts", "gdf1_millivolts", "mef_two_factors"], (each("peaks", [50]), "")
    ),
    "ncs_short_record": ([{"peaks": [50], "seconds": 4.096}], ""),
    "ncs_one_channel_shorter": ([{"channels": BOTH, "seconds": 1.024}], ""),
    "ncs_one_channel_empty": ([{"channels": ["LA2"], "seconds": 1.536}], "LA1.ncs"),
    "ncs_two_rates": (each("rates", [1000, 2000]), ""),
    **dict.fromkeys(["persyst_section_title", "fif_device", "gdf1_hospital", "gdf2_address"], ([{}], "")),
    **dict.fromkeys(["clip_record_size", "clip_control_characters"], (each("clip_is_valid", True), "")),
}


@pytest.fixture(scope="module")
def cases(shared):
    return json.loads((shared / "datasets" / "expected.json").read_text("utf-8"))["cases"]


def test_every_case_is_tried(cases):
    assert cases.keys() == STORED.keys()


def clip_is_valid(workspace, patient):
    data = b"".join(plan_clip(workspace.folder, patient.timeline, (0, 2), None).edf([]))
    size, records = int(data[184:192]), int(data[236:244])
    return all(32 <= byte <= 126 for byte in data[:size]) and (len(data) - size) / records <= 61_440


def peaks(workspace, patient):
    """The microvolts of the sine in each half of the first channel."""
    source = patient.timeline.sources[0]
    length = source.recording.segments[0].samples(source.recording.channels[0].rate)
    halves = np.array_split(read_source(workspace.folder, source, 0, [0], 0, length)[0], 2)
    return sorted({round(float(2**0.5 * half.std())) for half in halves})


def facts(workspace, row, wanted):
    shown, patient = json.loads(ictaflow("patient", row.code, "--json").stdout), load_patient(workspace, row.id)
    channels = [channel for recording in patient.recordings.values() for channel in recording.channels]
    found = {
        **shown,
        **shown["positions"],
        **shown["labels"],
        "starts": [recording["start"] for recording in shown["recordings"]],
        "hours": [round(recording["start"] / 3600) for recording in shown["recordings"]],
        "seizures": [[mark.onset, mark.end] for mark in patient.seizures],
        "channels": patient.electrodes,
        "bad": [channel.name for channel in channels if channel.bad],
        "rates": sorted({channel.rate for channel in channels}),
        "seconds": round(patient.timeline.recorded, 3),
    }
    found |= {check.__name__: check(workspace, patient) for check in (peaks, clip_is_valid) if check.__name__ in wanted}
    return {key: found[key] for key in wanted}


def by_command(workspace, paths):
    if (paths[0] / "dataset_description.json").exists():
        return ictaflow("import-bids", paths[0], "--json").stderr
    return ictaflow("import", *paths, "--patient", "sub-01").stderr


def by_drop(workspace, paths):
    is_data_set = (paths[0] / "dataset_description.json").exists()
    state, said = dropped(workspace, *paths, patient=None if is_data_set else "sub-01", previewed=True)
    assert state == "done", said
    return said


@pytest.mark.parametrize("take", [by_command, by_drop])
@pytest.mark.parametrize("name", STORED)
def test_the_case_is_right(shared, cases, workspace, name, take):
    paths, (patients, words) = [shared / "datasets" / file for file in cases[name]["files"]], STORED[name]
    steps = [paths[1:], paths[:1]] if paths[-1].name == "patient_without_positions" else [paths]
    said = " ".join(take(workspace, step) for step in steps)
    rows = list_patients(workspace.catalog)[::-1]
    said += " ".join(
        w for row in rows for each in load_patient(workspace, row.id).recordings.values() for w in each.warnings
    )
    assert [facts(workspace, row, wanted) for row, wanted in zip(rows, patients, strict=True)] == patients
    assert [word for word in words.split() if word not in said] == []
    kept = [path for path in workspace.folder.rglob("*") if path.is_file()]
    assert [path for path in kept if b"MARK" in path.read_bytes()] == []
    if name in (
        "late_note_inside",
        "note_with_length_inside",
        "note_just_after",
        "label_in_value",
        "stray_quotes",
        "onset_not_known",
    ):
        listed = json.loads(ictaflow("seizures", next(paths[0].rglob("*events.tsv")), "--json").stdout)
        assert [[seizure["onset"], seizure["end"]] for seizure in listed] == patients[0]["seizures"]
