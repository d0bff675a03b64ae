"""Tidy channel names, and what a name says about its place. A name may be a pair, such as G1-G2 or Fp1-F7.

Many depth contacts are spelled like scalp electrodes (C3, T4), so one name cannot always tell which it is.
Pass `scalp=is_scalp(all the names)` wherever the other names are known.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal

from compute.signals.scalp import EARS, Site, lobe_of, site_of

Side = Literal["left", "right"]

_TYPE_PREFIX = re.compile(r"^(?:(?:EEG|POL|SEEG|ECOG|IEEG)[ _:-]+)+(?=.*[^\W\d_])", re.IGNORECASE)
_REFERENCE = re.compile(
    r"(?<=.)[ _:(-]+(?:[CV]?REF\w?|RF|LE|AR|A?AV|AVG|AVE|AVERAGE|AA|CAR|COM|ORG|GND|0V|A1\+?A2|M1\+?M2)\)?$",
    re.IGNORECASE,
)
_PRIMES = str.maketrans(dict.fromkeys("’′´`‘", "'") | dict.fromkeys("–−", "-"))
_CONTACT = re.compile(r"(.*?[^\d\s_-])[ _-]?(\d{1,4})('?)")
_NUMBERED_SHAFT = re.compile(r"(\D*[^\W\d_]'?(\d{1,2}))([_-])(\d{1,3})")
"""LA1_3 and LH1-03 are the third contacts of the shafts LA1 and LH1."""
_MIDLINE_OF_TEN_TWENTY = 3


def natural_key(name: str) -> tuple[tuple[str, int], ...]:
    """Sorts G2 before G10, whatever the letter case."""
    parts = re.findall(r"(\D*)(\d{0,18})", name.casefold())
    return tuple((letters, int(digits) if digits else -1) for letters, digits in parts)


def bare_label(label: str) -> str:
    """A label without its type and its common reference: `EEG FP1-REF` gives FP1."""
    text = " ".join("".join(c if c.isprintable() else " " for c in label).translate(_PRIMES).split())
    unreferenced = _REFERENCE.sub("", text.rstrip(".") or text)
    text = re.sub(r"^(\S+) \1$", r"\1", _TYPE_PREFIX.sub("", unreferenced))
    text = re.sub(r"^EEG(?=[A-Z])", "", text) if site_of(text[3:].partition("-")[0]) else text
    text = re.sub(r"(?<=\w) ?- ?(?:EEG |POL )?(?=\w)", "-", text)
    pair = re.fullmatch(r"([^\W_]+)[ _:/-]([^\W_]+)(?:-\d)?", text)  # MNE numbers namesakes: T8-P8-0
    if pair and all(map(site_of, pair.groups())):
        return "-".join(pair.groups())
    return re.sub(r"(^|-)((?!EEG)[A-Za-z]{1,5}'?) (\d+)(?=$|[-_])", r"\1\2\3", text)


def tidy_names(labels: Sequence[str]) -> list[str]:
    """The names of one recording's brain channels. Scalp electrodes get today's spelling: FP1 is Fp1, T3 is T7."""
    names = _without_shared_reference(_hyphenated_contacts([bare_label(label) for label in labels]))
    on_scalp = scalp_electrodes(names)

    def respell(name: str) -> str:
        electrodes = electrodes_of(name)
        if not on_scalp.issuperset(electrodes):
            return name
        return "-".join(site.name for site in _sites(name))

    return [respell(name) for name in names]


def _hyphenated_contacts(names: list[str]) -> list[str]:
    """LH1-2 alone is a pair, but beside LH1-1 and LH1-3 it is a contact. Such a shaft is respelled LH1_2."""
    matches = [_NUMBERED_SHAFT.fullmatch(name) for name in names]
    contacts = Counter(match[1] for match in matches if match and match[3] == "-")
    doubtful = {match[1] for match in matches if match and contacts[match[1]] >= 3 and not split_contact(match[0])}
    return [
        f"{match[1]}_{match[4]}" if match and match[1] in doubtful else name
        for name, match in zip(names, matches, strict=True)
    ]


def renamed(name: str, renames: Mapping[str, str]) -> str:
    """The new name of a channel, or of a montage's pair such as G1-G2."""
    if name in renames or not renames.keys() & set(electrodes_of(name)):
        return renames.get(name, name)
    return "-".join(renames.get(electrode, electrode) for electrode in electrodes_of(name))


def _without_shared_reference(names: list[str]) -> list[str]:
    """Some exports name the common reference after every electrode, as in Fp1-G2, Fp2-G2 and so on."""
    pairs = [electrodes_of(name) for name in names]
    references = Counter(pair[1] for pair in pairs if len(pair) == 2)
    shared = {reference for reference, count in references.items() if count >= max(3, 0.8 * len(names))}
    return [pair[0] if shared.intersection(pair[1:]) else name for name, pair in zip(names, pairs, strict=True)]


@lru_cache(maxsize=8192)
def electrodes_of(name: str) -> tuple[str, ...]:
    """Both electrodes of a pair (LA1-2 gives LA1 and LA2), or else the name alone."""
    if _NUMBERED_SHAFT.fullmatch(name) and split_contact(name):
        return (name,)
    first, _, second = name.partition("-")
    if second.isdecimal() and (contact := split_contact(first)):
        second = contact[0] + second
    if all(site_of(part) or split_contact(part) for part in (first, second)) and "-" not in second:
        return first, second
    halves = name.split("-")
    if len(halves) == 4 and halves[1].isdecimal() and halves[3].isdecimal():
        return "-".join(halves[:2]), "-".join(halves[2:])
    return (name,)


