"""The header of EDF and BDF files, as vendors really write it."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import BinaryIO

from compute.errors import InputError
from compute.files.formats.common.scan import check_signal_count
from compute.files.formats.common.sections import number, whole
from compute.files.text import field_text

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_ANONYMOUS = date(1985, 1, 1)
ANNOTATIONS_LABEL = re.compile(r"[EB]DF\+?[ _]?ANNOTATIONS?", re.IGNORECASE)
FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class EdfSignal:
    label: str
    unit: str
    samples: int
    """In one record."""
    position: int
    """The bytes before it in a record."""
    calibration: tuple[float, float] | None
    """The factor and the offset from digital to physical values, if the header's ranges give them."""

    @property
    def holds_annotations(self) -> bool:
        return ANNOTATIONS_LABEL.fullmatch(self.label) is not None


@dataclass(frozen=True)
class EdfHeader:
    fixed: bytes
    width: int
    """Bytes a sample."""
    signals: list[EdfSignal]
    stated_bytes: float | None
    stated_records: int | None
    record_seconds: float | None

    @property
    def record_bytes(self) -> int:
        return self.width * sum(signal.samples for signal in self.signals)

    @property
    def variant(self) -> str:
        plus = re.match(rb"[EB]DF(\+[CD])", self.fixed[192:197])
        return ("BDF" if self.width == 3 else "EDF") + (plus[1].decode() if plus else "")


def is_edf(head: bytes) -> bool:
    """The version field decides, or else a header whose stated size fits its number of signals."""
    if head.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in head[8:88] + head[168:256]:
        return True
    size, signals = _number(head[184:192]), _number(head[252:256])
    return bool(signals) and size == 256 * ((signals or 0) + 1) and b"\n" not in head[168:256]


def read_header(file: BinaryIO) -> EdfHeader:
    fixed = file.read(256)
    if len(fixed) < 256:
        raise InputError("it ends inside its header. Copy or export it again.")
    count = _whole(fixed[252:256])
    if count is None:
        raise InputError("its header is damaged: the number of signals cannot be read.")
    check_signal_count(count - 1 or 1)  # one may hold annotations
    table = file.read(256 * count)
    if len(table) < 256 * count:
        raise InputError("it ends inside its header. Copy or export it again.")
    width = 3 if fixed[0] == 0xFF or fixed[192:197] in (b"24BIT", b"BDF+C", b"BDF+D") else 2
    return EdfHeader(
        fixed=fixed,
        width=width,
        signals=_signals(table, count, width),
        stated_bytes=_number(fixed[184:192]),
        stated_records=_whole(fixed[236:244]) or None,
        record_seconds=_number(fixed[244:252]),
    )


def _signals(table: bytes, count: int, width: int) -> list[EdfSignal]:
    starts = [count * sum(FIELD_WIDTHS[:column]) for column in range(len(FIELD_WIDTHS))]
    signals, position = [], 0
    for index in range(count):
        fields = [table[at + index * size :][:size] for at, size in zip(starts, FIELD_WIDTHS, strict=True)]
        label, samples = field_text(fields[0]), _whole(fields[8])
        if samples is None:
            raise InputError(f"its header is damaged: the sample count of signal {index + 1} cannot be read.")
        signals.append(EdfSignal(label, unit_text(fields[2]), samples, position, _calibration(fields[3:7])))
        position += samples * width
    return signals


def _calibration(fields: list[bytes]) -> tuple[float, float] | None:
    low, high, digital_low, digital_high = map(_number, fields)
    if low is None or high is None or digital_low is None or digital_high is None:
        return None
    if low == high or digital_low == digital_high:
        return None
    factor = (high - low) / (digital_high - digital_low)
    return factor, low - digital_low * factor


def unit_text(field: bytes) -> str:
    """Too short for its code page to be guessed."""
    field = field.replace(b"\0", b" ").strip()
    try:
        return field.decode()
    except UnicodeDecodeError:
        return field.decode("latin-1")


def _number(field: bytes) -> float | None:
    return number(field.partition(b"\0")[0].decode("latin-1"))


def _whole(field: bytes) -> int | None:
    return whole(field.partition(b"\0")[0].decode("latin-1"))


