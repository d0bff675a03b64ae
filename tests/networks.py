"""Clips on a shared reference, with a link that is there only in their seizure."""

from datetime import timedelta

import numpy as np
from scipy.signal import lfilter

from compute.jobs.scheduler import Priority
from dashboard.catalog.marks import MarkContent, add_marks
from dashboard.services.networks import patient_networks
from dashboard.services.patient import load_patient
from tests.patients import START, add_files, write_recording

RATE = 200
LABELS = [f"{shaft}{contact}" for shaft in ("LA", "LH", "RA") for contact in (1, 2, 3)]
ONSET, END, LENGTH = 20, 44, 56


def on_a_reference(seed, link=("LA1", "RA1"), during=(ONSET, END), seconds=LENGTH, drives_reference=True):
    """Channels of unlike spectra less one more. The link's source may drive that reference as it does its target."""
    random = np.random.default_rng(seed)
    noise = random.normal(size=(len(LABELS) + 1, seconds * RATE))
    memories = np.linspace(0.3, 0.8, len(noise))
    own = np.array(
        [lfilter([np.sqrt(1 - memory**2)], [1, -memory], row) for memory, row in zip(memories, noise, strict=True)]
    )
    if link:
        times = np.arange(during[0] * RATE + 1, during[1] * RATE)
        for driven in (LABELS.index(link[1]), -1)[: 1 + drives_reference]:
            own[driven, times] += 1.2 * own[LABELS.index(link[0]), times - 1]
    return 40 * (own[:-1] - own[-1])


def mark(workspace, patient_id, onset, end=None, recording=-1, **fields):
    recording_id = load_patient(workspace, patient_id).recording_ids[recording]
    add_marks(workspace.catalog, patient_id, [MarkContent(recording_id=recording_id, onset=onset, end=end, **fields)])


def add_clips(workspace, folder, clips, code="P-1"):
    """Each of the `clips` of samples three hours after the last, with its seizure marked. Gives the patient's id."""
    for number, samples in enumerate(clips):
        path = write_recording(folder / f"{number}.edf", samples, RATE, LABELS, START + timedelta(hours=3 * number))
        mark(workspace, patient_id := add_files(workspace, path, code=code), ONSET, END)
    return patient_id


def completed(workspace, patient_id, montage=""):
    networks = patient_networks(workspace, load_patient(workspace, patient_id), montage)
    networks.clear_outdated()
    assert networks.complete(list(networks.choices.values()), Priority.FIRST) == []
    return networks


def arrows_in(rows, **wanted):
    rows = [row for row in rows if all(getattr(row, name) == value for name, value in wanted.items())]
    return {(row.source, row.target) for row in rows if row.measure == "te.time_reversal" and row.significant}
