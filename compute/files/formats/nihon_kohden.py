"""Nihon Kohden: blocks of samples in .EEG, names in .21E, marks in .LOG and the date in .PNT."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate
from typing import BinaryIO

from compute.errors import InputError
from compute.files.formats.common.companions import expected_name, find_companion, plain_path
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.common.edits import Edit, keep_lines, overwrite
from compute.files.formats.common.frames import frame_layout
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.scan import Scan, Signal, check_signal_count, checked_rate
from compute.files.formats.common.sections import clock_time, header_bytes, read_sections, settings, whole
from compute.files.text import field_text
from compute.files.wording import cut_short, unplaced_marks
from compute.signals.model import Annotation, GivenFile
from compute.words import counted

_DEVICE = re.compile(rb"(EEG-\d{4}|QI-\d{3}|DAE-\d{4})[A-Z ]{1,4}V\d\d\.\d\d")
_FIRST_BLOCK = 0x17FE
_MOST_BLOCKS = 4096
_JACKS = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2 T1 T2"
_DEFAULT_LABELS = {
    **dict(enumerate(_JACKS.split())),
    **{25 + n: f"X{n}" for n in range(1, 12)},
    **{41 + n: f"DC{n:02}" for n in range(1, 33)},
    74: "BN1",
    75: "BN2",
    76: "Mark1",
    77: "Mark2",
    **{88 + n: f"X{n}" for n in range(12, 166)},
}
_DC_INPUTS = frozenset([*range(42, 74), 76, 77])
_MICROVOLTS_A_STEP = 3200 / 32768
_DC_MILLIVOLTS_A_STEP = 12002.9 / 32768
_LOG_ENTRY_BYTES = 45
_DETAILS_AFTER = 22
"""In the log, block n + 22 holds the rest of each text of block n, and the fraction of its second."""


@dataclass(frozen=True)
class _Block:
    inputs: tuple[int, ...]
    rate: int
    samples: int
    offset: int
    start: datetime | None

    @property
    def frame_bytes(self) -> int:
        """Each frame ends in a word of event flags."""
        return 2 * (len(self.inputs) + 1)


def recognises(head: FileHead) -> bool:
    """The companions begin alike, but only the samples' file has a block of waveforms."""
    signed = _DEVICE.match(head.data) and _DEVICE.match(head.data, 0x81)
    return bool(signed) and head.data[_FIRST_BLOCK : _FIRST_BLOCK + 1] == b"\1"


def scan(files: Sequence[GivenFile]) -> Scan:
    size, warnings = files[0].path.stat().st_size, list[str]()
    with files[0].path.open("rb") as file:
        blocks = _whole_blocks(_blocks(file, size, warnings), size, warnings)
        written = _bytes(file, 0x40, 14)
    inputs, rate = blocks[0].inputs, float(blocks[0].rate)
    names, log, patient = (find_companion(files, (suffix,)) for suffix in (".21E", ".LOG", ".PNT"))
    for found, suffix, loss in (
        (names, ".21E", "the channels have the amplifier's default names, which may be wrong"),
        (log, ".LOG", "there are no marks"),
    ):
        if not found:
            warnings.append(f"{expected_name(files[0], suffix)} did not come with it, so {loss}.")
    start = blocks[0].start or _clock(header_bytes(patient)[0x40:0x4E] if patient else written)
    *pieces, total = accumulate((block.samples for block in blocks), initial=0)
    pauses = Pauses(1 / rate, tolerance=1.0)  # the stamps are whole seconds
    for first, block in zip(pieces, blocks, strict=True):
        if block.start and start:
            pauses.stamp(first, (block.start - start).total_seconds())
        else:
            pauses.cut(first)
    labels = _DEFAULT_LABELS | (_labels(names) if names else {})
    factors = [_DC_MILLIVOLTS_A_STEP if code in _DC_INPUTS else _MICROVOLTS_A_STEP for code in inputs]
    marks = _logged_marks(header_bytes(log), pauses, rate, start, warnings) if log else []
    if comments := sum(mark.text == "P_COMMENT" for mark in marks):
        warnings.append(
            f"IctaFlow has only the time of long comments: the text of {counted(comments, 'comment')} is in "
            f"{expected_name(files[0], '.CMT')}, which it cannot read. If they mark seizures, export as EDF+."
        )
    return Scan(
        format="Nihon Kohden",
        reader="frames",
        files=[files[0], *filter(None, (names, log, patient))],
        signals=[_signal(labels.get(code, f"Input{code + 1}"), code, rate) for code in inputs],
        segments=pauses.segments(total),
        layout=frame_layout(0, "<u2", [*factors, 1.0], pauses.firsts)
        | {"zero": 32768, "pieces": pieces, "offsets": [block.offset for block in blocks]},
        start=start,
        annotations=marks,
        warnings=warnings + pauses.warnings(),
        person=_person(files[0], patient),
    )


