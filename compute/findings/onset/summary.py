"""An onset in plain sentences: who changed first, when the others joined, and whether the markers agree."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import Literal

import numpy as np

from compute.findings.onset.events import Event, first_change, first_flattening, first_rise, seen_at_rise, was_under_way
from compute.findings.onset.markers import MARKERS, NEARLY_ALL, Onset
from compute.findings.onset.ranks import FEWEST_TO_COMPARE, leaders, same_on_top
from compute.findings.onset.scalp import SHORTEST_RUN, ScalpReading
from compute.jobs.onset.plan import FIRST_SECONDS, REFERENCE_END
from compute.words import counted, in_words, listed

_TOO_SOON = 3.0
NOT_TIMED = "No channel is timed or ranked, since the seizure's start cannot be read."


def sentences(onset: Onset) -> list[str]:
    """The first is the answer. Those on the markers are left out while outflow is still being computed."""
    if onset.scalp:
        return [*_side(onset.scalp), *_timing_on_the_scalp(onset)]
    timing = [*_timing(onset), *corrections_said(onset)]
    if "outflow" not in onset.markers or onset.start_is_hidden or nothing_rose(onset):
        return timing
    has_times_by_hand = np.isfinite([*onset.corrections.values()]).any()
    if concord(onset) == "disagree" and onset.end >= _TOO_SOON and not has_times_by_hand:
        return [*ranking_sentences(onset), *timing]
    return [*timing, *ranking_sentences(onset)]


def nothing_rose(onset: Onset) -> bool:
    """No channel is recruited, though there is EEG enough on both sides of the mark to tell."""
    return onset.has_reference and onset.end >= _TOO_SOON and bool(np.isnan(onset.recruited).all())


def is_ranked(onset: Onset) -> bool:
    """Whether the markers' ranks mean anything."""
    return bool(onset.agreeing) and not onset.scalp and not nothing_rose(onset)


def caution(onset: Onset) -> str:
    if onset.scalp:
        return (
            "A rhythm is not proof of a seizure: movement and normal rhythms can be one-sided too, and a bifrontal "
            "seizure can look one-sided. Trust the side more than the electrodes named, and check it against the EEG."
        )
    return "A change is not proof of a seizure: artefacts rise too, and a seizure may start where there is no contact."


def latency_text(seconds: float) -> str:
    """`+1.5 s`, with a true minus sign."""
    return f"{seconds:+g} s".replace("-", "−") if seconds else "0 s"


def concord(onset: Onset) -> Literal["agree", "partly agree", "disagree"] | None:
    """How far the markers put the same channels on top. None with too few markers or channels to tell."""
    verdicts = [same_on_top(*pair) for pair in combinations(onset.agreeing.values(), 2)]
    if not verdicts or None in verdicts:
        return None
    firsts = {int(np.nanargmax(values)) for values in onset.agreeing.values()}
    if all(verdicts):
        return "agree"
    return "partly agree" if any(verdicts) or len(firsts) < len(onset.agreeing) else "disagree"


def leading_channels(onset: Onset) -> list[str]:
    """Those that the markers put on top, less any that are struck out or were seen not to change.

    None if nothing rose, if one marker is alone, or if they disagree: their mean rank then favours what none does.
    """
    if not is_ranked(onset) or len(onset.agreeing) < 2 or concord(onset) == "disagree":
        return []
    was_watched = np.isfinite(onset.line_length.log_ratio).any(axis=0) & (onset.end >= _TOO_SOON)
    ruled_out = onset.struck | (was_watched & np.isnan(onset.recruited) & np.isnan(onset.flattened))
    return [onset.channels[channel] for channel in leaders(onset.agreement) if not ruled_out[channel]]


def ranking_sentences(onset: Onset) -> list[str]:
    """Which channels the markers put on top, and how those differ from the ones that changed first."""
    markers, verdict, top = onset.agreeing, concord(onset), leading_channels(onset)
    signs = listed(MARKERS[name] for name in markers)
    if len(markers) < 2:
        alone = f"Only {signs}" if markers else "No EEG sign"
        return [f"{alone} can rank the channels, so none is proposed."]
    if verdict == "disagree":
        return [f"The signs disagree: {signs} rank different channels highest, so none is proposed."]
    if not top:
        return ["The channels that rank highest do not join the seizure, so none is proposed."]
    highest = f"{listed(top, 5)} rank{'s' if len(top) == 1 else ''} highest by {signs} together"
    unsure = f"under {FEWEST_TO_COMPARE} channels are too few to tell whether these signs agree"
    said = [f"{highest}; {f'these signs {verdict}' if verdict else unsure}."]
    if (event := first_change(onset)) and not was_under_way(onset, event):
        first = [onset.channels[channel] for channel in event.channels]
        differences = {
            "did not change first": [name for name in top if name not in first],
            "changed first but ranked lower": [name for name in first if name not in top],
        }
        if how := "; ".join(f"{listed(each, 3)} {what}" for what, each in differences.items() if each):
            said.append(f"The ranks go by the whole first {FIRST_SECONDS:g} s, not by who starts: {how}.")
    return said


