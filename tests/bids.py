"""BIDS data sets with planted onsets."""

import csv
import json
import shutil
from datetime import datetime, timedelta

import numpy as np
from scipy.signal import lfilter

from compute.files.bids.layout import find_data_set
from compute.files.edf_writer import write_edf
from compute.signals.model import GivenFile
from dashboard.services.imports.bids import import_data_set
from dashboard.services.patient import load_patient

CONVERTED = datetime(2022, 8, 28, 22, 0, 0)


def seizure_signals(channels, seconds, rate, planted=(), onset=0.0, end=0.0, seed=0):
    """Microvolts. In the seizure the `planted` channels share a large, fast discharge, which leaks to the rest."""
    random = np.random.default_rng(seed)
    samples = 12 * lfilter([1], [1, -0.9], random.standard_normal((channels, round(seconds * rate))))
    during = slice(round(onset * rate), round(end * rate))
    if planted and end:
        pole = 0.9 * np.exp(2j * np.pi * 40 / rate)
        length = during.stop - during.start
        noise = random.standard_normal(length) + 0.3 * random.standard_normal((len(planted), length))
        fast = lfilter([1], np.poly([pole, pole.conjugate()]).real, noise)
        samples[list(planted), during] += 100 * fast / fast.std()
        others = [channel for channel in range(channels) if channel not in planted]
        driver = np.roll(samples[list(planted), during].mean(axis=0), round(0.01 * rate))
        samples[others, during] += 0.15 * driver
    return samples


def write_table(path, *rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")


def contact_names(channels):
    return [f"{shaft}{number}" for shaft in ("LA", "RA", "LB", "RB", "LC", "RC", "LD", "RD") for number in range(1, 9)][
        :channels
    ]


def planted_contacts(subject, channels):
    """Two neighbours, which differ from subject to subject."""
    first = 2 * subject % (channels - 2)
    return [first, first + 1]


def write_run(root, subject, number, task="ictal", channels=10, seconds=60, rate=200, seed=0):
    """A run of sub-01, sub-02 and so on. An ictal one has a seizure from its middle, for a quarter of its length."""
    label, onset, end = f"sub-{subject:02}", seconds / 2, seconds * 3 / 4
    stem = root / label / "ieeg" / f"{label}_task-{task}_run-{number:02}"
    stem.parent.mkdir(parents=True, exist_ok=True)
    planted = planted_contacts(subject, channels) if task == "ictal" else []
    samples = seizure_signals(channels, seconds, rate, planted, onset, end, [seed, subject, number, len(task)])
    start = CONVERTED + timedelta(seconds=2 * number)
    write_edf(stem.with_name(f"{stem.name}_ieeg.edf"), contact_names(channels), rate, [samples], start, 1000.0, ())
    if planted:
        events = ("onset", "duration", "trial_type"), (onset, end - onset, "seizure")
        write_table(stem.with_name(f"{stem.name}_events.tsv"), *events)


def write_data_set(root, subjects=3, tasks=("ictal", "interictal"), channels=10, name="Planted", **signal):
    """The last contact of each subject is bad. A subject's runs all inherit one channels.tsv."""
    root.mkdir(parents=True)
    (root / "dataset_description.json").write_text(json.dumps({"Name": name, "BIDSVersion": "1.9.0"}))
    people = [(f"sub-{n:02}", "good" if n % 2 else "poor", f"Person {n}") for n in range(1, subjects + 1)]
    write_table(root / "participants.tsv", ("participant_id", "outcome", "full_name"), *people)
    for subject in range(1, subjects + 1):
        label, planted = f"sub-{subject:02}", planted_contacts(subject, channels)
        rows = [
            (contact, "SEEG", "uV", "bad" if n == channels - 1 else "good", "yes" if n in planted else "no", int(n < 3))
            for n, contact in enumerate(contact_names(channels))
        ]
        write_table(
            root / label / f"{label}_channels.tsv", ("name", "type", "units", "status", "soz", "resected"), *rows
        )
        for number, task in enumerate(tasks, 1):
            write_run(root, subject, number, task, channels, **signal)
    return root


def write_clip(root, name, labels=("LA1", "LA2", "LA3"), start=CONVERTED, seizure=None, size=50):
    """Ten seconds under a name such as sub-01_ses-1_task-a_ieeg, in the folder that the name calls for."""
    parts = name.split("_")
    folder = root.joinpath(*(part for part in parts if part.startswith(("sub-", "ses-"))), parts[-1])
    folder.mkdir(parents=True, exist_ok=True)
    samples = size * np.random.default_rng(list(name.encode())).standard_normal((len(labels), 500))
    write_edf(folder / f"{name}.edf", list(labels), 50, [samples], start, 10.0 * size, ())
    stem = name.rpartition("_")[0]
    write_table(folder / f"{stem}_channels.tsv", ("name", "status"), *((label, "good") for label in labels))
    if seizure:
        write_table(folder / f"{stem}_events.tsv", ("onset", "duration", "trial_type"), (seizure, 2, "seizure"))
    return folder


def patients_of(workspace, outcome):
    return [load_patient(workspace, line.patient_id) for line in outcome.subjects]


def read_table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))


def with_signals(side_files, root, rate=128):
    """A copy of a data set that has side files only, with each run at its stated length and its onset planted."""
    shutil.copytree(side_files, root, copy_function=shutil.copyfile)
    for number, sidecar in enumerate(sorted(root.rglob("*_ieeg.json"))):
        sidecar.parent.chmod(0o755)
        stem = sidecar.name.removesuffix("ieeg.json")
        channels, events = read_table(sidecar.with_name(f"{stem}channels.tsv")), sidecar.with_name(f"{stem}events.tsv")
        onset, end = (float(row["onset"]) for row in read_table(events)) if events.exists() else (0, 0)
        planted = [n for n, row in enumerate(channels) if "soz" in row["status_description"]]
        seconds = round(json.loads(sidecar.read_text())["RecordingDuration"])
        samples = seizure_signals(len(channels), seconds, rate, planted, onset, end, number)
        write_edf(
            sidecar.with_suffix(".edf"), [row["name"] for row in channels], rate, [samples], CONVERTED, 1000.0, ()
        )
    return root


def take_in(workspace, root, preview=False):
    files = [GivenFile(path.relative_to(root.parent).as_posix(), path) for path in root.rglob("*") if path.is_file()]
    return import_data_set(workspace, find_data_set(files), lambda *_: None, preview)
