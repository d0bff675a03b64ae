"""What a recording format must provide."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from compute.arrays import Floats
from compute.files.formats.common.edits import Identity
from compute.files.formats.common.scan import Request, Scan
from compute.files.text import decode_text, is_text
from compute.signals.model import GivenFile

_HEAD_BYTES = 2**16


class FileHead:
    """The first bytes of a file, by which its format is recognised."""

    def __init__(self, given: GivenFile) -> None:
        self.given = given
        self.data = given.read(_HEAD_BYTES)

    @cached_property
    def text(self) -> str:
        """The first bytes as text, or nothing if the file is binary."""
        return decode_text(self.data).replace("\r", "\n") if is_text(self.data) else ""


@dataclass(frozen=True, eq=False)
class Format:
    name: str
    recognises: Callable[[FileHead], bool]
    """Whether a file is the main file of a recording in this format."""
    scan: Callable[[Sequence[GivenFile]], Scan]
    """Is given the main file, and then the files that came with it."""
    readers: Mapping[str, Callable[[Request], Floats]] = field(default_factory=dict)
    """Its own decoders of samples, under the names that `Scan.reader` uses."""
    version: int = 1
    """Raise it when `scan` would describe some file differently. Stored recordings are then scanned again."""
    main_suffix: str = ""
    companions: tuple[str, ...] = ()
    """The suffixes of a recording's other files, in lower case."""
    subfolder: str = ""
    """The suffix of the folders over which one recording's files are spread, if they are."""
    holds_samples: Callable[[GivenFile], bool] = lambda _: True
    """False for a file of marks alone, which is offered as a seizure list."""
    identity: Identity | None = None
    """The edits that blank a name, record number, birth date and the like. Without it, Summary says that they stay."""
