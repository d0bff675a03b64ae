"""Montages: which differences between electrodes are viewed and analysed."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from types import MappingProxyType

from compute.errors import InputError
from compute.frozen import Frozen
from compute.signals.custom_montage import AVERAGE, CustomMontage, CustomTrace
from compute.signals.labels import contact_of, electrodes_of, group_of, natural_key, scalp_electrodes
from compute.signals.model import Channel, Derivation
from compute.signals.names import aliases_of, match_names
from compute.signals.scalp import site_of
from compute.words import listed

MONTAGES = {
    "recorded": "As recorded",
    "average": "Common average",
    "bipolar": "Bipolar",
    "longitudinal": "Longitudinal bipolar (double banana)",
    "transverse": "Transverse bipolar",
}
SHORT_TITLES = MONTAGES | {"longitudinal": "Longitudinal bipolar"}
MontageChoice = str | CustomMontage
"""A key of `MONTAGES`, or a custom montage itself."""
_CHAINS = {
    "longitudinal": ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"),
    "transverse": ("F7 Fp1 Fp2 F8", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8", "P7 P3 Pz P4 P8", "P7 O1 O2 P8"),
}
_ALREADY_BIPOLAR = "A recording that is already bipolar is left as it is."
_LONGEST_SHAFT = 18
_USUAL_ROWS = {32: 8, 48: 8, 64: 8, 256: 16}
"""The row length of grids with this many contacts."""


class Montage(Frozen):
    derivations: tuple[Derivation, ...]
    notes: tuple[str, ...] = ()
    """What is missing or was assumed, in plain words."""


def name_of(montage: MontageChoice) -> str:
    return montage if isinstance(montage, str) else montage.name


def montage_title(montage: MontageChoice) -> str:
    """The montage's name, worded to stand within a sentence."""
    return MONTAGES[montage].lower() if isinstance(montage, str) else f"montage {montage.name}"


def build_montage(
    name: MontageChoice, channels: Sequence[Channel], grids: Mapping[str, int] = MappingProxyType({})
) -> Montage:
    """The montage `name` over the brain channels. `grids` gives the contacts in a row, by group."""
    if isinstance(name, str) and name not in MONTAGES:
        raise InputError(f"There is no montage called {name!r}. Choose one of {', '.join(MONTAGES)}.")
    brain = list({c.name: c for c in channels if c.kind == "eeg" and not c.duplicate}.values())
    if not brain:
        raise InputError("No channel is a brain signal. If one is, correct its kind in the list of channels.")
    if isinstance(name, CustomMontage):
        return _custom(name, brain)
    names = [channel.name for channel in brain]
    recorded = tuple(Derivation(name=one, plus=one) for one in names)
    if name == "recorded":
        return Montage(derivations=recorded)
    if is_bipolar(names):
        return Montage(derivations=recorded, notes=(_ALREADY_BIPOLAR,))
    if name == "average":
        return _average(brain)
    montage = _bipolar(names, grids) if name == "bipolar" else _chains(name, names)
    if not montage.derivations:
        needs = "numbered contacts or 10-20 electrodes" if name == "bipolar" else "10-20 scalp electrodes"
        raise InputError(
            f"The {name} montage needs neighbouring {needs}, and there are none among {listed(names)}. "
            "Choose another montage, or correct the channels' names."
        )
    return montage


def refusal_of(montage: MontageChoice, channels: Sequence[Channel], grids: Mapping[str, int]) -> str:
    """Why a montage is no choice for these channels: it cannot be built, or would change nothing. Empty if it is."""
    try:
        built = build_montage(montage, channels, grids)
    except InputError as error:
        return str(error)
    return _ALREADY_BIPOLAR if _ALREADY_BIPOLAR in built.notes else ""


def _reference(name: str) -> tuple[str, ...]:
    return electrodes_of(name)[1:]


def is_bipolar(names: Sequence[str]) -> bool:
    """Pairs that share a reference or two, as in Fp1-A1, F7-A1 and F8-A2, are referential."""
    references = [reference for name in names if (reference := _reference(name))]
    distinct = len(set(references))
    return 2 * len(references) > len(names) and (distinct > 2 or distinct == len(references))


