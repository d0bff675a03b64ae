"""The marks in a Nihon Kohden .LOG file."""

import re
from datetime import datetime

from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.sections import clock_time
from compute.files.text import field_text
from compute.files.wording import unplaced_marks
from compute.signals.model import Annotation

_ENTRY_BYTES = 45
_DETAILS_AFTER = 22
"""Block n + 22 holds the rest of each text of block n, and the fraction of its second."""


def read_clock(digits: bytes) -> datetime | None:
    """A date and time written as 12 or 14 digits."""
    form = "%y%m%d%H%M%S" if len(digits) == 12 else "%Y%m%d%H%M%S"
    return clock_time(digits.decode(), form) if re.fullmatch(rb"(19|20)?\d{12}", digits) else None


def read_log(log: bytes, pauses: Pauses, rate: float, start: datetime | None, warnings: list[str]) -> list[Annotation]:
    """An entry gives its recorded seconds and its clock time. After a pause the clock is the surer."""
    marks, unreadable = [], 0
    blocks = int.from_bytes(log[0x91:0x92])
    for block in range(blocks):
        entries = _entries(log, block)
        details = _entries(log, block + _DETAILS_AFTER) if blocks < _DETAILS_AFTER else []
        for entry, detail in zip(entries, details if len(details) == len(entries) else [b""] * 256, strict=False):
            if not re.fullmatch(rb"\d{6}", entry[20:26]):
                unreadable += 1
                continue
            recorded = int(entry[20:22]) * 3600 + int(entry[22:24]) * 60 + int(entry[24:26])
            onset, clock = pauses.time_at(recorded * rate), read_clock(entry[27:39])
            if start and clock and pauses.follows_clock and len(pauses.firsts) > 1:
                onset = (clock - start).total_seconds()
            fraction = int(detail[24:30]) / 1e6 if detail[24:30].isdigit() else 0.0
            text = field_text(entry[:20] + detail[:20])
            marks.append(Annotation(onset=round(onset + fraction, 6), duration=0, text=text))
    warnings += unplaced_marks(unreadable)
    return marks


def _entries(log: bytes, block: int) -> list[bytes]:
    address = int.from_bytes(log[0x92 + 20 * block : 0x96 + 20 * block], "little")
    count = int.from_bytes(log[address + 0x12 : address + 0x13]) if address else 0
    starts = (address + 0x14 + n * _ENTRY_BYTES for n in range(count))
    return [log[start : start + _ENTRY_BYTES] for start in starts]
