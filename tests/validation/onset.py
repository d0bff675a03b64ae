"""How well onsets are read. The figures in docs/onset.md come from here. Lines come with whether they meet a target."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import stats

from compute.files.edf_writer import write_edf
from compute.files.opening import read_source
from compute.findings.onset.events import first_flattening
from compute.findings.onset.frames import Review
from compute.findings.onset.markers import read_onset
from compute.findings.onset.summary import nothing_rose
from compute.jobs.onset.planning import plan_onset
from tests.conftest import SHARED
from tests.onsets import CAP, LATENCIES, RHYTHMS, flattening, measured, on_the_scalp, planted, stored, with_rhythm
from tests.patients import source_of
from tests.validation.unlike import BONN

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
    yield "AUC for the labelled onset channels, as recorded / on the common average", True
    yield f"| | {' | '.join(titles)} |", True
    for name, row in cells.items():
        yield f"| {name} | {' | '.join(' / '.join(row[title]) for title in titles)} |", True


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
    bonn = np.load(BONN)
    for letters, kind in (("AB", "scalp"), ("CD", "intracranial")):
        for record in np.vstack([bonn[letter] for letter in letters]):
            yield f"Bonn, {kind}", rewritten(folder, record[None, : 23 * 174].astype(float), 174, ["A1"]), 12


def changes_in(title, onsets):
    """With no seizure. The target is for flattening: no more than 2% of channels."""
    rising = sum(not nothing_rose(onset) for onset in onsets)
    events = sum(first_flattening(onset) is not None for onset in onsets)
    recruited = np.isfinite(np.concatenate([onset.recruited for onset in onsets]))
    flattened = np.isfinite(np.concatenate([onset.flattened for onset in onsets]))
    line = (
        f"{title}: of {len(onsets)} stretches {rising} rise and {events} flatten; "
        f"of {len(recruited)} channels {recruited.sum()} rise and {flattened.sum()} flatten"
    )
    return line, len(flattened) < 100 or flattened.mean() <= 0.02


def timing(folder):
    for rhythm, before in (*((rhythm, 30) for rhythm in RHYTHMS), ("fast", 5), ("fast", 2)):
        clips = (planted(rhythm=rhythm, before=before, seed=1000 + n) for n in range(SEIZURES))
        times = np.array([measured(folder, clip, at=before).recruited for clip in clips])
        found, quiet = times[:, list(LATENCIES)], np.delete(times, list(LATENCIES), axis=1)
        timed, ordered = np.abs(found - list(LATENCIES.values())) <= 1, (np.diff(found) > 0).all(axis=1)
        line = (
            f"{rhythm}, {before} s before the mark: {timed.sum()} of {timed.size} within 1 s, {ordered.sum()} "
            f"seizures in order, {np.isfinite(quiet).sum()} of {quiet.size} quiet channels recruited"
        )
        yield line, before < 30 or timed.mean() >= 0.95


def unlike_channels(sets, count, random):
    """Whole records of different people or contacts, all on one more record as their reference. 23 s at 174 Hz."""
    with np.load(BONN) as bonn:
        records = np.vstack([bonn[letter] for letter in sets])[:, : 23 * 174].astype(float)
    drawn = records[random.choice(len(records), count + 1, replace=False)]
    drawn -= drawn.mean(axis=1, keepdims=True)
    return drawn[1:] - drawn[0] * 0.5 * np.median(drawn.std(axis=1)) / drawn[0].std()


def on_unlike_channels(folder, samples, at, labels, montage):
    source = rewritten(folder, samples, 174, labels)
    plan = plan_onset(source, at, montage)
    return read_onset(stored(folder, plan, everything=False), Review(montage=montage))


def flattening_in_real_background(folder):
    labels = [f"LT{n}" for n in range(1, 21)]
    for montage in ("recorded", "average", "bipolar"):
        randoms = [np.random.default_rng([3000, n]) for n in range(SEIZURES)]
        clips = [unlike_channels("CD", len(labels), random) for random in randoms]
        yield changes_in(
            f"Bonn, intracranial, 20 unlike channels on a reference, {montage}",
            [on_unlike_channels(folder, clip, 12, labels, montage) for clip in clips],
        )
        planted_flat = (flattening(clip.copy(), slice(0, 8), 12, rate=174) for clip in clips)
        times = np.array([on_unlike_channels(folder, clip, 12, labels, montage).flattened[:7] for clip in planted_flat])
        yield f"  with 8 of them at a fifth: {(np.abs(times) <= 1).sum()} of {times.size} timed within 1 s", True


def onsets(_):
    """How well channels are timed, and how often one rises or flattens with no seizure."""
    with TemporaryDirectory() as scratch:
        yield from timing(folder := Path(scratch))
        for before in (30, 10, 5, 2):
            clips = (planted({}, before=before, after=60, seed=2000 + n) for n in range(QUIET_STRETCHES))
            found = [measured(folder, clip, at=before) for clip in clips]
            line, met = changes_in(f"simulated, {before} s before the mark", found)
            yield line, met or before < 7.5
        if BONN.exists():
            truth, groups = json.loads((SHARED / "seizures/truth.json").read_text()), {}
            for title, source, seconds in real_quiet_stretches(folder, truth):
                result = stored(folder, plan_onset(source, seconds), everything=False)
                groups.setdefault(title, []).append(read_onset(result, Review()))
            yield from (changes_in(title, found) for title, found in groups.items())
            yield from flattening_in_real_background(folder)
            yield from auc_table(folder, truth)


def count_sides(title, readings, right_one=None):
    """The target is never to give the side opposite to a planted one."""
    sides = [each.rhythm.side if each.rhythm else None for each in readings]
    line = f"{title}: of {len(sides)}, {sides.count('left')} left and {sides.count('right')} right"
    return line, right_one is None or set(sides) <= {right_one, None}


def caps(folder, title, backgrounds, rate, at, has_target=True):
    """No rhythm, the same on both sides, and one side's in each montage."""
    left, both = {"F7": 75, "T7": 150, "P7": 50}, {"F7": 75, "T7": 150, "P7": 50, "F8": 75, "T8": 150, "P8": 50}
    cases = [("no seizure", {}, "recorded", None), ("a symmetric rhythm", both, "recorded", None)]
    cases += [(f"a left rhythm, {each}", left, each, "left") for each in ("recorded", "average", "transverse")]
    for case, sizes, montage, side in cases:
        readings = []
        for background in backgrounds:
            source = rewritten(folder, with_rhythm(background, sizes, at, rate=rate), rate, CAP)
            result = stored(folder, plan_onset(source, at, montage), everything=False)
            readings.append(read_onset(result, Review(montage=montage)).scalp)
        yield count_sides(f"{title}, {case}", readings, side if has_target else None)