def side_in_brief(reading: ScalpReading) -> str:
    if reading.rhythm and reading.was_there_before:
        return f"{reading.rhythm.side}, but before the mark too"
    if reading.rhythm and reading.unreadable:
        return f"{reading.rhythm.side}, but perhaps not first"
    if reading.rhythm:
        return f"{reading.rhythm.side}, but late" if reading.rhythm.is_late else reading.rhythm.side
    return "not lateralised" if reading.is_readable else "not readable"


def channel_names(onset: Onset, channels: Iterable[int], most: int = 8) -> str:
    names = [onset.channels[channel] for channel in channels]
    return listed(names, most + 1 if len(names) == most + 1 else most)  # a name is no longer than "1 more"


def from_mark(seconds: float) -> str:
    return f"{in_words(abs(seconds))} {'after' if seconds > 0 else 'before'} the mark" if seconds else "at the mark"


def _when(onset: Onset, event: Event) -> str:
    if event.may_be_earlier:
        return f"{-event.start:g} s or more before the mark"
    is_rough = onset.plan.reference and onset.plan.reference.kind in ("rough", "undated")
    return f"roughly {from_mark(event.start)}" if is_rough else from_mark(event.start)


def _timing(onset: Onset) -> list[str]:
    flattening, rise = _flattening(onset), _recruitment(onset)
    if not rise:
        if onset.start_is_hidden:
            return [
                "The start of this seizure cannot be read: most channels are marked as artefact there, or have no "
                "signal.",
                "In a common average, an artefact on one electrode is in every trace. Try another montage, or mark "
                "that electrode as bad.",
            ]
        if not onset.has_reference:
            return ["The channels cannot be timed, for want of background EEG to compare with."]
        rise = [f"Only {in_words(onset.end)} of the seizure can be seen, too little to tell when channels joined."]
        if nothing_rose(onset):
            start = from_mark(max(REFERENCE_END, onset.plan.span[0]))
            opening = "No channel" if flattening or onset.corrections else "Nothing changed: no channel"
            rise = [
                f"{opening} shows a lasting rise from {start} to {in_words(onset.end)} after it.",
                "Check the mark against the EEG. The ranks may mean nothing.",
            ]
    first = first_change(onset)
    return [*flattening, *rise] if first and first.flattening else [*rise, *flattening]


def _recruitment(onset: Onset) -> list[str]:
    if (event := first_rise(onset)) is None:
        return []
    times, first, start = onset.recruited, event.channels, event.start
    timed = int((np.isfinite(onset.line_length.log_ratio).any(axis=0) | np.isfinite(times)).sum())
    later = np.argsort(times, kind="stable")[len(first) : np.isfinite(times).sum()]
    when = _when(onset, event)
    if was_under_way(onset, event) and first[0] not in onset.corrections:
        return [f"The seizure's start is not in this EEG: {channel_names(onset, first, 5)} had changed when it begins."]
    if len(first) > 1 and len(first) >= NEARLY_ALL * timed and onset.has_reference:
        who = f"All {timed} channels" if len(first) == timed else f"{len(first)} of the {timed} channels"
        return [f"{who} changed at once, {when}, so none can be said to come first."]
    earliest = first_change(onset)
    verb = "joined first" if earliest and earliest.flattening else "changed first"
    opening = f"{channel_names(onset, first, 5)} {verb}, {when}{_seen(onset, first.tolist())}"
    if start > FIRST_SECONDS:
        opening += f": later than the {FIRST_SECONDS:g} s that most signs cover, so check the mark"
    if not len(later):
        rest = f"No other channel had joined by {in_words(onset.end)} after the mark."
        return [f"{opening}.", rest if onset.has_reference else "No other channel can be timed."]
    soonest, last = round(times[later[0]] - start), round(times[later[-1]] - start)
    delays = f"{soonest} s" if soonest == last else f"{soonest} to {last} s"
    quiet = timed - len(first) - len(later)
    rest = f"; {counted(quiet, 'channel')} did not" if quiet else ""
    return [f"{opening}.", f"{channel_names(onset, later, 3)} joined about {delays} later{rest}."]


