"""Turns bytes into text, whatever program wrote them."""

import re
import sys

import chardet

WIDE_ENCODINGS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-32", *WIDE_ENCODINGS),
    *("cp1252", "cp850", "mac_roman", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256"),
    *("cp932", "gb18030", "cp949", "cp950"),
)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def encoding_of(data: bytes, among: tuple[str, ...] = _ENCODINGS) -> str:
    """The likeliest encoding of `data`. Bytes that fit none are Latin-1, which keeps every one of them."""
    found = chardet.detect(
        data, include_encodings=among, max_bytes=sys.maxsize, no_match_encoding=None, compat_names=False
    )
    return found["encoding"] or "latin-1"


def decode_text(data: bytes) -> str:
    """The text in `data`, with no byte-order mark."""
    return data.decode(encoding_of(data), errors="replace")


def field_text(field: bytes) -> str:
    """The text in a header's field of fixed size, which ends at the first NUL."""
    return decode_text(field.partition(b"\0")[0]).strip()


def is_text(head: bytes) -> bool:
    """Whether a file that begins with `head` is text, which has next to no control characters."""
    text = decode_text(head).rstrip("\0")
    return bool(text) and len(_CONTROL_CHARACTER.findall(text)) <= len(text) // 200
