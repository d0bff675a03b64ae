"""An onset in plain sentences: who changed first, when the others joined, and whether the markers agree."""

from collections.abc import Iterable
from itertools import combinations
from typing import Literal

import numpy as np

from compute.findings.onset.markers import MARKERS, NEARLY_ALL, Onset
from compute.findings.onset.ranks import FEWEST_TO_COMPARE, leaders, same_on_top
from compute.findings.onset.recruitment import REFERENCE_END, SHORTEST_REFERENCE
from compute.jobs.onset.plan import FIRST_SECONDS
from compute.jobs.onset.steps import FAST_BAND, RATIO_BANDS, lowest_rate
from compute.signals.labels import is_scalp
from compute.words import counted, in_words, listed

TOGETHER = 1.0
"""Frames last a second, so channels that join within less cannot be put in order."""
_TOO_SOON = 3.0
NOT_TIMED = "No channel is timed or ranked, since the seizure's start cannot be read."


def sentences(onset: Onset) -> list[str]:
    """Two or three. The last, on the markers, is left out while outflow is still being computed."""
    if onset.start_is_hidden:
        return [
            "The start of this seizure cannot be read: most channels are marked as artefact there, or have no signal.",
            "In a common average, an artefact on one electrode is in every trace. Try another montage, or mark "
            "that electrode as bad.",
        ]
    if not onset.has_reference:
        opening = ["The channels cannot be timed.", f"{_why_no_reference(onset)}."]
    elif nothing_changed(onset):
        return [
            f"Nothing changed: no channel shows a lasting rise in {_measures(onset)} "
            f"from {-REFERENCE_END:g} s before the mark to {in_words(onset.end)} after it.",
            "Check the mark against the EEG. Until then, the markers' ranks may mean nothing.",
        ]
    elif np.isnan(onset.recruited).all():
        opening = [f"Only {in_words(onset.end)} of the seizure can be seen, too little to tell when channels joined."]
    else:
        opening = _recruitment(onset)
    return [*opening, _agreement(onset)] if "outflow" in onset.markers else opening


def nothing_changed(onset: Onset) -> bool:
    """No channel is recruited, though there is EEG enough on both sides of the mark to tell."""
    return onset.has_reference and onset.end >= _TOO_SOON and bool(np.isnan(onset.recruited).all())


def is_ranked(onset: Onset) -> bool:
    """Whether the markers' ranks mean anything."""
    return bool(onset.agreeing) and not nothing_changed(onset)


def caution(onset: Onset) -> str:
    text = "A rise is not proof of a seizure: "
    if is_scalp(onset.channels):
        return text + "on the scalp, muscle and chewing are fast activity too. Check the order against the EEG."
    return text + "artefacts rise too, and a seizure may start where there is no contact."


def gaps(onset: Onset) -> list[str]:
    """Why each marker that is missing is missing, and what makes any of the others doubtful."""
    if onset.start_is_hidden:
        return [NOT_TIMED]
    plan, notes = onset.plan, []
    if not onset.has_reference:
        notes.append(f"Fast activity, line length and recruitment are missing. {_why_no_reference(onset)}.")
    elif (unknown := np.isnan(onset.line_length.log_ratio).all(axis=0)).any():
        names = _names(onset, np.flatnonzero(unknown))
        notes.append(f"Not timed, being flat, saturated or marked as artefact before the onset: {names}.")
    if (earliest := float(np.fmin.reduce(onset.epileptogenicity.detections))) < REFERENCE_END:
        notes.append(f"The Epileptogenicity Index's first detection is {-earliest:g} s before the mark: check it.")
    if plan.rate < lowest_rate(FAST_BAND):
        notes.append(f"Fast activity is missing: it lies above {FAST_BAND[0]:g} Hz, out of reach at {plan.rate:g} Hz.")
    if plan.rate < lowest_rate(RATIO_BANDS[0]):
        notes.append(f"The Epileptogenicity Index is missing: {plan.rate:g} Hz is too low a rate for it.")
    elif np.isnan(onset.epileptogenicity.index).all():
        notes.append("The Epileptogenicity Index is missing: at its settings, no channel turns to fast activity.")
    for name in ("outflow", "fragility"):
        if name in onset.markers and np.isnan(onset.markers[name]).all():
            notes.append(f"{name.capitalize()} is missing: {_why_no_network(onset)}.")
    shown = [each for each in onset.review.artefacts if each.start < onset.end and each.end > REFERENCE_END]
    if spoilt := [channel for each in shown for channel in np.flatnonzero(onset.traces.spoilt_by(each)).tolist()]:
        notes.append(f"Left out where an artefact is marked on them or on their reference: {_names(onset, spoilt)}.")
    if onset.end < FIRST_SECONDS:
        notes.append(f"The markers cover {in_words(onset.end)} after the mark, not the usual {FIRST_SECONDS:g} s.")
    return notes