def _seen(onset: Onset, channels: list[int]) -> str:
    patterns = defaultdict(list)
    for channel in channels:
        patterns[seen_at_rise(onset, channel) or "the clinician's time"].append(channel)
    if len(patterns) == 1:
        return ", by the clinician's time" if channels[0] in onset.corrections else f", with {next(iter(patterns))}"
    return f" ({'; '.join(f'{channel_names(onset, each, 2)}: {pattern}' for pattern, each in patterns.items())})"


def _flattening(onset: Onset) -> list[str]:
    times, event = onset.flattened, first_flattening(onset)
    flat = np.argsort(times, kind="stable")[: np.isfinite(times).sum()]
    others = flat[~np.isin(flat, event.channels if event else [])]
    span = " to ".join(dict.fromkeys(latency_text(time) for time in times[[*others[:1], *others[-1:]]].tolist()))
    if event is None:
        return [f"{channel_names(onset, others, 3)} flattened alone, at {span}, which may be chance."] if span else []
    rest = f"; so did {channel_names(onset, others, 4)}, at {span}" if span else ""
    return [f"{channel_names(onset, event.channels)} flattened {_when(onset, event)}{rest}."]


def corrections_said(onset: Onset) -> list[str]:
    set_by_hand = [channel for channel in onset.corrections if not onset.struck[channel]]
    done = {"set the time of": set_by_hand, "struck out": np.flatnonzero(onset.struck).tolist()}
    what = listed(f"{verb} {channel_names(onset, channels)}" for verb, channels in done.items() if channels)
    return [f"The clinician {what}."] if what else []


def _side(reading: ScalpReading) -> list[str]:
    hidden = f"{in_words(reading.unreadable)} is near an artefact or has no signal"
    if not reading.is_readable:
        why = f"it takes {SHORTEST_RUN:g} s of the seizure in the same longitudinal bipolar pair on both sides"
        return [
            f"The side cannot be read: {f'{hidden}, and the rest is not lateralised' if reading.unreadable else why}."
        ]
    if (rhythm := reading.rhythm) is None:
        last = from_mark(reading.times[reading.counted][-1])
        return [f"Not lateralised: no rhythm stays larger on one side for {SHORTEST_RUN:g} s, up to {last}."]
    found = f"{rhythm.frequency:.1f} Hz, largest at {rhythm.pairs[0]}, from {latency_text(rhythm.start)}"
    if reading.was_there_before:
        said = [f"A rhythm on the {rhythm.side} that is there before the mark too, and may be background: {found}."]
    elif reading.unreadable:
        said = [f"A rhythm on the {rhythm.side}, which may not be the first: {found}.", f"Before it, {hidden}."]
    elif rhythm.is_late:
        said = [f"A late rhythm on the {rhythm.side}, which may be spread and not the onset: {found}."]
    else:
        said = [f"The first lateralised rhythm is on the {rhythm.side}: {found}."]
    if rhythm.pairs[1:]:
        said.append(f"At times it is largest at {listed(rhythm.pairs[1:], joined_by='or')}.")
    return said


def _timing_on_the_scalp(onset: Onset) -> list[str]:
    """It names no scalp electrode, since waves often grow first far from where a seizure starts."""
    said, measured = [], onset.on_scalp.copy()
    measured[list(onset.corrections)] = False
    if event := first_flattening(onset):
        said.append(f"{np.isfinite(onset.flattened).sum()} channels flatten, the first {_when(onset, event)}.")
    if event := first_rise(onset, measured):
        said.append(f"The waves first grow clearly larger than the background {_when(onset, event)}.")
    elif nothing_rose(onset) and not onset.start_is_hidden and not onset.corrections:
        said.append("On no channel do the waves stay larger than the background.")
    if event := first_rise(onset, ~onset.on_scalp):
        names = channel_names(onset, event.channels, 5)
        said.append(f"Of the channels that are not scalp electrodes, {names} changed first, {_when(onset, event)}.")
    if onset.corrections:
        said += [*corrections_said(onset), "That does not change the side; mark an electrode as bad to leave it out."]
    return said
