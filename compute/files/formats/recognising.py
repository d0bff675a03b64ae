"""Tells what a file is from its content. Its name counts only for formats that are refused anyway."""

import re
import zipfile
import zlib
from typing import Literal

from compute.files.formats import brainvision, fif, matlab, micromed, nicolet, nihon_kohden, persyst
from compute.files.formats.companions import plain_path
from compute.files.formats.edf_header import is_edf
from compute.files.text import decode_text, is_text
from compute.signals.model import GivenFile

Content = Literal[
    "edf", "brainvision", "persyst", "nicolet", "nihon_kohden", "fif", "micromed",
    "matlab", "npy", "npz", "text", "workbook", "zip", "gzip", "empty", "unknown",
]  # fmt: skip

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError)
"""What damaged archives raise."""

_HEAD_BYTES = 2**16
_UNREADABLE = {
    "Natus (XLTEK)": ".erd .etc .ent .snc .stc .vtc .epo .vt2",
    "Nicolet .e": ".e",
    "Cadwell": ".ezdata .ezdataindex .flex .arc",
    "Compumedics": ".sdy .rda .cdt",
    "Neuroscan or ANT": ".cnt",
    "GDF": ".gdf",
    "MEF": ".mef .tdat .tmet .tidx",
    "Neuralynx": ".ncs",
    "Blackrock": ".nev .ns1 .ns2 .ns3 .ns4 .ns5 .ns6",
    "EGI": ".mff",
    "Neurodata Without Borders": ".nwb",
}
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".lay", ".fdt": ".set", ".data": ".head"}
_HEADERS |= dict.fromkeys((".21e", ".pnt", ".log"), ".EEG")
"""The suffix of the main file that each kind of companion needs."""


def _head(given: GivenFile) -> bytes:
    with given.path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def content_of(given: GivenFile) -> Content:
    head = _head(given)
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return _archive(given)
    binary: dict[Content, bool] = {
        "empty": not head,
        "gzip": head.startswith(b"\x1f\x8b\x08"),
        "npy": head.startswith(b"\x93NUMPY"),
        "workbook": head.startswith(b"\xd0\xcf\x11\xe0"),
        "matlab": matlab.recognises(head),
        "fif": fif.recognises(head),
        "nihon_kohden": nihon_kohden.recognises(head),
        "edf": is_edf(head),
        "micromed": micromed.recognises(head) and not is_text(head),
    }
    if found := next((content for content, matches in binary.items() if matches), None):
        return found
    if not is_text(head) or _maker(given, head):
        return "unknown"
    text = decode_text(head).replace("\r", "\n")
    headers: dict[Content, bool] = {
        "brainvision": brainvision.recognises(text),
        "persyst": persyst.recognises(text),
        "nicolet": nicolet.recognises(text),
    }
    return next((content for content, matches in headers.items() if matches), "text")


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


def is_companion(given: GivenFile) -> bool:
    """Whether its name says that it is a part of some recording."""
    return plain_path(given.name).suffix.lower() in _HEADERS


def refusal(given: GivenFile, content: Content) -> str:
    """Why a file that is no recording, and belongs to none, cannot be used."""
    name = plain_path(given.name)
    if content == "empty":
        return "it is empty."
    if content in ("zip", "gzip"):
        return "it is an archive. Import it as it is, or unpack it first."
    if maker := _maker(given, _head(given)):
        return f"it is in the {maker} format, which IctaFlow does not read. In its own software, export as EDF+."
    if main := _HEADERS.get(name.suffix.lower()):
        return (
            f"it seems to be one part of a recording, and {name.stem}{main} did not come with it or could not "
            "be read. Add the files together, or export as EDF+."
        )
    return "it is not in a format that IctaFlow reads. If it is a recording, export as EDF+."