def latency_text(seconds: float) -> str:
    """`+1.5 s`, with a true minus sign."""
    return f"{seconds:+g} s".replace("-", "−") if seconds else "0 s"


def _recruitment(onset: Onset) -> list[str]:
    times, timed = onset.recruited, int(np.isfinite(onset.line_length.log_ratio).any(axis=0).sum())
    joined = onset.order[: np.isfinite(times).sum()]
    start = float(times[joined[0]])
    first, later = joined[times[joined] < start + TOGETHER], joined[times[joined] >= start + TOGETHER]
    when = _from_mark(start)
    if len(first) > 1 and len(first) >= NEARLY_ALL * timed:
        who = f"All {timed} channels" if len(first) == timed else f"{len(first)} of the {timed} channels"
        return [f"{who} changed at once, {when}, so none can be said to come first."]
    opening = f"{_names(onset, first, 5)} changed first, {when}"
    if start > FIRST_SECONDS:
        opening += f": later than the {FIRST_SECONDS:g} s that most markers cover, so check the mark"
    quiet = timed - len(joined)
    if not len(later):
        return [f"{opening}.", f"No other channel had joined by {in_words(onset.end)} after the mark."]
    soonest, last = round(times[later[0]] - start), round(times[later[-1]] - start)
    delays = f"{soonest} s" if soonest == last else f"{soonest} to {last} s"
    who = _names(onset, later, 3)
    rest = f"; {counted(quiet, 'channel')} did not" if quiet else ""
    return [f"{opening}.", f"{who} joined about {delays} later{rest}."]


def leading_channels(onset: Onset) -> list[str]:
    """Those that the markers put on top.

    None if nothing changed, or if the markers disagree: their mean rank then names channels that no marker favours.
    """
    if not is_ranked(onset) or concord(onset) == "disagree":
        return []
    return [onset.channels[channel] for channel in leaders(onset.agreement)]


def concord(onset: Onset) -> Literal["agree", "partly agree", "disagree"] | None:
    """How far the markers put the same channels on top. None with too few markers or channels to tell."""
    verdicts = [same_on_top(*pair) for pair in combinations(onset.agreeing.values(), 2)]
    if not verdicts or None in verdicts:
        return None
    firsts = {int(np.nanargmax(values)) for values in onset.agreeing.values()}
    if all(verdicts):
        return "agree"
    return "partly agree" if any(verdicts) or len(firsts) < len(onset.agreeing) else "disagree"


def _agreement(onset: Onset) -> str:
    markers = onset.agreeing
    if not markers:
        return "No marker can rank the channels."
    top, verdict = _names(onset, leaders(onset.agreement), 4), concord(onset)
    if len(markers) == 1:
        return f"Only {MARKERS[next(iter(markers))]} can rank the channels, and it puts {top} on top."
    if verdict is None:
        return f"The markers put {top} on top; with under {FEWEST_TO_COMPARE} channels, they could agree by chance."
    if verdict == "disagree":
        each = listed(f"{onset.channels[np.nanargmax(values)]} by {MARKERS[name]}" for name, values in markers.items())
        return f"The markers disagree: the top channel is {each}."
    return f"The markers {verdict}, and {'' if verdict == 'agree' else 'together '}put {top} on top."


def _from_mark(seconds: float) -> str:
    if seconds <= REFERENCE_END:
        return f"{-REFERENCE_END:g} s or more before the mark"
    return f"{abs(seconds):g} s {'after' if seconds > 0 else 'before'} the mark" if seconds else "at the mark"


def _measures(onset: Onset) -> str:
    return "fast activity or line length" if np.isfinite(onset.fast_activity.log_ratio).any() else "line length"


def _why_no_reference(onset: Onset) -> str:
    needed, there = SHORTEST_REFERENCE - REFERENCE_END, -onset.plan.span[0]
    if there < needed:
        return f"That takes {needed:g} s of unbroken EEG before the mark, and this file has {in_words(abs(there))}"
    return "The EEG before the mark is flat, saturated, or marked as artefact or seizure"


def _why_no_network(onset: Onset) -> str:
    if len(onset.channels) < 2:
        return "it needs at least two channels"
    return "there is too little usable EEG after the mark, or its rate is too low"


def _names(onset: Onset, channels: Iterable[int], most: int = 8) -> str:
    names = [onset.channels[channel] for channel in channels]
    return listed(names, most + 1 if len(names) == most + 1 else most)  # a name is no longer than "1 more"
