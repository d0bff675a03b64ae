"""How well the onset markers do: `python -m tests.validation.onset`. The figures in docs/onset.md come from here."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from compute.files.edf_writer import write_edf
from compute.files.opening import read_source
from compute.findings.onset.frames import Review
from compute.findings.onset.markers import read_onset
from compute.findings.onset.summary import nothing_rose
from compute.jobs.onset.planning import plan_onset
from tests.conftest import SHARED
from tests.onsets import LATENCIES, RHYTHMS, measured, planted, stored
from tests.patients import source_of

KRAMER_ONSET = [f"G{n}" for n in (1, 2, 3, 4, 9, 10, 11, 12, 17, 18, 19)] + ["SB1", "SB2", "SB3", "SB4"]
SEIZURES, QUIET_STRETCHES = 100, 200


def without(source, bad):
    channels = [channel.model_copy(update={"bad": channel.name in bad}) for channel in source.recording.channels]
    return source.model_copy(update={"recording": source.recording.model_copy(update={"channels": tuple(channels)})})


def samples_of(name):
    source = source_of(SHARED / name)
    channels, rate = source.recording.channels, source.recording.channels[0].rate
    samples = read_source(Path(), source, 0, range(len(channels)), 0, source.recording.segments[0].samples(rate))
    return samples, rate, [channel.label for channel in channels]


def rewritten(folder, samples, rate, labels):
    write_edf(path := folder / "rewritten.edf", labels, rate, [samples], None, float(np.abs(samples).max()))
    return source_of(path)


def labelled_seizures(folder, truth):
    """Each with its title, recording, onset and onset channels."""
    pt01, depth = truth["pt01_before_onset.edf"], truth["depth20_seizure.edf"]
    before = without(source_of(SHARED / "seizures/pt01_before_onset.edf"), pt01["bad_channels"])
    yield "pt01 before onset", before, pt01["onset_s"], pt01["onset_channels"]
    yield "pt01, 14 channels", source_of(SHARED / "recordings/pt01_seizure_14ch.edf"), 10, pt01["onset_channels"]
    yield "depth20", source_of(SHARED / "seizures/depth20_seizure.edf"), depth["onset_s"], depth["onset_channels"]
    (first, rate, labels), (second, _, _) = (samples_of(f"recordings/kramer_sz3_{p}ictal.edf") for p in ("pre", ""))
    yield "Kramer 3", rewritten(folder, np.hstack([first, second]), rate, labels), 10, KRAMER_ONSET


def auc(values, labelled):
    """Unknown values rank last. None if all are."""
    if np.isnan(values).all():
        return None
    filled = np.nan_to_num(values, nan=-np.inf)
    return stats.mannwhitneyu(filled[labelled], filled[~labelled]).statistic / labelled.sum() / (~labelled).sum()


def auc_table(folder, truth):
    titles, cells = [], {}
    for title, source, seconds, onset_channels in labelled_seizures(folder, truth):
        titles.append(title)
        for montage in ("recorded", "average"):
            onset = read_onset(stored(folder, plan_onset(source, seconds, montage).markers_only()), Review())
            scores = {**onset.markers, "outflow's baseline": onset.outflow("baseline"), "amplitude": onset.amplitude}
            for name, values in {**scores, "recruited": -onset.recruited, "agreement": onset.agreement}.items():
                area = auc(values, np.isin(onset.channels, onset_channels))
                cells.setdefault(name, {}).setdefault(title, []).append("–" if area is None else f"{area:.2f}")
    print("AUC for the labelled onset channels, as recorded / on the common average")
    print("| |", " | ".join(titles), "|")
    for name, row in cells.items():
        print(f"| {name} |", " | ".join(" / ".join(row[title]) for title in titles), "|")


def real_quiet_stretches(folder, truth):
    """Each with the title of its group, its recording, and where a false mark is put."""
    yield (
        "pt01 awake",
        without(source_of(SHARED / "seizures/pt01_awake.edf"), truth["pt01_awake.edf"]["bad_channels"]),
        10,
    )
    yield (
        "Bern",
        rewritten(folder, np.loadtxt(SHARED / "recordings/bern_focal_3009.csv", delimiter=",").T, 512, ["A1", "A2"]),
        10,
    )
    yield "chb01 baseline (scalp)", source_of(SHARED / "recordings/chb01_03_baseline.edf"), 20
    for title, name, seconds, length in (
        ("depth20 before its seizure", "seizures/depth20_seizure.edf", 10, 18),
        ("eight scalp channels before the seizure", "recordings/scalp_seizure_8ch.edf", 30, 160),
    ):
        samples, rate, labels = samples_of(name)
        yield title, rewritten(folder, samples[:, : round(length * rate)], rate, labels), seconds
    bonn = np.load(SHARED / "seizures/bonn.npz")
    for letters, kind in (("AB", "scalp"), ("CD", "intracranial")):
        for record in np.vstack([bonn[letter] for letter in letters]):
            yield f"Bonn, {kind}", rewritten(folder, record[None, : 23 * 174].astype(float), 174, ["A1"]), 12


def count_changes(title, onsets):
    changed = sum(not nothing_rose(onset) for onset in onsets)
    recruited = np.isfinite(np.concatenate([onset.recruited for onset in onsets]))
    print(f"  {title}: {changed} of {len(onsets)} stretches, {recruited.sum()} of {len(recruited)} channels")


def simulated(folder):
    print(f"Planted latencies, {SEIZURES} seizures of 12 channels for each rhythm")
    for rhythm in RHYTHMS:
        times = np.array([measured(folder, planted(rhythm=rhythm, seed=1000 + n)).recruited for n in range(SEIZURES)])
        found, quiet = times[:, list(LATENCIES)], np.delete(times, list(LATENCIES), axis=1)
        timed, ordered = np.abs(found - list(LATENCIES.values())) <= 1, (np.diff(found) > 0).all(axis=1)
        print(
            f"  {rhythm}: {timed.sum()} of {timed.size} within 1 s, {ordered.sum()} seizures in order, "
            f"{np.isfinite(quiet).sum()} of {quiet.size} quiet channels recruited"
        )
    print("With no seizure, how often the summary does not say that nothing changed")
    for before in (30, 10):
        clips = (planted({}, before=before, after=60, seed=2000 + n) for n in range(QUIET_STRETCHES))
        count_changes(f"simulated, {before} s before the mark", [measured(folder, clip, at=before) for clip in clips])


def main():
    with TemporaryDirectory() as scratch:
        simulated(folder := Path(scratch))
        if not (SHARED / "seizures/truth.json").exists():
            print("Real recordings are not beside the checkout, so only simulated signals are used.")
            return
        truth, groups = json.loads((SHARED / "seizures/truth.json").read_text()), {}
        for title, source, seconds in real_quiet_stretches(folder, truth):
            result = stored(folder, plan_onset(source, seconds), everything=False)
            groups.setdefault(title, []).append(read_onset(result, Review()))
        for title, onsets in groups.items():
            count_changes(title, onsets)
        auc_table(folder, truth)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
