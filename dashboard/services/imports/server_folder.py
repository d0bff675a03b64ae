"""Recordings that are on the server already: in the folder that ICTAFLOW_IMPORT_FOLDER names, and nowhere else."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath

from compute import limits
from compute.errors import InputError
from compute.files.channel_table import belongs_to
from compute.files.folders import files_in
from compute.files.formats.common.contract import Format
from compute.files.formats.recognising import content_of
from compute.files.opening import scan_as_companion
from compute.files.positions.frames import SIDECAR
from compute.signals.labels import natural_key
from compute.signals.model import GivenFile
from dashboard.catalog.actor import NotAllowedError, require
from dashboard.catalog.database import Catalog
from dashboard.catalog.projects import import_folder_owner


def import_folder() -> Path | None:
    configured = os.environ.get("ICTAFLOW_IMPORT_FOLDER", "").strip()
    return Path(configured).expanduser().resolve() if configured else None


def is_open_to(catalog: Catalog, project_id: int) -> bool:
    """Whether there is an import folder from which this project's patients may get files."""
    return import_folder() is not None and import_folder_owner(catalog) in (None, project_id)


def open_folder(catalog: Catalog, destination: int | None = None) -> Path:
    """The import folder, if the actor may see it, and take files from it to the project `destination`."""
    actor, owner = require("clinician"), import_folder_owner(catalog)
    if owner is not None and not (actor.may_in(owner, "clinician") and destination in (None, owner)):
        raise NotAllowedError("The import folder belongs to another project. An administrator can change that.")
    if (root := import_folder()) is None:
        raise InputError("No import folder is set on the server. Set ICTAFLOW_IMPORT_FOLDER and start it again.")
    if not root.is_dir():
        raise InputError("The server's import folder cannot be found. Check ICTAFLOW_IMPORT_FOLDER.")
    return root


def resolve(root: Path, name: str) -> Path:
    """What a name stands for, with links followed. Here and below, `root` comes from `open_folder`."""
    # Judged by its spelling first, as on Windows merely resolving a network path contacts that host.
    spelled = Path(os.path.normpath(root / name))
    if "\0" in name or not spelled.is_relative_to(root) or not _lies_in(spelled, root):
        raise InputError(f"{name} is not in the import folder.")
    return spelled.resolve()


def _lies_in(path: Path, root: Path) -> bool:
    return (path.is_file() or path.is_dir()) and path.resolve().is_relative_to(root)


def list_folder(root: Path, name: str) -> list[tuple[str, int | None]]:
    """Each entry's name and size, with None for folders, which come first."""
    if not (folder := resolve(root, name)).is_dir():
        raise InputError(f"{name} is not a folder.")
    paths = [path for path in folder.iterdir() if not path.name.startswith(".") and _lies_in(path, root)]
    entries = [(path.name, None if path.is_dir() else path.stat().st_size) for path in paths]
    return sorted(entries, key=lambda entry: (entry[1] is not None, natural_key(entry[0])))


def chosen_files(root: Path, names: Sequence[str]) -> list[GivenFile]:
    """The files that were chosen in the import folder, under their names within it."""
    paths = gather([resolve(root, name) for name in names])
    return [GivenFile(PurePosixPath(path.relative_to(root)).as_posix(), path) for path in paths if _lies_in(path, root)]


def gather(chosen: Sequence[Path]) -> list[Path]:
    """Files with the companions beside them, and everything in folders."""
    found: dict[Path, None] = {}
    for path in chosen:
        if not path.exists():
            raise InputError(f"There is no file or folder {path}.")
        for file in files_in(path) if path.is_dir() else _with_companions(path):
            found[file] = None
            if len(found) > limits.FILES_AT_ONCE:
                raise InputError(f"That is more than {limits.FILES_AT_ONCE:,} files, the limit for one import.")
    return list(found)


def _with_companions(path: Path) -> list[Path]:
    """The file, with the companions and the BIDS channels.tsv or coordsystem.json that lie beside it."""
    main = GivenFile(path.name, path)
    beside = [GivenFile(other.name, other) for other in sorted(path.parent.iterdir()) if other != path]
    group = [main]
    with suppress(InputError):  # the import itself will say what is wrong
        if path.is_file():
            files = [main, *(given for given in beside if given.path.is_file())]
            content = content_of(main)
            scan = (
                content.scan(files) if isinstance(content, Format) and content.companions else scan_as_companion(files)
            )
            group = scan.files if scan else group
    tables = [t for t in beside if t.name.lower().endswith("channels.tsv") and belongs_to(t.name, path.name)]
    if path.name.endswith("electrodes.tsv"):
        tables = [given for given in beside if given.name.endswith(SIDECAR)]
    return [given.path for given in (*group, *tables)]
