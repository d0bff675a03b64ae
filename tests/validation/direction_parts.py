"""The parts of the long run that measure lines and arrows, with their sizes."""

from collections import defaultdict
from itertools import product

import numpy as np

from compute.estimators.registry import ESTIMATORS
from compute.findings.links.rule import LEVEL
from tests.validation.bias import within_level
from tests.validation.direction import (
    TARGETS,
    arrows_in_montage,
    false_directions,
    long_record_p,
    planted_arrow,
    rotation_level,
)
from tests.validation.mixed import MIXINGS, null_eeg
from tests.validation.unlike import BONN

SOURCE = "Bonn" if BONN.exists() else "simulated"
ROTATED_RECORDS = {
    "te_kernel": 40,
    "te_knn": 10,
    "granger": 40,
    "information_rates": 30,
    "phase": 30,
    "interdependence": 40,
    "var": 8,
    "h2": 15,
}
# Channels; null records for each length, mixing and hum; records for each planted link.
SIZES = {
    "te_kernel": (8, 24, 20),
    "te_knn": (4, 2, 6),
    "granger": (8, 12, 20),
    "information_rates": (6, 4, 6),
    "phase": (6, 4, 6),
    "interdependence": (6, 6, 6),
    "var": (4, 3, 6),
    "h2": (4, 2, 6),
}
MONTAGE_RECORDS = 8
CAN_BE_BACKWARDS = {("granger", "active"), ("s", "active")}
"""Known limits, by output and reference, which docs/chance.md states."""


def rotations(names):
    """How often the rotation test passes unrelated pairs. An output that is never rotated has no target."""
    for name in names:
        outputs = {output.name: output for output in ESTIMATORS[name].outputs}
        found = [rotation_level(name, SOURCE, 8, seed) for seed in range(ROTATED_RECORDS[name])]
        for output, windows in found[0]:
            counts = np.array([record[output, windows] for record in found])
            passed, pairs, with_a_line, clips = counts.sum(axis=0)
            line = f"{passed / pairs:.1%} of {pairs:,} pairs; a line in {with_a_line} of {clips} clips"
            holds = within_level(counts[:, :2], LEVEL) and within_level(counts[:, 2:], LEVEL)
            yield f"{name} {output}, {windows} windows: {line}", holds or not outputs[output].can_be_rotated


def direction(names):
    """How often each directed verdict fires on a shared reference or with leakage, with and without hum."""
    for name in names:
        (channels, records, _), counts = SIZES[name], defaultdict(lambda: defaultdict(list))
        for seconds, mixing, hum in product((10, 60, 300, 1200), MIXINGS, (False, True)):
            # The rule for so few windows was worked out on the first hundred clips.
            for seed in range(100, 100 + 6 * records) if seconds == 10 else range(records):
                for key, count in false_directions(
                    name, null_eeg(SOURCE, channels, seconds, mixing, hum, seed)
                ).items():
                    for group in ("all", f"{seconds} s", mixing, "hum" if hum else "no hum"):
                        counts[key][group].append(count)
        for (output, kind), groups in counts.items():
            line = "; ".join("{} {} of {}".format(group, *np.sum(rows, axis=0)) for group, rows in groups.items())
            holds = all(within_level(np.array(rows), LEVEL) for rows in groups.values())
            yield f"{name} {output}, {kind}: {line}", holds or kind == "line"


def arrows(names):
    """How often a planted link is a line, an arrow, and an arrow backwards."""
    spans = ((10, False), (60, False), (1200, False), (1200, True))
    for name in names:
        strengths = (0.3, 0.6) if name in ("te_kernel", "granger") else (0.6,)
        for strength, reference, (seconds, passing) in product(strengths, ("quiet", "active"), spans):
            found = [
                planted_arrow(name, SOURCE, reference, seconds, strength, passing, n) for n in range(SIZES[name][2])
            ]
            for output in found[0]:
                coupled, directed, backwards = np.sum([record[output] for record in found], axis=0)
                link = f"{strength} deviations in {'a third of ' if passing else ''}{seconds} s, {reference} reference"
                line = f"of {len(found)}, {coupled} coupled, {directed} directed, {backwards} backwards"
                yield f"{name} {output}, {link}: {line}", not backwards or (output, reference) in CAN_BE_BACKWARDS


def montages(_):
    """True, backward and other false arrows under a driven reference. Only montages that cancel it have a target."""
    cases = [(reference, "recorded") for reference in ("quiet", "active", "driven")]
    for reference, montage in cases + [("driven", montage) for montage in ("average", "unguarded", "bipolar")]:
        found = [arrows_in_montage(SOURCE, reference, montage, seed) for seed in range(MONTAGE_RECORDS)]
        true, backward, others = np.sum(found, axis=0)
        line = f"{true} of {len(TARGETS) * len(found)} links; {backward} arrows into the driver; {others} other arrows"
        met = {"average": true + backward + others == 0, "bipolar": true > 0 and backward == 0}.get(montage, True)
        yield f"{reference} reference, {montage}: {line}", met


def hours(_):
    """How often unrelated pairs pass at 5% in three hours of Bonn EEG, whose stretches must repeat."""
    cases = (("ABCD", 100, True, 16), ("ABCD", 10, True, 16), ("ABCD", 100, False, 6), ("ABCDE", 100, True, 16))
    for sets, stretches, notch, records in cases if BONN.exists() else ():
        p = [long_record_p(sets, stretches, notch, seed) for seed in range(records)]
        counts = np.array([((each <= LEVEL).sum(), len(each)) for each in p])
        passed, pairs = counts.sum(axis=0)
        line = f"{stretches} stretches of sets {sets}, {'notched' if notch else 'not notched'}: {passed} of {pairs}"
        yield line, within_level(counts, LEVEL) or stretches < 100 or not notch
