"""Tells what a file is from its content. Its name counts only for formats that are refused anyway."""

import re
import zipfile
import zlib
from typing import Literal

from compute.files.formats.common.companions import plain_path
from compute.files.formats.common.contract import FileHead, Format
from compute.files.formats.matrix import matlab
from compute.files.formats.registry import FORMATS
from compute.signals.model import GivenFile

Content = Format | Literal["matlab", "npy", "npz", "text", "workbook", "zip", "gzip", "empty", "unknown"]
"""A recording format, or a general kind of file."""

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError)
"""What damaged archives raise."""

_UNREADABLE = {
    "Natus (XLTEK)": ".erd .etc .ent .snc .stc .vtc .epo .vt2",
    "Nicolet .e": ".e",
    "Cadwell": ".ezdata .ezdataindex .flex .arc",
    "Compumedics": ".sdy .rda .cdt",
    "Neuroscan or ANT": ".cnt",
    "MEF 2": ".mef",
    "MEF3 marks": ".rdat .ridx",
    "Blackrock or Neuralynx marks": ".nev",
    "Nihon Kohden comments": ".cmt",
    "Blackrock 2.1": ".ns1 .ns2 .ns3 .ns4 .ns5 .ns6",
    "EGI": ".mff",
    "Neurodata Without Borders": ".nwb",
}
"""By maker, the suffixes of files to refuse by name if no format recognises them."""


def content_of(given: GivenFile) -> Content:
    head = FileHead(given)
    if head.data.startswith((b"PK\3\4", b"PK\5\6")):
        return _archive(given)
    signatures: dict[Content, bool] = {
        "empty": not head.data,
        "gzip": head.data.startswith(b"\x1f\x8b\x08"),
        "npy": head.data.startswith(b"\x93NUMPY"),
        "workbook": head.data.startswith(b"\xd0\xcf\x11\xe0"),
    }
    if signed := next((content for content, matches in signatures.items() if matches), None):
        return signed
    if known := next((known for known in FORMATS if known.recognises(head)), None):
        return known
    if matlab.recognises(head.data):
        return "matlab"
    return "text" if head.text and not _maker(given, head.data) else "unknown"


def _archive(given: GivenFile) -> Content:
    """Workbooks and NumPy archives are zips too."""
    try:
        with zipfile.ZipFile(given.path) as archive:
            names = archive.namelist()
    except ZIP_FAULTS:
        return "zip"
    if "[Content_Types].xml" in names or "mimetype" in names:
        return "workbook" if any(name.startswith("xl/") or name == "content.xml" for name in names) else "unknown"
    arrays = names and all(name.endswith(".npy") and "/" not in name for name in names)
    return "npz" if arrays and not given.name.lower().endswith(".zip") else "zip"


def _maker(given: GivenFile, head: bytes) -> str | None:
    if "ExtraDataTags".encode("utf-16-le") in head:
        return "Nicolet .e"
    if re.search(rb'\(\.\(\."[A-Z]\w+"', head[:4096]):
        return "Natus (XLTEK)"
    suffix = plain_path(given.name).suffix.lower()
    return next((maker for maker, suffixes in _UNREADABLE.items() if suffix in suffixes.split()), None)


def main_suffixes(given: GivenFile) -> list[str]:
    """The suffixes of the main files to which this file may be a companion, to judge by its name."""
    suffix = plain_path(given.name).suffix.lower()
    return [known.main_suffix for known in FORMATS if suffix in known.companions and suffix != known.main_suffix]


def refusal(given: GivenFile, content: Content) -> str:
    """Why a file that is no recording, and belongs to none, cannot be used."""
    name = plain_path(given.name)
    if content == "empty":
        return "it is empty."
    if content in ("zip", "gzip"):
        return "it is an archive. Import it as it is, or unpack it first."
    if maker := _maker(given, FileHead(given).data):
        return f"it is in the {maker} format, which IctaFlow does not read. In its own software, export as EDF+."
    if mains := " or ".join(name.stem + suffix for suffix in main_suffixes(given)):
        return (
            f"it seems to be one part of a recording, and {mains} did not come with it or could not "
            "be read. Add the files together, or export as EDF+."
        )
    return "it is not in a format that IctaFlow reads. If it is a recording, export as EDF+."