def _person(main: GivenFile, form: GivenFile | None) -> str:
    """The number and name on the patient's form, or else those with which the samples' file begins."""
    on_form = f"{field_text(form.read(10, 0x604))} {field_text(form.read(20, 0x62E))}" if form else ""
    return on_form.strip() or f"{field_text(main.read(16, 0x30))} {field_text(main.read(32, 0x4F))}"


def _signal(label: str, code: int, rate: float) -> Signal:
    """The input decides the scale, whatever it was named."""
    return Signal(label, "mV", rate, "other") if code in _DC_INPUTS else Signal(label, "µV", rate)


def _labels(given: GivenFile) -> dict[int, str]:
    sections = read_sections(given)
    named = [*settings(sections["reference"]).items(), *settings(sections["electrode"]).items()]
    return {code: label for key, label in named if label and (code := whole(key)) is not None}


def _bytes(file: BinaryIO, position: int, size: int) -> bytes:
    file.seek(position)
    return file.read(size)


def _integer(file: BinaryIO, position: int, size: int) -> int:
    return int.from_bytes(_bytes(file, position, size), "little")


def _blocks(file: BinaryIO, size: int, warnings: list[str]) -> list[_Block]:
    """A table of control blocks leads to tables of waveform blocks."""
    controls = [_integer(file, 0x92 + 20 * n, 4) for n in range(_integer(file, 0x91, 1))]
    addresses = [
        _integer(file, control + 18 + 20 * n, 4) for control in controls for n in range(_integer(file, control + 17, 1))
    ]
    if not 0 < len(addresses) <= _MOST_BLOCKS or addresses != sorted(set(addresses)):
        raise InputError("its table of blocks is damaged.")
    blocks = [_block(file, address) for address in addresses if address + 0x27 < size]
    if len(blocks) < len(addresses):
        warnings.append("The file is cut short: it ends before the last block that its header lists.")
    extension = _integer(file, 0x3EE, 4)
    if not extension or _bytes(file, 0, 8) != b"EEG-1200":
        return blocks
    if len(addresses) > 1 or not blocks:
        raise InputError("it is an EEG-1200 file of several blocks, which is not supported. Export it as EDF+.")
    warnings.append("Support for the EEG-1200 layout is untried on a device's file. Compare it with an EDF+ export.")
    return [_extended(file, blocks[0], extension, size)]


def _block(file: BinaryIO, address: int) -> _Block:
    count, rate = _integer(file, address + 0x26, 1), _integer(file, address + 0x1A, 2) & 0x3FFF
    return _Block(
        inputs=tuple(_bytes(file, address + 0x27, 10 * count)[::10]),
        rate=rate,
        samples=_integer(file, address + 0x1C, 4) * rate // 10,
        offset=address + 0x27 + 10 * count,
        start=_clock(_bytes(file, address + 0x14, 6).hex().encode()),
    )