def sides(_):
    """How often scalp EEG is given a side: with no seizure, with a symmetric rhythm, and with a planted one."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield from caps(folder, "noise", [on_the_scalp({}, seconds=53, seed=n) for n in range(SEIZURES)], 256, 5)
        rhythmic = [planted({}, channels=len(CAP), after=23, seed=4000 + n) / 2 for n in range(SEIZURES)]
        yield from caps(folder, "each electrode with waxing rhythms of its own", rhythmic, 256, 5)
        if BONN.exists():
            for sets, title in (("A", "eyes open"), ("B", "eyes closed")):
                drawn = [unlike_channels(sets, len(CAP), np.random.default_rng([5000, n])) for n in range(SEIZURES)]
                # With eyes closed, someone's alpha often outdoes the planted rhythm, which is a limit of the rule.
                name = f"Bonn, {title}, unlike channels on a reference, 20 s"
                yield from caps(folder, name, drawn, 174, 2, has_target=sets == "A")
            for name, marks in (("chb01_03_baseline", [0]), ("scalp_seizure_8ch", [5, 55, 105])):
                plans = [plan_onset(source_of(SHARED / f"recordings/{name}.edf"), mark) for mark in marks]
                readings = [read_onset(stored(folder, plan, everything=False), Review()).scalp for plan in plans]
                yield count_sides(f"{name}, before the seizure", readings)
