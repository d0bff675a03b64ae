"""How a format says which bytes of its files may identify the patient, and what to put in their place."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.sections import header_bytes, section_title
from compute.files.text import encoding_of
from compute.signals.model import GivenFile

_LINE_END = re.compile(r"([\r\n]+)")
_FILE_KEYS = ("file", "datafile", "markerfile")


@dataclass(frozen=True)
class Edit:
    """`data` takes the place of bytes `start` to `stop`. In a file that holds samples, keep the length."""

    file: GivenFile
    start: int
    stop: int
    data: bytes


Identity = Callable[[Sequence[GivenFile]], Iterable[Edit]]
"""Is given a recording's files, in the order of `Scan.files`. Raises `InputError` if they cannot be cleaned."""


def overwrite(file: GivenFile, start: int, stop: int, text: bytes = b"", filler: bytes = b"\0") -> Edit:
    """The edit that fills a field of fixed size, as far as the file reaches."""
    size = max(0, min(stop, file.path.stat().st_size) - start)
    return Edit(file, start, start + size, text.ljust(size, filler)[:size])


def keep_lines(header: GivenFile, files: Sequence[GivenFile], wanted: Callable[[str, str], bool]) -> Iterator[Edit]:
    """Drops every line of a text header but those that are `wanted`, and the titles of their sections.

    `wanted` is given a line's section and what stands before any `=`, both in lower case.
    """
    data = header_bytes(header)
    encoding = encoding_of(data)
    parts = _LINE_END.split(data.decode(encoding, errors="replace"))
    kept, section, heading = [], "", ""
    for line, end in zip(parts[::2], [*parts[1::2], ""], strict=True):
        key = line.partition("=")[0].strip().lower()
        if (title := section_title(line.strip())) is not None and not wanted("", key):
            section, heading = title, line + end
        elif wanted(section, key):
            kept += [heading, _file_line(line, files) if key in _FILE_KEYS else line, end]
            heading = ""
    yield Edit(header, 0, len(data), "".join(kept).encode(encoding, errors="replace"))


def names_a_file(written: str, files: Sequence[GivenFile]) -> bool:
    """Whether a name in a header is that of one of the files, and not what one was called before it was renamed."""
    name = plain_path(written).name.casefold()
    return name.startswith("$b.") or any(name == plain_path(given.name).name.casefold() for given in files)


def _file_line(line: str, files: Sequence[GivenFile]) -> str:
    """Folders and former names are often the patient's. The suffix stays, since it may choose between two files."""
    key, _, value = line.partition("=")
    if not value.strip():
        return line
    if names_a_file(value.strip(), files):
        return key + "=" + re.split(r"[/\\]", value)[-1]
    suffix = re.search(r"\.[A-Za-z]{3,4}$", value.strip())
    return f"{key}=unnamed{suffix[0] if suffix else ''}"