def scalp_electrodes(names: Iterable[str]) -> set[str]:
    """Those electrodes in `names` that lie on the scalp, leaving out shafts that are merely spelled alike."""
    electrodes = {electrode for name in names for electrode in electrodes_of(name)}
    landmarks = {e.upper() for e in electrodes if site_of(e) and e[-1] in "zZ"}
    contacts = defaultdict(set)
    for electrode in electrodes:
        if contact := split_contact(electrode):
            contacts[contact[0].upper()].add(contact[1])
    shafts = {letters for letters, numbers in contacts.items() if _is_shaft(letters, numbers, landmarks)}
    runs = {letters for letters, numbers in contacts.items() if any({n, n + 1, n + 2} <= numbers for n in range(1, 6))}
    if len(landmarks) <= _MIDLINE_OF_TEN_TWENTY and any(_leaves_the_scalp(name, contacts[name]) for name in runs):
        shafts |= runs - {"T"}  # beside an implant, F1 to F8 is one more shaft, whatever Fz says
    if shafts and contacts.get("T", set()) >= {1, 2, 3} and contacts.keys() - shafts <= {"T", "A", "M"}:
        shafts.add("T")  # an implant often has Fz and Cz beside it, but no cap
    found = {e for e in electrodes if site_of(e) and e.upper().rstrip("0123456789") not in shafts}
    sites = [site for electrode in found - EARS if (site := site_of(electrode))]
    mirrored = sum(any(other.x == -site.x and other.y == site.y for other in sites) for site in sites)
    # A few scalp electrodes among many contacts are placed in pairs, left and right.
    fewest = 3 if 2 * mirrored >= len(sites) else len(electrodes)
    outnumbered = len(sites) < min(fewest, len(electrodes - found))
    return set() if not found - EARS or (outnumbered and not landmarks) else found


def _leaves_the_scalp(letters: str, numbers: set[int]) -> bool:
    """Whether a group has numbers that no scalp electrode of these letters has."""
    return sum(not site_of(f"{letters}{number}") for number in numbers) > len(numbers) // 8


def _is_shaft(letters: str, numbers: set[int], landmarks: set[str]) -> bool:
    if f"{letters}Z" in landmarks:
        return False
    if _leaves_the_scalp(letters, numbers):
        return True
    if letters == "T":  # T1 to T6 is a usual scalp set
        return numbers >= {3, 4, 5, 6, 7} or (numbers >= {1, 2, 3} and not landmarks)
    return numbers >= {1, 2, 3} and not landmarks


def is_scalp(names: Iterable[str]) -> bool:
    """Whether most of these brain channels are scalp electrodes."""
    electrodes = {electrode for name in names for electrode in electrodes_of(name)}
    return 2 * len(scalp_electrodes(electrodes) - EARS) > len(electrodes - EARS)


def group_of(name: str, scalp: bool = True) -> str:
    """The shaft, strip or grid (G for G12), or the lobe of a scalp electrode. A pair goes by its first contact."""
    if scalp and _looks_scalp(name):
        return lobe_of(_sites(name))
    contact = split_contact(electrodes_of(name)[0])
    return contact[0] if contact else name


def contact_of(name: str) -> int | None:
    """The number of the contact, or of a pair's first."""
    contact = split_contact(electrodes_of(name)[0])
    return contact[1] if contact else None


def side_of(name: str, scalp: bool = True) -> Side | None:
    """The side that a name implies: odd numbers are left on the scalp, and a prime or a leading L in depth."""
    if scalp and _looks_scalp(name):
        sides: set[Side] = {"left" if site.x < 0 else "right" for site in _sites(name) if site.x}
        return sides.pop() if len(sides) == 1 else None
    group = group_of(name, scalp=False).upper()
    if contact_of(name) is None or len(group) < 2:
        return None
    if group.endswith("'"):
        return "left"
    marked: dict[str, Side] = {"L": "left", "R": "right"}
    suffix = re.search(r"[ _-]([LR])$", group)
    return marked.get(suffix[1] if suffix else group[0])


def scalp_position(name: str) -> tuple[float, float] | None:
    """Where the electrode, or a pair's midpoint, lies on a head of radius 1 seen from above, nose up."""
    sites = _sites(name)
    if not sites:
        return None
    return sum(site.x for site in sites) / len(sites), sum(site.y for site in sites) / len(sites)


def _sites(name: str) -> list[Site]:
    """The scalp sites of all the name's electrodes, or none."""
    electrodes = electrodes_of(name)
    sites = [site for electrode in electrodes if (site := site_of(electrode))]
    return sites if len(sites) == len(electrodes) else []


def _looks_scalp(name: str) -> bool:
    """Whether a name is of scalp electrodes. A pair of consecutive numbers, such as C3-C4, is taken for contacts."""
    contacts = [split_contact(electrode) for electrode in electrodes_of(name)]
    if len(contacts) == 2 and contacts[0] and contacts[1] == (contacts[0][0], contacts[0][1] + 1):
        return name.upper() in ("FP1-FP2", "O1-O2", "FT9-FT10")
    return bool(_sites(name))


@lru_cache(maxsize=8192)
def split_contact(electrode: str) -> tuple[str, int] | None:
    """A contact's group and number. A1' is A'1."""
    if numbered := _NUMBERED_SHAFT.fullmatch(electrode):
        shaft, first, mark, second = numbered.groups()
        # In a pair, such as LA01-02 or LA9-10, the second number is written like the first or follows on from it.
        unlike = len(second) > len(first) and (second[0] == "0" or int(second) != int(first) + 1)
        return (shaft, int(second)) if mark == "_" or unlike else None
    match = _CONTACT.fullmatch(electrode)
    return (match[1] + match[3], int(match[2])) if match else None
