"""Tells brain channels from the leads, sensors and placeholders that are recorded beside them."""

import re
from collections import Counter
from collections.abc import Sequence

from compute.signals.labels import bare_label, contact_of, group_of, is_scalp, scalp_electrodes
from compute.signals.model import ChannelKind
from compute.signals.units import microvolts_in

_Words = dict[ChannelKind, str]

_CERTAIN: _Words = {
    "ecg": r"E[CK]G\w*|\w{1,2}E[CK]G|\w*CARDI\w*|HEART|ЭКГ",
    "eog": r"\w?EOG\w*|EYES?|ЭОГ",
    "emg": r"\w?EMG\w*|CHIN[LRZ]?|SUBMENT\w*|M[IY]LO|[LR]?DELT\w*|DEL[DG]|ЭМГ",
    "trigger": r"D?TRIG(?:GERS?)?|TRG|STATUS|STIM|EVENTS?|MARK(?:ERS?)?|MKR|PHOTI\w*|PHOTO|TTL|SYNC|ANNOTATIONS?",
    "other": r"DC|BN|OSAT|PLETH?|PLETHY\w*|PULSE?|PULSERATE|RESP\w*|THOR\w*|ABD\w*|CHEST|\w*FLOW|SNOR\w*|NASAL|THERM\w*"
    r"|ETCO|OXY\w*|BEAT|BURSTS|SUPPR|GSR|ERGO?|MISC|AUX|EXG|ACCEL\w*|GYRO\w*|BATT\w*|POSITION|VNS|XYZ|DUMMY|EMPTY"
    r"|UNUSED|SPARE|NONE|GND|GROUND|TEMPERATURE|COUNTER|TIME|TIMESTAMPS?|SECONDS"
    r"|AINP|ANALOG|AUDIO|LABELS?|CLASS|SEIZURE|INDEX|IMPEDANCE",
}
"""Words that no electrode in or on the brain is called."""
_UNLESS_A_SHAFT: _Words = {
    "ecg": r"AV[RLF]",
    "eog": r"LOC|ROC|LUC|RLC|LIO|RIO|LSO|RSO",
    "emg": r"[LR]?DEL[TDG]?\w?|[LR]?LEG[LR]?|[LR]?ARM[LR]?|[LR]?TIB\w*|LAT|RAT",
    "trigger": r"STI|MK|DIG|DI|IPS|SLI",
    "other": r"HR|PR|S[AP]O|IBI|RR|BP|CO|TEMP|SAT|REF|BODY|POS|MIC|ACC|EDA|AV|SD|NC|PPG|PTT|PNG",
}
"""Words that may also name a shaft: HR is the heart rate, but HR1 to HR8 lie in the right hippocampus."""
_BESIDE_SCALP: _Words = {
    "eog": r"(?:E[12]|PG[12]|[LS]O[12]|IO[12])(?:-\w+)?",
    "other": r"(?:EEG ?)?\d+|X\d+(?:-X\d+)?|(?:DIF|EL)\d+(?:-\w+)?|(?:IC|V)[12]|.*\+",
}
"""Whole names that scalp amplifiers give their spare inputs."""
INTRACRANIAL = ("SEEG", "ECOG", "DBS", "IEEG")
_FULL_CAP = 8
_BIPOLAR_INPUTS = 4
"""Nihon Kohden's amplifiers have BP1 to BP4. A shaft called BP is longer."""
_INPUT = re.compile(r"(C|EL|CH|CHAN|INPUT|EEG|POL)[ _]?(\d{1,4})(?:-.+)?")
"""What amplifiers call an input until someone names it: Natus C121, Micromed el101."""
_LONGEST_SHAFT = 18
_LARGEST_GRID = 64
_PLACEHOLDER = re.compile(r"[\W_]*(?:-\d+)?|\$.*|E|0V|POL(?:-\d+)?|N/A")
_NO_VOLTAGE = re.compile(r"%|bpm|.*deg.*|°.*|bool.*|mmhg|cmh2o|m?bar|k?ohms?|[µμu]?s|c|l/\w+|g|hz|aru", re.IGNORECASE)


def classify(labels: Sequence[str], units: Sequence[str]) -> list[ChannelKind]:
    """Each channel's kind, judged by its label, its unit and the labels around it."""
    names = [bare_label(label).upper() for label in labels]
    shafts = _shafts(labels)
    kinds = [
        _kind(name, unit, on_shaft=contact_of(name) is not None and group_of(name, scalp=False) in shafts)
        for name, unit in zip(names, units, strict=True)
    ]
    for index in unnamed_inputs(labels):
        kinds[index] = "other"
    sensors = _sensors_among([name for name, kind in zip(names, kinds, strict=True) if kind == "eeg"])
    return [sensors.get(name, kind) if kind == "eeg" else kind for name, kind in zip(names, kinds, strict=True)]


