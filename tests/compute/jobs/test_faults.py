"""Which channels are proposed as bad, and which are not."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from compute.files.edf_writer import write_edf
from compute.jobs.samples.faults import DUPLICATE, FLAT, HUM, OPEN, SATURATED, find_faults
from compute.signals.labels import scalp_position
from tests.patients import START, source_of

RATE, SECONDS = 256, 50
TIME = np.arange(RATE * SECONDS) / RATE
CAP = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2",
    "A1", "A2", "Fpz",
]  # fmt: skip
DEPTH = [f"{shaft}{number}" for shaft in ("LA", "LH", "RA", "RH") for number in range(1, 7)]


def noise(rows, seed):
    drawn = lfilter([1], [1, -0.9], np.random.default_rng(seed).normal(size=(rows, len(TIME))))
    return drawn / drawn.std()


def background(names):
    """By name. Electrodes are the more alike the nearer they lie."""
    places = np.array([scalp_position(name) if names is CAP else (n / 3 + n // 6, 0) for n, name in enumerate(names)])
    mixing = np.exp(-((np.linalg.norm(places[:, None] - places, axis=2) / 0.45) ** 2))
    return dict(zip(names, 30 * mixing @ noise(len(names), 0), strict=True))


@pytest.fixture
def proposed(tmp_path):
    def judge(eeg, seizures=()):
        write_edf(tmp_path / "eeg.edf", list(eeg), RATE, [np.array(list(eeg.values()))], START, 4000.0, ())
        return {fault.name: fault.reason for fault in find_faults(Path(), source_of(tmp_path / "eeg.edf"), seizures)}

    return judge


@pytest.mark.parametrize(("names", "unplugged"), [(CAP, ["A1", "A2", "Fpz"]), (DEPTH, ["LH6", "RA6", "RH6"])])
def test_each_fault_is_found_with_its_reason(proposed, names, unplugged):
    eeg = background(names)
    flat, clipped, humming, original, copy = (names[n] for n in (3, 5, 9, 12, 6))
    eeg[flat] = eeg[flat] / 100 + 50
    eeg[clipped] = np.clip(20 * eeg[clipped], -500, 500)
    eeg[humming] += 200 * np.sin(2 * np.pi * 60 * TIME)
    eeg[copy] = -eeg[original]
    eeg |= dict(zip(unplugged, 90 * noise(1, 1) + 30 * noise(3, 2), strict=True))
    faults = {flat: FLAT, clipped: SATURATED, humming: HUM, copy: DUPLICATE}
    assert proposed(eeg) == faults | dict.fromkeys(unplugged, OPEN)


@pytest.mark.parametrize("names", [CAP, DEPTH])
@pytest.mark.parametrize("shared_by_all", [0, 600 * noise(1, 3)[0], 400 * np.sin(2 * np.pi * 50 * TIME)])
def test_a_loud_reference_or_hum_in_every_channel_is_no_channels_fault(proposed, names, shared_by_all):
    assert proposed({name: trace + shared_by_all for name, trace in background(names).items()}) == {}


def test_blinks_and_quiet_contacts_that_show_the_reference_are_not_open_inputs(proposed):
    scalp, depth = background(CAP), background(DEPTH)
    for name in ("Fp1", "Fpz", "Fp2"):
        scalp[name] += 400 * np.sin(np.pi * TIME) ** 40
    for name in ("LA3", "LH3", "RA3"):
        depth[name] /= 6
    assert proposed(scalp) == proposed({name: trace + 20 * noise(1, 4)[0] for name, trace in depth.items()}) == {}


@pytest.mark.parametrize(("onset", "marks"), [(4, []), (4, [(4, 60)]), (0, [(0, 60)])])
def test_a_seizure_does_not_make_its_loud_and_synchronous_channels_bad(proposed, onset, marks):
    eeg = background(DEPTH)
    for name in ("LA1", "LH1", "RA1"):
        eeg[name] = np.clip(eeg[name] + 1500 * np.sin(2 * np.pi * 3.1 * TIME) * (onset <= TIME), -1200, 1200)
    assert proposed(eeg, marks) == {}


def test_good_eeg_is_not_flat_beside_a_widespread_seizure(proposed):
    eeg = background(DEPTH)
    for name, seizure in zip(DEPTH[:18], 800 * noise(18, 5), strict=True):
        eeg[name] += seizure
    assert proposed(eeg | {"RH3": eeg["RH3"] / 2}, [(0, 60)]) == {}


def referential_cap(smooth, onset):
    """With a left temporal seizure from `onset` to the end, and if `smooth` a shared reference and blinks."""
    eeg = background(CAP) if smooth else dict(zip(CAP, 30 * noise(len(CAP), 0), strict=True))
    for name in ("F7", "T7", "P7"):
        eeg[name] += 150 * np.sin(2 * np.pi * 5.3 * TIME) * (onset <= TIME)
    if smooth:
        for name, microvolts in {"Fp1": 300, "Fpz": 300, "Fp2": 300, "F7": 90, "F3": 90, "F4": 90, "F8": 90}.items():
            eeg[name] += microvolts * np.sin(np.pi * TIME / 3.3) ** 400
        eeg = {name: trace - 30 * noise(1, 6)[0] for name, trace in eeg.items()}
    return {f"EEG {name}-Ref": trace for name, trace in eeg.items()}


PICKED_UP = {
    "drift": np.sin(2 * np.pi * 0.07 * TIME) + np.sin(2 * np.pi * 0.17 * TIME),
    "noise": np.random.default_rng(7).normal(size=len(TIME)),
    "hum": np.sqrt(2) * np.sin(2 * np.pi * 60 * TIME),
}


@pytest.mark.parametrize("onset", [1, 5, 40])
@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("picked_up", PICKED_UP)
def test_open_inputs_of_a_cap_are_found_and_nothing_else(proposed, picked_up, smooth, onset):
    eeg, marks, unplugged = referential_cap(smooth, onset), [(onset, SECONDS)], ["A1", "A2", "Fpz"]
    assert proposed(eeg, marks) == {}
    for correlation, microvolts in product((0.8, 1), (6, 150)):
        inputs = microvolts * (np.sqrt(correlation) * PICKED_UP[picked_up] + np.sqrt(1 - correlation) * noise(3, 8))
        eeg |= {f"EEG {name}-Ref": trace for name, trace in zip(unplugged, inputs, strict=True)}
        assert sorted(proposed(eeg, marks)) == unplugged, (correlation, microvolts)


def test_electrodes_that_each_drift_on_their_own_are_not_open_inputs(proposed):
    walks = np.random.default_rng(9).normal(size=(len(CAP), len(TIME))).cumsum(axis=1) + 10 * TIME
    assert (
        proposed({name: trace + walk for (name, trace), walk in zip(background(CAP).items(), walks, strict=True)}) == {}
    )


def test_a_pause_in_all_channels_hides_no_fault_and_makes_none(proposed):
    eeg = background(DEPTH) | {"LA2": 0 * TIME}
    assert proposed({name: trace * (TIME < 20) for name, trace in eeg.items()}) == {"LA2": FLAT}
    assert proposed({"LA1": eeg["LA1"]}) == proposed({"LA2": eeg["LA2"]}) == {}


def test_real_recordings(shared):
    """AST2 and AL8 are on no list of bad channels, but the one hums and the other has a hundredth of the usual size."""
    expected = {
        "chb01_03_baseline.edf": {"P7-T7": DUPLICATE},
        "chb01_03_seizure.edf": {"P7-T7": DUPLICATE},
        "pt01_awake.edf": {"G6": DUPLICATE, "G25": SATURATED, "RQ1": HUM, "RQ2": HUM},
        "pt01_before_onset.edf": {"G6": DUPLICATE, "AST2": HUM},
        "zurich01_sleep.edf": {"AL8": FLAT},
    }
    truth = json.loads((shared / "seizures" / "truth.json").read_text())
    for path in [*shared.glob("recordings/*.edf"), *shared.glob("seizures/*.edf")]:
        found = {fault.name: fault.reason for fault in find_faults(Path(), source_of(path))}
        assert found == expected.get(path.name, {}), path.name
        assert not found.keys() & truth.get(path.name, {}).get("onset_channels", ())
