"""From a mark to its plan: the channels, the rate, the files that the clip runs through, and the reference."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from compute import limits
from compute.errors import InputError
from compute.jobs.onset.plan import FLOW_RATE, OnsetPlan
from compute.jobs.onset.surroundings import Surroundings, bare
from compute.jobs.samples.channel_choice import available_channels
from compute.signals.labels import is_scalp, natural_key
from compute.signals.montages import MontageChoice
from compute.signals.source import Source
from compute.signals.timeline import place
from compute.words import in_words, listed

LOWEST_RATE, HIGHEST_RATE = 20.0, 2048.0


def plan_onset(
    source: Source,
    seconds: float,
    montage: MontageChoice = "recorded",
    grids: Mapping[str, int] | None = None,
    owner: int = 0,
    around: Surroundings | None = None,
) -> OnsetPlan:
    """For a mark `seconds` from the recording's first sample, on its good brain channels. By default it is alone."""
    around = around or Surroundings(place([source]), 0)
    plan = _plan_clip(around, seconds, montage, grids or {}, owner)
    chains = None
    if is_scalp(plan.channels):
        with suppress(InputError):  # too few electrodes for any pair, which the reading then says
            chains = _plan_clip(around, seconds, "longitudinal", {}, owner)
    reference, notes = around.reference(plan, seconds)
    return plan.changed(reference=reference, chains=chains, notes=(*plan.notes, *notes))


def _plan_clip(
    around: Surroundings, seconds: float, montage: MontageChoice, grids: Mapping[str, int], owner: int
) -> OnsetPlan:
    source = around.timeline.sources[around.own]
    segment = _segment_at(source, seconds)
    available = available_channels([source], montage, grids)
    names = available.good if is_scalp(available.good) else sorted(available.good, key=natural_key)
    rates = {channel.name: channel.rate for channel in source.recording.channels if channel.kind == "eeg"}
    rate_of = {name: min(rates[e] for e in available.derivations[name].electrodes) for name in names}
    rate, notes = _common_rate(rate_of)
    derivations = [available.derivations[name] for name in names if rate_of[name] >= rate]
    if len(derivations) > limits.CHANNELS_AN_ANALYSIS:
        raise InputError(f"At most {limits.CHANNELS_AN_ANALYSIS} channels can be measured; mark the others as bad.")
    plan = OnsetPlan(
        source=bare(source),
        pieces=(),
        rate=rate,
        derivations=tuple(derivations),
        groups=available.reference_groups(0, derivations),
        owner=owner,
        notes=(*available.notes, *notes),
    )
    plan = around.laid(plan, around.own, segment, seconds)
    if not plan.windows("frames").numbers:
        start, end = plan.span
        raise InputError(f"There is only {in_words(end - start)} of unbroken EEG at the mark, too little to measure.")
    return plan


def _segment_at(source: Source, seconds: float) -> int:
    segments = source.recording.segments
    for number in reversed(range(len(segments))):
        if segments[number].start - 1e-6 <= seconds <= segments[number].end:
            return number
    span = source.recording.span
    reason = "the recording is paused there" if 0 < seconds < span else f"it runs from 0 to {span:g} s"
    raise InputError(f"{source.name} has no EEG at {seconds:g} s: {reason}.")


def _common_rate(rate_of: Mapping[str, float]) -> tuple[float, Sequence[str]]:
    """The lowest recorded rate, unless a few slow channels would cost all the others their fast activity."""
    if not rate_of:
        raise InputError("Every brain channel is marked as bad, so there is nothing to measure.")
    fastest = max(rate_of.values())
    if fastest < LOWEST_RATE:
        raise InputError(f"The EEG was recorded at {fastest:g} Hz; an onset needs at least {LOWEST_RATE:g} Hz.")
    needed = max(LOWEST_RATE, min(FLOW_RATE, float(np.median(list(rate_of.values())))))
    rate = min(rate for rate in rate_of.values() if rate >= needed)
    notes = []
    if slow := [name for name in rate_of if rate_of[name] < rate]:
        notes.append(f"Left out, being recorded at under {rate:g} Hz: {listed(slow)}.")
    rate /= math.ceil(rate / HIGHEST_RATE)
    if rate < fastest:
        notes.append(f"Channels recorded at up to {fastest:g} Hz are measured at {rate:g} Hz.")
    return rate, notes