def _shafts(labels: Sequence[str]) -> set[str]:
    """The groups, in upper case, that have contacts enough in this company to be no sensor of the same letters."""
    written = {name for name in map(bare_label, labels) if contact_of(name) is not None}
    contacts = Counter(group_of(name, scalp=False) for name in {name.upper() for name in written})
    on_scalp = scalp_electrodes(bare_label(label) for label in labels)
    shortest = 3 if on_scalp else 2
    shafts = {
        group for group, count in contacts.items() if count >= (_BIPOLAR_INPUTS + 1 if group == "BP" else shortest)
    }
    if len(on_scalp) >= _FULL_CAP:
        return shafts
    # Where a prime cannot be typed, B'1 is written Bp1.
    shafts |= {match[1].upper() for name in written if (match := re.match(r"([A-Z]p)\d", name))}
    lone = [group for group, count in contacts.items() if count == 1 and _kind(group, "", on_shaft=False) == "eeg"]
    if len(lone) >= 3 and not on_scalp:  # a selection of contacts, one or two from each shaft
        shafts |= contacts.keys() - {"SPO", "SAO", "CO"}
    return shafts


def is_certain(label: str, unit: str) -> bool:
    """Whether the label or the unit alone shows that this is no brain signal."""
    name = bare_label(label).upper()
    return _kind(name, unit, on_shaft=True) != "eeg" or re.match(r"S[AP]O2", name) is not None


def settled_kind(label: str, guessed: ChannelKind, stated: ChannelKind | None) -> ChannelKind:
    """The stated kind, unless the label plainly says otherwise: converters often call even EKG1 an EEG channel."""
    if stated is None or (stated == "other" and guessed != "eeg"):
        return guessed
    name = bare_label(label).upper()
    plainly_not_brain = _PLACEHOLDER.fullmatch(name) or _kind(name, "", on_shaft=True) not in ("eeg", "other")
    return guessed if stated == "eeg" and plainly_not_brain else stated


def unnamed_inputs(labels: Sequence[str]) -> list[int]:
    """The places of inputs that kept the amplifier's numbering while the electrodes beside them were named.

    A shaft or grid of the same letters counts up from its first contacts, and these stand apart from it.
    """
    names = [bare_label(label).upper() for label in labels]
    inputs = {index: (match[1], int(match[2])) for index, name in enumerate(names) if (match := _INPUT.fullmatch(name))}
    named = [name for index, name in enumerate(names) if index not in inputs and contact_of(name) is not None]
    if sum(_kind(name, "", on_shaft=True) == "eeg" for name in named) < _FULL_CAP:
        return []
    last_contact: Counter[str] = Counter()
    for letters, number in sorted(inputs.values()):
        if number <= last_contact[letters] + 4:  # a few contacts may have been left out
            last_contact[letters] = number
    return [
        index
        for index, (letters, number) in inputs.items()
        if number > max(last_contact[letters], _FULL_CAP)
        and (number == index + 1 or number > (_LARGEST_GRID if letters == "C" else _LONGEST_SHAFT))
    ]


def _sensors_among(names: Sequence[str]) -> dict[str, ChannelKind]:
    """Sensors known by the other labels: spare inputs beside a cap, and unnumbered names beside electrodes."""
    spare = {name: kind for name in names if (kind := _match(_BESIDE_SCALP, [name]))}
    words: dict[str, ChannelKind] = {name: "other" for name in names if not _has_place(name)}
    electrodes = [name for name in names if name not in spare and name not in words]
    on_scalp = len(scalp_electrodes(electrodes))
    if on_scalp < min(_FULL_CAP, len(spare)) or not is_scalp(electrodes):
        spare = {}
    many = on_scalp >= _FULL_CAP or len(names) - len(words) >= max(_FULL_CAP, len(words))
    return (words if many else {}) | spare


def _has_place(name: str) -> bool:
    """Whether it has a number, or the Z of the midline."""
    return any(
        word.isdecimal() or re.fullmatch(r"[AFCPOTIN]{1,3}Z", word) for word in re.findall(r"[^\W\d_]+|\d+", name)
    )


def _kind(name: str, unit: str, on_shaft: bool) -> ChannelKind:
    if _PLACEHOLDER.fullmatch(name):
        return "other"
    words = re.findall(r"[^\W\d_]+'?" if on_shaft else r"[^\W\d_]+", name)  # DC' is a shaft on the left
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
    """The kind that a file's own word for a channel's type stands for. None leaves it to the label.

    That goes for plain EEG too, which is what programs call a channel until they are told otherwise.
    """
    word = word.strip().upper()
    if word in ("EEG", "", "N/A"):
        return None
    return "eeg" if word in INTRACRANIAL else _match(_CERTAIN, [word]) or unknown