def _average(brain: Sequence[Channel]) -> Montage:
    """A few recorded pairs among the electrodes have no reference to be rid of, and stay as they are."""
    pairs = [channel.name for channel in brain if _reference(channel.name)]
    pairs = pairs if 2 * len(pairs) <= len(brain) else []
    good = tuple(channel.name for channel in brain if not channel.bad and channel.name not in pairs)
    if len(good) < 2:
        raise InputError("A common average needs at least two good brain channels.")
    notes = [f"Left as recorded: {listed(pairs)}."] if pairs else []
    if bad := [channel.name for channel in brain if channel.bad]:
        notes.append(f"Left out of the average as bad: {listed(bad)}.")
    if len(references := {_reference(name) for name in good}) > 1:
        notes.append(f"The average does not cancel the references {listed(sorted(chain(*references)))}.")
    derivations = (Derivation(name=c.name, plus=c.name, minus=() if c.name in pairs else good) for c in brain)
    return Montage(derivations=tuple(derivations), notes=tuple(notes))


def _difference(plus: str, minus: str) -> list[Derivation]:
    """The pair, if its channels have one reference, which then cancels."""
    if _reference(plus) != _reference(minus):
        return []
    return [Derivation(name=f"{electrodes_of(plus)[0]}-{electrodes_of(minus)[0]}", plus=plus, minus=(minus,))]


def _summed(first: str, last: str, names: Sequence[str]) -> list[Derivation]:
    """The pair as the shortest run of recorded pairs from one electrode to the other, if there is one."""
    steps = defaultdict(list)
    for name in names:
        if len(ends := electrodes_of(name)) == 2:
            steps[ends[0]].append((ends[1], name, 1))
            steps[ends[1]].append((ends[0], name, -1))
    runs: dict[str, dict[str, int]] = {first: {}}
    reached = [first]
    for electrode in reached:
        for other, name, sign in steps[electrode]:
            if other not in runs:
                runs[other] = runs[electrode] | {name: sign}
                reached.append(other)
    if not (run := runs.get(last)):
        return []
    plus, *minus = run
    return [Derivation(name=f"{first}-{last}", plus=plus, minus=tuple(minus), signs=tuple(run.values()))]


def _custom(montage: CustomMontage, brain: Sequence[Channel]) -> Montage:
    """Those of its traces that these channels can give, in its order."""
    names = [channel.name for channel in brain]
    # Fp1 may have been recorded as Fp1-A1.
    aliases = [] if is_bipolar(names) else [(electrodes_of(name)[0], name) for name in names]
    written = [name for trace in montage.traces for name in (trace.electrode, trace.reference, trace.label)]
    meant = match_names(written, names, [*aliases, *aliases_of(brain)])
    paired = match_names(written, {end for name in names if _reference(name) for end in electrodes_of(name)})
    averaged = _average(brain) if AVERAGE in written and not is_bipolar(names) else None

    def derive(trace: CustomTrace) -> list[Derivation]:
        plus, minus = meant.get(trace.electrode), meant.get(trace.reference)
        if trace.reference == AVERAGE:
            return [one for one in averaged.derivations if one.plus == plus and one.averaged] if averaged else []
        if (recorded := meant.get(trace.label)) and (not trace.reference or "-" in recorded):
            return [Derivation(name=recorded, plus=recorded)]
        if plus and minus and plus != minus and (pair := _difference(plus, minus)):
            return pair
        first, last = paired.get(trace.electrode), paired.get(trace.reference)
        return _summed(first, last, names) if first and last else []

    built = {trace.label: derive(trace) for trace in montage.traces}
    missing = [label for label, found in built.items() if not found]
    if len(missing) == len(built):
        raise InputError(f"The montage {montage.name} needs {listed(missing)}, and this recording can give none.")
    notes = list(averaged.notes) if averaged else []
    if missing:
        notes.append(f"Left out, as the recorded channels cannot give them: {listed(missing)}.")
    return Montage(derivations=tuple(one for found in built.values() for one in found), notes=tuple(notes))


