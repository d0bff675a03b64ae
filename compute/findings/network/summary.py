"""What is said of a network: what is directed, what is only coupled, and what could not be tested."""

from collections.abc import Iterable, Sequence

from compute.findings.links.rule import FEWEST_WINDOWS
from compute.findings.network.frames import Frame, NoFrame
from compute.findings.network.periods import BESIDE, MARGIN, WITHOUT_AN_END, NetworkPeriod
from compute.findings.questions.links import ROTATION_METHOD, RULE
from compute.findings.reference import DEPENDS_ON_REFERENCE, SHARING
from compute.jobs.onset.plan import FIRST_SECONDS
from compute.jobs.rotations.plan import MOST_ROTATED
from compute.words import counted, in_words, listed

USUAL = "Few arrows, or none, is a usual result."
NETWORK_METHOD = (
    "Flow is transfer entropy: how much one channel's past helps to predict another. It is measured in the "
    f"{BESIDE:g} s that end {MARGIN:g} s before the onset; in the seizure's first {FIRST_SECONDS:g} s; in the rest of "
    f"it, or with no end marked up to {WITHOUT_AN_END:g} s; and in the {BESIDE:g} s after its end. Any mains hum is "
    f"notched out. In each period, {ROTATION_METHOD}. {RULE} A directed link may still be indirect. Pooled seizures "
    f"give a period {MOST_ROTATED} windows at most, evenly spread."
)
_NAMED = 2
_WHEN = {"before": "before it", "early": "early in it", "late": "late in it", "after": "after it"}

Network = Sequence[Frame | NoFrame]
Found = tuple[list[str], int]
"""In one frame: the directed links in words, the strongest first, and how many pairs are only coupled."""


def tested_frames(network: Network) -> list[Frame]:
    return [frame for frame in network if isinstance(frame, Frame)]


def is_pending(network: Network) -> bool:
    """Whether some period is still being computed."""
    return any(isinstance(each, NoFrame) and not each.reason for each in network)


def when(periods: Iterable[NetworkPeriod], joined_by: str = "and") -> str:
    """Such as `before the seizure and late in it`."""
    return listed((_WHEN[period] for period in periods), joined_by=joined_by).replace(" it", " the seizure", 1)


def _between_channels(frame: Frame) -> Found:
    (arrows, lines), names = frame.arrows_and_lines, frame.subject.record.channels
    return [f"{names[source]} drives {names[target]}" for source, target in arrows], len(lines)


def _between_areas(frame: Frame) -> Found:
    names = [area.name for area in frame.subject.areas]
    arrows = [f"{names[link.source]} drives {names[link.target]}" for link in frame.area_links if link.directed]
    return arrows, len(frame.area_links) - len(arrows)


def network_sentences(network: Network, by_area: bool = False) -> list[str]:
    """Those on what is directed come first."""
    frames = tested_frames(network)
    found = {frame.period: (_between_areas if by_area else _between_channels)(frame) for frame in frames}
    too_short = [frame.period for frame in frames if by_area and frame.links.windows < FEWEST_WINDOWS]
    sentences = [_directed(period, arrows) for period, (arrows, _) in found.items() if arrows]
    if sentences and frames[0].subject.record.reference.kind == "recorded":
        sentences.append(DEPENDS_ON_REFERENCE)
    if not sentences and len(too_short) < len(frames) and not is_pending(network):
        sentences.append(f"No direction stands out. {USUAL}")
    if coupled := [f"{counted(lines, 'pair')} {when([period])}" for period, (_, lines) in found.items() if lines]:
        sentences.append(f"Coupled, with no direction shown: {listed(coupled)}.")
    if empty := [period for period, (arrows, lines) in found.items() if not arrows and not lines]:
        sentences.append(f"Nothing is coupled beyond chance {when(empty, 'or')}.")
    if too_short:
        needed = in_words(FEWEST_WINDOWS * frames[0].subject.record.window)
        sentences.append(f"Direction between areas needs {needed} of EEG, so it is not tested {when(too_short, 'or')}.")
    untested = [each for each in network if isinstance(each, NoFrame) and each.reason]
    for reason in dict.fromkeys(each.reason for each in untested):
        periods = when((each.period for each in untested if each.reason == reason), "or")
        sentences.append(f"Links could not be tested {periods}: {reason}.")
    return sentences


def _directed(period: NetworkPeriod, arrows: Sequence[str]) -> str:
    named = listed(arrows) if len(arrows) <= _NAMED else f"{arrows[0]}, the strongest of {len(arrows):,} directed links"
    return f"{when([period]).capitalize()}, {named}."


def unalike_warning(network: Network) -> str:
    """Empty if the pooled seizures are alike."""
    periods = listed(frame.period for frame in tested_frames(network) if frame.is_unalike)
    return f"The seizures differ from one another ({periods}), so read each one's own network too." if periods else ""


def reference_note(network: Network) -> str:
    if not (frames := tested_frames(network)):
        return ""
    reference = frames[0].subject.record.reference
    if reference.kind == "recorded" and any(frame.links.directed.any() for frame in frames):
        return "If the reference electrode is itself driven, arrows can point the wrong way. Check in bipolar pairs."
    return SHARING if reference.sharing else ""