def _extended(file: BinaryIO, stub: _Block, extension: int, size: int) -> _Block:
    """The EEG-1200 leaves a stub in the old place, and its samples run from a later table to the file's end."""
    table = _integer(file, _integer(file, extension + 18, 4) + 20, 4)
    check_signal_count(count := _integer(file, table + 68, 2))
    inputs = tuple(_integer(file, table + 72 + 10 * n, 2) for n in range(count))
    block = replace(stub, inputs=inputs, offset=table + 72 + 10 * count)
    return replace(block, samples=max(0, size - block.offset) // block.frame_bytes)


def _whole_blocks(blocks: list[_Block], size: int, warnings: list[str]) -> list[_Block]:
    """The blocks, shortened to the samples that the file really holds."""
    ends = [*(block.offset for block in blocks[1:]), size]
    held = [
        replace(block, samples=min(block.samples, (min(end, size) - block.offset) // block.frame_bytes))
        for block, end in zip(blocks, ends, strict=False)
    ]
    held = [block for block in held if block.samples > 0]
    if not held:
        raise InputError("it holds no samples. Copy or export it again.")
    if len({(block.inputs, block.rate) for block in held}) > 1:
        raise InputError("its channels or its rate change part of the way through. Export it as EDF+.")
    check_signal_count(len(held[0].inputs))
    rate = checked_rate(held[0].rate)
    warnings += cut_short(sum(b.samples for b in blocks) / rate, sum(b.samples for b in held) / rate)
    return held


def _clock(digits: bytes) -> datetime | None:
    """A date and time written as 12 or 14 digits."""
    form = "%y%m%d%H%M%S" if len(digits) == 12 else "%Y%m%d%H%M%S"
    return clock_time(digits.decode(), form) if re.fullmatch(rb"(19|20)?\d{12}", digits) else None


def _logged_marks(
    log: bytes, pauses: Pauses, rate: float, start: datetime | None, warnings: list[str]
) -> list[Annotation]:
    """An entry gives its recorded seconds and its clock time. After a pause the clock is the surer."""
    marks, unreadable = [], 0
    blocks = int.from_bytes(log[0x91:0x92])
    for block in range(blocks):
        entries = _log_entries(log, block)
        details = _log_entries(log, block + _DETAILS_AFTER) if blocks < _DETAILS_AFTER else []
        for entry, detail in zip(entries, details if len(details) == len(entries) else [b""] * 256, strict=False):
            if not re.fullmatch(rb"\d{6}", entry[20:26]):
                unreadable += 1
                continue
            recorded = int(entry[20:22]) * 3600 + int(entry[22:24]) * 60 + int(entry[24:26])
            onset, clock = pauses.time_at(recorded * rate), _clock(entry[27:39])
            if start and clock and pauses.follows_clock and len(pauses.firsts) > 1:
                onset = (clock - start).total_seconds()
            fraction = int(detail[24:30]) / 1e6 if detail[24:30].isdigit() else 0.0
            text = field_text(entry[:20] + detail[:20])
            marks.append(Annotation(onset=round(onset + fraction, 6), duration=0, text=text))
    warnings += unplaced_marks(unreadable)
    return marks


def _log_entries(log: bytes, block: int) -> list[bytes]:
    address = int.from_bytes(log[0x92 + 20 * block : 0x96 + 20 * block], "little")
    count = int.from_bytes(log[address + 0x12 : address + 0x13]) if address else 0
    starts = (address + 0x14 + n * _LOG_ENTRY_BYTES for n in range(count))
    return [log[start : start + _LOG_ENTRY_BYTES] for start in starts]


def identity(files: Sequence[GivenFile]) -> Iterator[Edit]:
    """Blank the file names and the patient's number and name, with which each binary file begins."""
    for given in files:
        suffix = "" if given is files[0] else plain_path(given.name).suffix.lower()
        if suffix == ".21e":
            yield from keep_lines(
                given, files, lambda section, key: section in ("electrode", "reference") and whole(key) is not None
            )
            continue
        yield overwrite(given, 0x10, 0x40)
        yield overwrite(given, 0x4F, 0x6F)
        if suffix == ".pnt":  # the patient's form, of which only the date above is used
            yield overwrite(given, 0x91, len(header_bytes(given)))


FORMAT = Format(
    "nihon_kohden", recognises, scan, main_suffix=".EEG", companions=(".21e", ".pnt", ".log"), identity=identity
)
