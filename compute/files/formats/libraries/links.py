"""Libraries choose a decoder by a file's name and open its neighbours, while stored files are only numbered.

So a library is shown a private folder that holds the recording's files, under suitable names, and nothing else.
"""

import shutil
import tempfile
import weakref
from contextlib import suppress
from pathlib import Path


class LinkFolder:
    """It is removed when the last reference to this object goes."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="ictaflow-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def link(self, file: Path, name: str) -> Path:
        """Windows may allow neither kind of link, and then the file is copied."""
        alias = self.path / name
        alias.parent.mkdir(parents=True, exist_ok=True)
        for make_link in (alias.symlink_to, alias.hardlink_to):
            with suppress(OSError):
                make_link(file.absolute())
                return alias
        return shutil.copyfile(file, alias)
