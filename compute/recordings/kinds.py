"""Tells brain channels from the leads, sensors and placeholders that are recorded beside them."""

import re
from collections import Counter
from collections.abc import Sequence

from compute.recordings.labels import bare_label, contact_of, group_of, is_scalp, scalp_electrodes
from compute.recordings.model import ChannelKind
from compute.recordings.units import microvolts_in

_Words = dict[ChannelKind, str]

_CERTAIN: _Words = {
    "ecg": r"E[CK]G\w*|\w{1,2}E[CK]G|CARDI\w*|HEART|ЭКГ",
    "eog": r"\w?EOG\w*|EYES?|ЭОГ",
    "emg": r"\w?EMG\w*|CHIN|SUBMENT\w*|ЭМГ",
    "trigger": r"D?TRIG(?:GERS?)?|TRG|STATUS|STIM|EVENTS?|MARK(?:ERS?)?|MKR|PHOTI\w*|PHOTO|TTL|SYNC|ANNOTATIONS?",
    "other": r"DC|BN|OSAT|PLETH\w*|PULSE?|PULSERATE|RESP\w*|THOR\w*|ABD\w*|CHEST|\w*FLOW|SNOR\w*|NASAL|THERM\w*"
    r"|ETCO|OXY\w*|BEAT|BURSTS|SUPPR|GSR|ERGO|MISC|AUX|EXG|ACCEL\w*|GYRO\w*|BATT\w*|POSITION|VNS|XYZ|DUMMY|EMPTY"
    r"|UNUSED|SPARE|NONE|GND|GROUND|TEMPERATURE|COUNTER|TIME|TIMESTAMPS?|SECONDS",
}
"""Words that no electrode in or on the brain is called."""
_UNLESS_A_SHAFT: _Words = {
    "eog": r"LOC|ROC|LUC|RLC|LIO|RIO|LSO|RSO",
    "emg": r"[LR]?DEL[TDG]?\w?|[LR]?LEG[LR]?|[LR]?ARM[LR]?|[LR]?TIB\w*|LAT|RAT",
    "trigger": r"STI|MK|DIG|DI|IPS|SLI",
    "other": r"HR|PR|S[AP]O|IBI|RR|BP|CO|TEMP|SAT|REF|BODY|POS|MIC|ACC|EDA|AV|SD|NC",
}
"""Words that may also name a shaft: HR is the heart rate, but HR1 to HR8 lie in the right hippocampus."""
_BESIDE_SCALP: _Words = {
    "eog": r"(?:E[12]|PG[12]|[LS]O[12]|IO[12])(?:-\w+)?",
    "other": r"(?:EEG ?)?\d+|X\d+(?:-X\d+)?",
}
"""Whole names that scalp amplifiers give their spare inputs."""
_FULL_CAP = 8
_PLACEHOLDER = re.compile(r"[\W_]*(?:-\d+)?|\$.*|E|0V|POL|N/A")
_NO_VOLTAGE = re.compile(
    r"%|bpm|.*deg.*|°.*|bool.*|mmhg|cmh2o|m?bar|k?ohms?|[µμu]?s|c|l/\w+|g|hz|aru", re.IGNORECASE
)


def classify(labels: Sequence[str], units: Sequence[str]) -> list[ChannelKind]:
    """Each channel's kind, judged by its label, its unit and the labels around it."""
    names = [bare_label(label).upper() for label in labels]
    contacts = Counter(group_of(name, scalp=False) for name in set(names) if contact_of(name) is not None)
    shortest = 3 if scalp_electrodes(names) else 2
    kinds = [
        _kind(name, unit, on_shaft=contacts[group_of(name, scalp=False)] >= shortest)
        for name, unit in zip(names, units, strict=True)
    ]
    spare = [_match(_BESIDE_SCALP, [name]) for name in names]
    brain = [
        name for name, kind, other in zip(names, kinds, spare, strict=True) if kind == "eeg" and not other
    ]
    on_scalp = len(scalp_electrodes(brain))
    if on_scalp < min(_FULL_CAP, sum(map(bool, spare))) or not is_scalp(brain):
        return kinds
    if on_scalp >= _FULL_CAP:
        spare = [other or _unless_electrode(name) for name, other in zip(names, spare, strict=True)]
    return [other if other and kind == "eeg" else kind for kind, other in zip(kinds, spare, strict=True)]


def _unless_electrode(name: str) -> ChannelKind | None:
    """Beside a full cap, a name with neither a number nor a place on the head is some other sensor."""
    placed = any(word[-1] == "Z" or word.isdecimal() for word in re.findall(r"[^\W\d_]+|\d+", name))
    return None if placed else "other"


def _kind(name: str, unit: str, on_shaft: bool) -> ChannelKind:
    if _PLACEHOLDER.fullmatch(name) and not (name == "E" and on_shaft):
        return "other"
    words = re.findall(r"[^\W\d_]+", name)
    if kind := _match(_CERTAIN, words[:1]) or (not on_shaft and _match(_CERTAIN, words)):
        return kind
    if not on_shaft and (kind := _match(_UNLESS_A_SHAFT, words[:1])):
        return kind
    return "other" if microvolts_in(unit) is None and _NO_VOLTAGE.fullmatch(unit) else "eeg"


def _match(patterns: _Words, words: Sequence[str]) -> ChannelKind | None:
    for kind, pattern in patterns.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return kind
    return None


def stated_kind(word: str, unknown: ChannelKind | None = None) -> ChannelKind | None:
    """The kind that a file's own word for a channel's type stands for. None leaves it to the label."""
    word = word.strip().upper()
    if word in ("EEG", "SEEG", "ECOG", "DBS", "IEEG"):
        return None
    return _match(_CERTAIN, [word]) or unknown