def _chains(montage: str, names: Sequence[str]) -> Montage:
    on_scalp = scalp_electrodes(electrodes_of(name)[0] for name in names)
    found: dict[str, str] = {}
    for name in names:
        if (electrode := electrodes_of(name)[0]) in on_scalp and (site := site_of(electrode)):
            found.setdefault(site.name, name)
    pairs = [pair for line in _CHAINS[montage] for pair in pairwise(line.split())]
    built = {(a, b): _difference(found[a], found[b]) for a, b in pairs if a in found and b in found}
    notes = []
    if missing := [electrode for pair in pairs for electrode in pair if electrode not in found]:
        notes.append(f"Not recorded, so their pairs are missing: {listed(missing, most=19)}.")
    if mixed := ["-".join(pair) for pair, derivation in built.items() if not derivation]:
        notes.append(f"Missing, as their electrodes have different references: {listed(mixed)}.")
    return Montage(derivations=tuple(one for pair in built.values() for one in pair), notes=tuple(notes))


def longitudinal_chains(names: Sequence[str]) -> list[list[int | None]]:
    """For each chain of the double banana, where its pairs are among some traces. None is a pair that is not."""
    places: dict[frozenset[str], int] = {}
    for place, name in enumerate(names):
        places.setdefault(frozenset(site.name for site in map(site_of, electrodes_of(name)) if site), place)
    return [[places.get(frozenset(pair)) for pair in pairwise(line.split())] for line in _CHAINS["longitudinal"]]


def _bipolar(names: Sequence[str], grids: Mapping[str, int]) -> Montage:
    """The longitudinal chains for whatever lies on the scalp, and neighbouring contacts for the rest."""
    on_scalp = scalp_electrodes(electrodes_of(name)[0] for name in names)
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for name in sorted(names, key=natural_key):
        if electrodes_of(name)[0] not in on_scalp and (contact := contact_of(name)) is not None:
            groups[group_of(name, scalp=False)].setdefault(contact, name)
    parts = [_chains("longitudinal", names)] if on_scalp else []
    in_file_order = dict.fromkeys(group_of(name, scalp=False) for name in names)
    parts += [_neighbors(group, groups[group], grids.get(group)) for group in in_file_order if group in groups]
    derivations = tuple(derivation for part in parts for derivation in part.derivations)
    notes = [note for part in parts for note in part.notes]
    used = {electrode for derivation in derivations for electrode in derivation.electrodes}
    if alone := [name for name in names if name not in used]:
        notes.append(f"Left out, with no neighbour to pair with: {listed(alone)}.")
    return Montage(derivations=derivations, notes=tuple(notes))


def _neighbors(group: str, contacts: Mapping[int, str], row: int | None) -> Montage:
    first, last = min(1, *contacts), max(contacts)
    notes = []
    if not row and last > _LONGEST_SHAFT and len(contacts) > 1:
        row = _usual_row(last - first + 1)
        notes.append(
            f"{group} is taken as a grid with {row} contacts a row; pairs do not cross rows."
            if row
            else f"{group} runs to contact {last} and is paired as one line. If it is a grid, give its row length."
        )
    if missing := [f"{group}{n}" for n in range(min(contacts), last) if n not in contacts]:
        notes.append(f"Not recorded, so their pairs are missing: {listed(missing)}.")
    starts = [n for n in sorted(contacts) if n + 1 in contacts and not (row and (n + 1 - first) % row == 0)]
    derivations = tuple(pair for n in starts for pair in _difference(contacts[n], contacts[n + 1]))
    return Montage(derivations=derivations, notes=tuple(notes))


def _usual_row(contacts: int) -> int | None:
    """A grid keeps its shape when its last contact or two were not recorded."""
    for size, row in _USUAL_ROWS.items():
        if size - 2 <= contacts <= size:
            return row
    side = math.isqrt(contacts)
    return side if side * side == contacts else None
