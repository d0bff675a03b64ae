"""Voltage units, however they are spelled."""

import re

from compute.errors import InputError
from compute.signals.model import Channel

UNITS = {"nV": 1e-3, "µV": 1.0, "mV": 1e3, "V": 1e6}
"""The units that a user may choose from, in microvolts."""

_PREFIXES = {
    "": "V",
    "n": "nV",
    "nano": "nV",
    "m": "mV",
    "milli": "mV",
    # Micro as Greek mu, as UTF-8 read as Latin-1, in Shift JIS, GBK and DOS code pages, lost, and transliterated.
    **dict.fromkeys(("u", "μ", "âμ", "î¼", "ƒê", "\x83ê", "¦ì", "æ", "?", "\ufffd"), "µV"),
    **dict.fromkeys(("micro", "mikro", "mu", "mc", "mk"), "µV"),
}
_WHOLE_UNITS = {"мкв": "uv", "мв": "mv", "ìêâ": "uv", "ìâ": "mv", "猩": "uv"}
"""In Russian, in Russian read as Latin-1, and µV read as Big5."""


def microvolts_in(unit: str) -> float | None:
    """How many microvolts one `unit` is, or None if it is blank or no voltage."""
    text = unit.strip("\0 []()").casefold()
    match = re.fullmatch(r"(.*?)\s*v(?:ol|olts?)?", _WHOLE_UNITS.get(text, text))  # EDF cuts millivolt short
    return UNITS[_PREFIXES[match[1]]] if match and match[1] in _PREFIXES else None


def scale_of(channel: Channel) -> float:
    """The factor from the file's numbers to those shown. With no voltage unit they are taken as they are."""
    return (microvolts_in(channel.unit) or 1.0) * channel.gain


def gain_for(channel: Channel, unit: str) -> float:
    """The gain that makes `channel` right if its numbers are really in `unit`. `Channel.unit` must stay as written."""
    true = microvolts_in(unit)
    if true is None:
        raise InputError(f"{unit!r} is not a unit of voltage. Choose one of {', '.join(UNITS)}.")
    return true / (microvolts_in(channel.unit) or 1.0)
