"""From a data set to the table, by the three commands."""

import csv
import json
from collections import defaultdict

import pytest

from dashboard.catalog.cohort.participants import labels_by_patient
from dashboard.services.patient import load_patient
from tests.bids import contact_names, planted_contacts, with_signals, write_data_set
from tests.lab.services import RedisServer, worker
from tests.processes import ictaflow

QUICK = ["--estimator", "granger", "--set", "order=2", "--rate", 100, "--band", 1, 45, "--window", 8]


def table_of(tmp_path, patients):
    ictaflow("findings", *patients, "--out", tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def assert_onsets_found(table, planted, seizures):
    """`planted` holds each code's onset contacts, and `seizures` its number of seizures."""
    scores = {(row["code"], row["measure"]): row["value"] for row in table if row["period"] == "early ictal"}
    rises = defaultdict(dict)
    for row in table:
        if (row["finding"], row["measure"]) == ("onset", "line_length"):
            rises[row["code"], int(row["seizure"])][row["source"]] = float(row["value"])
    for code, contacts in planted.items():
        assert float(scores[code, "granger.outflow.auc_flow"]) > 0.95
        assert float(scores[code, "line_length.auc_marker"]) == 1
        for seizure in range(1, seizures[code] + 1):
            values = rises[code, seizure]
            assert set(sorted(values, key=values.get)[-len(contacts) :]) == contacts


@pytest.mark.parametrize("on_workers", [False, True])
def test_planted_onsets_are_found(workspace, tmp_path, on_workers):
    root = write_data_set(tmp_path / "set", 2, seconds=80)
    patients = json.loads(ictaflow("import-bids", root, "--json").stdout)["patients"]
    assert list(patients) == ["sub-01", "sub-02"]
    run(tmp_path, workspace, patients.values(), on_workers)
    table = table_of(tmp_path, patients.values())
    planted = {f"sub-0{n}": {contact_names(10)[c] for c in planted_contacts(n, 10)} for n in (1, 2)}
    assert_onsets_found(table, planted, dict.fromkeys(planted, 1))
    assert {(row["code"], row["participant.outcome"]) for row in table} == {("sub-01", "good"), ("sub-02", "poor")}
    assert {row["settings"] for row in table if row["finding"] == "onset"} == {""}
    assert "inter-ictal" in {row["period"] for row in table}


def run(tmp_path, workspace, patients, on_workers):
    if not on_workers:
        ictaflow("run", *patients, *QUICK)
        return
    with RedisServer(tmp_path / "redis") as redis, worker(workspace.folder, redis, 2):
        ictaflow("run", *patients, *QUICK, "--broker", redis.url)


@pytest.fixture
def ds004100(shared, workspace, tmp_path):
    """How the import of its real side files went, and the patients by their codes."""
    done = ictaflow("import-bids", with_signals(shared / "bids", tmp_path / "ds004100"), "--json")
    ids = json.loads(done.stdout)["patients"]
    return done, {code: load_patient(workspace, number) for code, number in ids.items()}


def test_the_real_side_files_of_ds004100(ds004100, workspace):
    done, patients = ds004100
    assert done.stderr.count("Warning") == 2
    assert "the positions are millimetres" in done.stderr
    assert [len(each.resected) for each in patients.values()] == [9, 21, 11]
    assert "each is kept whole" in done.stderr
    assert [each.timeline.recorded for each in patients.values()] == [1612, 578, 1296]
    assert [round(mark.end - mark.onset) for mark in patients["sub-HUP060"].seizures] == [198, 140, 134]
    assert [len(set(each.seizures[0].row.channels)) for each in patients.values()] == [4, 2, 8]
    assert all(len(each.layout.positions) > 30 for each in patients.values())
    assert {labels["engel"] for labels in labels_by_patient(workspace.catalog).values()} == {"3A", "1D", "1A"}


@pytest.mark.study
def test_the_onsets_planted_in_ds004100_are_found(ds004100, workspace, tmp_path):
    _, patients = ds004100
    ids = {code: each.id for code, each in patients.items()}
    run(tmp_path, workspace, [ids["sub-HUP060"], ids["sub-HUP064"]], on_workers=False)
    run(tmp_path, workspace, [ids["sub-HUP139"]], on_workers=True)
    table = table_of(tmp_path, ids.values())
    planted = {code: set(each.seizures[0].row.channels) for code, each in patients.items()}
    assert_onsets_found(table, planted, {"sub-HUP060": 3, "sub-HUP064": 1, "sub-HUP139": 3})
    assert {row["participant.engel"] for row in table} == {"3A", "1D", "1A"}
