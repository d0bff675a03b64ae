"""The axes and the unit of a table of positions, as it or its coordsystem.json states them, or else as judged."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.bids.tables import read_object
from compute.files.formats.common.companions import plain_path
from compute.signals.model import GivenFile

SIDECAR = "coordsystem.json"
_FURTHEST = 500.0
"""Millimetres from the origin. Nothing in a head's frame lies further."""
_HEAD = 200.0
_UNITS = {"mm": (1.0, "millimetres"), "cm": (10.0, "centimetres"), "m": (1000.0, "metres")}
_DIRECTIONS = {"R": (0, 1), "L": (0, -1), "A": (1, 1), "P": (1, -1), "S": (2, 1)}
"""Towards the right, left, anterior, posterior and superior: the axis of RAS, and the sign on it."""
_SYSTEMS = {
    "ALS": r"ctf|eeglab|4dbti|kityokogawa",
    "RAS": r"acpc|scanras|tkr?ras|mni\w*|icbm\w*|ixi\w*|talairach|fs(?:average|native|lr)\w*|nihpd\w*|oasis30\w*"
    r"|uncinfant\w*|captrak|elektaneuromag|neuromagelektamegin|chietiitab",
    "LPS": "dicom",
}
"""The axes of the coordinate systems that BIDS names, and of DICOM."""
_CODES = ("RAS", "LPS", "LAS", "RPS", "ALS")
_UNCLEAR_CODES = r"\b(?:[LR][AP]I|[LR][IS]A|RSP|PIL|PIR)\b"
"""Programs differ in whether these name the directions in which the axes run, or those from which they come."""


@dataclass(frozen=True)
class Statement:
    """What a file says about its numbers, in any words."""

    source: str = "the table"
    system: str = ""
    unit: str = ""
    remarks: str = ""
    """Free text, in which only a code such as LPS counts: it may name other systems in passing."""


def stated_for(table: GivenFile, beside: Sequence[GivenFile]) -> Statement:
    """What the nearest coordsystem.json whose name fits a table's says, or else the `space` in that name."""
    path = plain_path(table.name)
    parts = set(path.name.split("_")[:-1])
    space = next((part.removeprefix("space-") for part in parts if part.startswith("space-")), "")
    sidecars = {plain_path(given.name): given for given in beside if given.name.endswith(SIDECAR)}
    own = {other: set(other.name.split("_")[:-1]) for other in sidecars if path.is_relative_to(other.parent)}
    fitting = [other for other in own if own[other] <= parts]
    # One that names more than the table, such as its space, is the table's if no other lies beside it.
    alone = [other for other in own if other.parent == path.parent]
    if not fitting and len(alone) == 1 and own[alone[0]] >= parts:
        fitting = alone
    if not fitting:
        return Statement("its name", space)
    sidecar = sidecars[max(fitting, key=lambda other: (len(other.parts), len(own[other])))]
    name = plain_path(sidecar.name).name
    try:
        fields = read_object(sidecar)
    except InputError as error:
        raise InputError(f"Its axes and unit are in {name}, and {error}") from error
    system, unit, remarks = (
        str(fields.get(f"iEEGCoordinate{key}") or fields.get(f"EEGCoordinate{key}") or "")
        for key in ("System", "Units", "SystemDescription")
    )
    return Statement(name, system or space or "Other", unit, remarks)


def to_millimetres_ras(points: Floats, statements: Sequence[Statement]) -> tuple[Floats, bool, list[str]]:
    """`points[contact, xyz]` converted, whether their axes were stated, and what there is to say of them."""
    if pixels := [each.source for each in statements if "pixel" in f"{each.system} {each.unit}".lower()]:
        raise InputError(f"The positions are pixels of a picture, as {pixels[0]} says, and not places in the head.")
    factor, notes = _factor(points, statements)
    if voxels := [each.source for each in statements if "vox" in f"{each.system} {each.unit}".lower()]:
        return (
            points,
            False,
            [f"The positions are voxels, as {voxels[0]} says, so their scale and sides are not known."],
        )
    said = {code: each.source for each in statements for code in _axes_in(each)}
    if len(said) == 1 and (code := next(iter(said))) in _CODES:
        notes += [] if code == "RAS" else [f"The axes are {code}, as {said[code]} says, and are turned to fit the map."]
        return factor * turned(points, code), True, notes
    if unclear := [*said.values(), *(each.source for each in statements if each.source.endswith(SIDECAR))]:
        notes.append(f"The axes are not clear from {unclear[0]}, so the sides are not known.")
    return factor * points, False, notes


def turned(points: Floats, code: str) -> Floats:
    """From axes that run as a code such as LPS says, to RAS."""
    rotation = np.zeros((3, 3))
    for column, letter in enumerate(code):
        axis, sign = _DIRECTIONS[letter]
        rotation[column, axis] = sign
    return points @ rotation


def _axes_in(statement: Statement) -> set[str]:
    """The codes that it gives. "?" stands for words that cannot be trusted to mean the numbers at hand."""
    system, text = (
        statement.system.replace("_", " "),
        f"{statement.system.replace('_', ' ').upper()} {statement.remarks}",
    )
    codes = {code for code in _CODES if re.search(rf"\b{code}\b", text)}
    if re.search(_UNCLEAR_CODES, text) or (
        codes and re.search(r"\b(?:from|not)\W+(?:in\W+)?[RLA][APL]S\b", text, re.IGNORECASE)
    ):
        codes.add("?")
    return codes | {code for code, names in _SYSTEMS.items() if re.search(rf"\b(?:{names})\b", system.lower())}


def _factor(points: Floats, statements: Sequence[Statement]) -> tuple[float, list[str]]:
    """To millimetres. A stated unit counts if it fits a head: files that say metres often hold millimetres."""
    furthest = np.abs(points).max()
    # Contacts near the middle have small numbers in millimetres too, but seldom lie within 1.5 mm of each other.
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    is_small = furthest < 15 and (len(points) > 18 or (len(steps) and np.median(steps) < 1.5))
    said = {unit: each.source for each in statements for unit in _units_in(each.unit)}
    for unit in said if len(said) == 1 else ():
        if 0.5 <= furthest * _UNITS[unit][0] <= (_FURTHEST if unit == "mm" else _HEAD):
            doubt = f"The positions are read as millimetres, as {said[unit]} says, but are as small as centimetres."
            return _UNITS[unit][0], [doubt] if unit == "mm" and is_small else []
    if furthest > _FURTHEST:
        raise InputError(f"A coordinate of {furthest:g} lies outside any head. Give the positions in millimetres.")
    factor, name = _UNITS["m" if furthest < 0.5 else "cm" if is_small else "mm"]
    others = [f", though {said[unit]} says {_UNITS[unit][1]}" for unit in said if _UNITS[unit][1] != name]
    return factor, [
        f"To judge by their size, the positions are {name}{''.join(others)}."
    ] if others or factor != 1 else []


def _units_in(text: str) -> list[str]:
    words = re.findall(r"[a-z]+", text.lower().replace("meter", "metre"))
    return [unit for unit, (_, name) in _UNITS.items() if {unit, name, name[:-1]} & set(words)]
