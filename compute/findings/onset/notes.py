"""What a reader should know of an onset's basis: which its reference is, and what is missing or doubtful."""

import numpy as np

from compute.findings.onset.markers import Onset
from compute.findings.onset.summary import NOT_TIMED, channel_names, from_mark, latency_text
from compute.jobs.onset.plan import FIRST_SECONDS, REFERENCE_END
from compute.jobs.onset.steps import FAST_BAND, RATIO_BANDS, lowest_rate
from compute.jobs.onset.surroundings import SHORTEST_REFERENCE
from compute.words import in_words, listed

_FULL_CHAINS = 12
_KINDS = {
    "usual": "",
    "earlier": ". It is earlier EEG, as the clip has too little before the mark; check that it holds no seizure",
    "undated": ". A date is missing, so it may really come after the seizure; check that it is the patient's usual EEG",
    "rough": ". It is short and reaches the mark, so the timing is rough",
    "chosen": ", as the clinician chose it",
}


def reference_sentence(onset: Onset, clock: str = "") -> str:
    """`clock` is when the reference begins."""
    if (reference := onset.plan.reference) is None:
        return (
            f"There is no background to compare the seizure with: that takes {SHORTEST_REFERENCE:g} s of seizure-free "
            "EEG before the mark, or an earlier file with the same channels."
        )
    where = f"from {from_mark(reference.start)}{f' (it begins at {clock})' if clock else ''}"
    if reference.kind == "undated":
        where = "taken from another file"
    elif all(piece.source.digest != onset.plan.source.digest for piece in (reference.plan or onset.plan).pieces):
        where += ", in another file"
    if any(each.start < reference.end and each.end > reference.start for each in onset.review.earlier_seizures):
        where += ", less the earlier seizure in it, so it may be post-ictal"
    length = in_words(reference.end - reference.start)
    text = f"The background for comparison is the {length} {where}{_KINDS[reference.kind]}."
    return text if onset.has_reference else f"{text} It is flat, saturated, or marked as artefact or seizure."


def clip_notes(onset: Onset) -> list[str]:
    """What was joined, and what was left out of everything."""
    plan, notes = onset.plan, list(onset.plan.notes)
    if len(plan.pieces) > 1:
        joins = listed(latency_text(round(piece.start, 2)) for piece in plan.pieces[1:])
        notes.append(f"The clip runs through {len(plan.pieces)} files that touch, which are joined at {joins}.")
    shown = [each for each in onset.review.artefacts if each.start < onset.end and each.end > REFERENCE_END]
    if spoilt := [channel for each in shown for channel in np.flatnonzero(onset.traces.spoilt_by(each)).tolist()]:
        names = channel_names(onset, spoilt)
        notes.append(f"Left out where an artefact is marked on them or on their reference electrode: {names}.")
    if unused := [name for name in onset.review.corrections if name not in onset.channels]:
        notes.append(f"Corrected by the clinician, but bad or not in this montage: {listed(unused)}.")
    if onset.scalp and not onset.on_scalp.all():
        names = channel_names(onset, np.flatnonzero(~onset.on_scalp), 5)
        notes.append(f"Not scalp electrodes, so timed but not ranked: {names}. To rank them, choose a montage of them.")
    if onset.scalp and 0 < len(onset.scalp.pairs) < _FULL_CHAINS:
        notes.append(f"The side rests on {listed(onset.scalp.pairs, 10)} alone: no other pair is usable on both sides.")
    return notes


def marker_gaps(onset: Onset) -> list[str]:
    """Why each marker that is missing is missing, and what makes any of the others doubtful."""
    if onset.start_is_hidden:
        return [NOT_TIMED]
    rate, notes = onset.plan.rate, []
    if not onset.has_reference:
        notes.append("Fast activity, line length and recruitment are missing, for want of background EEG.")
    elif (unknown := np.isnan(onset.line_length.log_ratio).all(axis=0)).any():
        names = channel_names(onset, np.flatnonzero(unknown))
        notes.append(f"Not timed, being flat, saturated, bad or marked as artefact in the background: {names}.")
    if onset.index_fired_early:
        earliest = -np.nanmin(onset.epileptogenicity.detections)
        notes.append(
            f"The Epileptogenicity Index is left out of the combined rank: it fires {earliest:g} s before the mark, "
            "in what is taken to be background EEG."
        )
    if rate < lowest_rate(FAST_BAND):
        notes.append(
            f"Fast activity is missing: it lies above {FAST_BAND[0]:g} Hz, too fast for a rate of {rate:g} Hz."
        )
    if rate < lowest_rate(RATIO_BANDS[0]):
        notes.append(f"The Epileptogenicity Index is missing: sampling at {rate:g} Hz is too slow for it.")
    elif np.isnan(onset.epileptogenicity.index).all():
        notes.append("The Epileptogenicity Index is missing: at its settings, no channel turns to fast activity.")
    why = "there is too little usable EEG after the mark, or its sampling rate is too low"
    for name in ("outflow", "fragility"):
        if name in onset.markers and np.isnan(onset.markers[name]).all():
            cause = "it needs at least two channels" if len(onset.channels) < 2 else why
            notes.append(f"{name.capitalize()} is missing: {cause}.")
    if onset.end < FIRST_SECONDS:
        notes.append(f"The ranks cover {in_words(onset.end)} after the mark, not the usual {FIRST_SECONDS:g} s.")
    return notes
