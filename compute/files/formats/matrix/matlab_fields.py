"""Overwrites fields of a MATLAB file from before version 7.3, leaving every other byte as it is."""

import struct
import zlib
from collections.abc import Callable, Iterator
from itertools import cycle

from compute.errors import InputError
from compute.files.formats.common.edits import Edit
from compute.files.formats.matrix.matlab import COMPRESSED, is_hdf5
from compute.signals.model import GivenFile

Place = tuple[str, ...]
"""A variable's name, and then those of the fields that lead to a value."""
NewText = Callable[[Place, str], str]

_FILE_HEADER_BYTES = 128
_CELL, _STRUCTURE, _OBJECT, _TEXT, _SPARSE, _LAST_NUMBER = 1, 2, 3, 4, 5, 15
_TEXT_ENCODINGS = {4: "utf-16", 17: "utf-16", 18: "utf-32"}
_MOST_NUMBERS_BYTES = 64
"""A record number or a date is no longer than this. Longer arrays are measurements."""


def field_edits(file: GivenFile, new_text: NewText, keeps_numbers: Callable[[Place], bool]) -> Iterator[Edit]:
    """`new_text` gives a text as long as the old. Such files are loaded whole in any case."""
    if is_hdf5(file.path):
        raise InputError("a MATLAB file of version 7.3 cannot be cleaned.")
    with file.path.open("rb") as stream:
        order = "<" if stream.read(_FILE_HEADER_BYTES).endswith(b"IM") else ">"
        while len(tag := stream.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            start, stored = stream.tell(), stream.read(size)
            content = bytearray(zlib.decompress(stored) if kind == COMPRESSED else stored)
            variable = _Variable(content, order, new_text, keeps_numbers)
            variable.clean(8 if kind == COMPRESSED else 0, len(content), ())
            if kind != COMPRESSED:
                yield from (Edit(file, start + a, start + b, bytes(content[a:b])) for a, b in variable.changed)
            elif variable.changed:
                packed = zlib.compress(content, 1)
                yield Edit(file, start - 8, start + size, struct.pack(f"{order}II", kind, len(packed)) + packed)


class _Variable:
    def __init__(
        self, content: bytearray, order: str, new_text: NewText, keeps_numbers: Callable[[Place], bool]
    ) -> None:
        self._content, self._order, self._new_text, self._keeps_numbers = content, order, new_text, keeps_numbers
        self.changed: list[tuple[int, int]] = []

    def clean(self, start: int, stop: int, place: Place) -> None:
        """An array is its flags, its shape, its name, and then its values or the arrays within it."""
        if start == stop:
            return
        flags, _, name, *parts = self._elements(start, stop)
        kind, place = self._integer(flags[1]) & 0xFF, place or (self._name(*name[1:]),)
        if kind > _LAST_NUMBER or not place[0]:
            raise InputError("it holds a MATLAB object, which cannot be cleaned.")
        if kind == _CELL:
            for _, first, last in parts:
                self.clean(first, last, place)
        elif kind in (_STRUCTURE, _OBJECT):
            width, names, *values = parts[1:] if kind == _OBJECT else parts
            step = self._integer(width[1]) or 1
            fields = [self._name(at, at + step) for at in range(names[1], names[2], step)]
            for field, (_, first, last) in zip(cycle(fields), values):
                self.clean(first, last, (*place, field))
        elif kind == _TEXT:
            for part in parts:
                self._clean_text(*part, place)
        elif kind != _SPARSE and not self._keeps_numbers(place):
            for _, first, last in parts:
                if last - first <= _MOST_NUMBERS_BYTES:
                    self._put(first, last, b"")

    def _clean_text(self, kind: int, start: int, stop: int, place: Place) -> None:
        encoding = "utf-8"
        if kind in _TEXT_ENCODINGS:
            encoding = _TEXT_ENCODINGS[kind] + ("-le" if self._order == "<" else "-be")
        old = self._content[start:stop].decode(encoding, errors="replace")
        if (new := self._new_text(place, old)) != old:
            data, filler = new.encode(encoding), "_".encode(encoding)
            self._put(start, stop, filler * ((stop - start - len(data)) // len(filler)) + data)

    def _put(self, start: int, stop: int, data: bytes) -> None:
        data = data.ljust(stop - start, b"\0")[: stop - start]
        if self._content[start:stop] != data:
            self._content[start:stop] = data
            self.changed.append((start, stop))

    def _elements(self, position: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """Each one's type, and where its data begin and end. Up to four bytes may lie within the tag."""
        while position + 8 <= stop:
            small_size, kind = divmod(self._integer(position), 2**16)
            if small_size:
                yield kind, position + 4, position + 4 + min(small_size, 4)
                position += 8
            else:
                size = self._integer(position + 4)
                yield kind, position + 8, min(position + 8 + size, stop)
                position += 8 + size + -size % 8

    def _integer(self, position: int) -> int:
        return int(struct.unpack_from(f"{self._order}I", self._content, position)[0])

    def _name(self, start: int, stop: int) -> str:
        return self._content[start:stop].partition(b"\0")[0].decode("latin-1")