def read_start(header: EdfHeader, fraction: float, warnings: list[str]) -> tuple[datetime | None, time | None]:
    """The first sample's date and time, or its time of day alone. It lies `fraction` seconds after the header's."""
    day = _day(header.fixed, warnings)
    clock = _clock(header.fixed[176:184], warnings)
    if clock is None:
        known = f" The date is {day}." if day else ""
        warnings.append(f"The start time in the header cannot be read, so the file has no clock time.{known}")
        return None, None
    start = datetime.combine(day or _ANONYMOUS, time()) + clock + timedelta(seconds=fraction)
    if day:
        return start, None
    return None, start.time() if clock else None


def _three_numbers(field: bytes) -> list[int] | None:
    parts = re.findall(rb"\d+", field)
    if len(parts) == 1 and len(parts[0]) == 6:
        parts = re.findall(rb"\d\d", field)
    return [int(part) for part in parts] if len(parts) == 3 else None


def _clock(field: bytes, warnings: list[str]) -> timedelta | None:
    hour, minute, second = _three_numbers(field) or _three_numbers(field + b".0") or (99, 0, 0)
    if (half := re.search(rb"([AP])M?\s*$", field.upper())) and hour <= 12:
        hour = hour % 12 + (12 if half[1] == b"P" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if clock > timedelta(days=1) or minute > 59 or second > 60:
        return None
    if second == 60 or hour == 24:
        taken = (datetime.min + clock).time()
        warnings.append(f"The header's start time, {field_text(field)}, is not on the clock. It is taken as {taken}.")
    return clock


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if 1800 <= year <= 9000 else None
    except ValueError:
        return None


def _written_date(text: str) -> date | None:
    """A date whose order is beyond doubt, as it names its month or is eight digits that read only one way."""
    if named := re.match(rf"([0-9]{{1,2}})[-./ ]?({'|'.join(MONTHS)})[-./ ]?([0-9]{{4}}|[0-9]{{2}})\b", text):
        return _date(_year(int(named[3])), MONTHS.index(named[2]) + 1, int(named[1]))
    if re.fullmatch("[0-9]{8}", text):
        orders = ((text[:4], text[4:6], text[6:]), (text[4:], text[2:4], text[:2]))
        days = {day for order in orders if (day := _date(*map(int, order))) and 1900 < day.year < 2200}
        return days.pop() if len(days) == 1 else None
    return None


def _year(written: int) -> int:
    return written + (0 if written > 99 else 1900 if written >= 85 else 2000)


def person_in(field: bytes) -> str:
    """The record number and name in a patient field. EDF+ has sex and birth date between them; other text is free."""
    text = field_text(field)
    parts = re.match(
        r"(\S+) +(?:[A-Z]|MALE|FEMALE) +(?:X|\d\S*[-./]\S+)(?: +(\S+(?: +[^\s\d=]+(?= |$))*)|$)", text, re.IGNORECASE
    )
    return " ".join(parts.groups("")).replace("_", " ") if parts else text


def anonymous_recording_field(fixed: bytes) -> bytes:
    """The field that names the examination and the technician, with only what it says of the date."""
    recording = fixed[88:168].decode("latin-1").upper()
    if day := _start_date(recording):
        return f"Startdate {day.day:02}-{MONTHS[day.month - 1]}-{day.year} X X X".encode()
    return b"Startdate X X X X" if recording.startswith("STARTDATE X") else b"X"


def _start_date(recording: str) -> date | None:
    match = re.match(r"STARTDATE +(\S+)", recording)
    return _written_date(match[1]) if match else None


def _day(fixed: bytes, warnings: list[str]) -> date | None:
    """EDF+ gives the date twice: as dd.mm.yy, and with its century after the word Startdate."""
    recording = fixed[88:168].decode("latin-1").upper()
    long = _start_date(recording)
    day, month, year = _three_numbers(fixed[168:176]) or (0, 0, 0)
    short = _date(_year(year), month, day) or _written_date(fixed[168:176].decode("latin-1").upper())
    if not short and not long and (short := _date(_year(year), day, month)):
        warnings.append(f"The header's date has the month first. It is taken as {short}.")
    if not long:
        return None if short == _ANONYMOUS and recording.startswith("STARTDATE X") else short
    if not short or (short.day, short.month, short.year % 100) == (long.day, long.month, long.year % 100):
        return long
    taken = short if long == _ANONYMOUS else long
    warnings.append(f"The header gives two dates, {short} and {long}. {taken} is used; correct it if it is wrong.")
    return taken
