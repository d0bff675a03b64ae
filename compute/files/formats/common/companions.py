"""Finds a file's companions among the files given with it. A path in a header is only ever a hint at a name."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from compute.errors import InputError
from compute.signals.model import GivenFile


def plain_path(name: str) -> PurePosixPath:
    """A user's or a header's file name, from any system, to be taken apart but never opened."""
    return PurePosixPath(name.replace("\\", "/"))


def find_companion(files: Sequence[GivenFile], suffixes: Sequence[str], written: str = "") -> GivenFile | None:
    """The companion of `files[0]` from its folder, in any letter case.

    The name `written` in its header comes first. But renaming leaves that stale, so its own name with another suffix
    is used if there is no such file, or if that file has a header of its own.
    """
    main = plain_path(files[0].name)
    beside = [(plain_path(given.name), given) for given in files[1:]]
    stated = plain_path(written)
    # Raw samples and an export of them may lie side by side, and the header says which suffix is meant.
    likeliest = sorted(suffixes, key=lambda suffix: suffix.casefold() != stated.suffix.casefold())
    own = [main.stem + suffix for suffix in likeliest]
    its_header = str(main.parent / (stated.stem + main.suffix)).casefold()
    taken = any(str(path).casefold() == its_header for path, _ in beside)
    for name in [*own, stated.name] if taken else [stated.name, *own]:
        folded = [(path, given) for path, given in beside if path.name.casefold() == name.casefold()]
        found = [(path, given) for path, given in folded if name and path.parent == main.parent]
        found = [(path, given) for path, given in found if path.stem == plain_path(name).stem] or found
        if len(found) > 1:
            raise InputError(f"several files called {name} came with it. Add each recording separately.")
        if found:
            return found[0][1]
    return None


def need_samples(files: Sequence[GivenFile], suffixes: Sequence[str], written: str = "") -> GivenFile:
    """The companion that holds the samples."""
    if found := find_companion(files, suffixes, written):
        return found
    wanted = expected_name(files[0], suffixes[0], written)
    raise InputError(f"its samples are in {wanted}, which did not come with it. Add the files together.")


def expected_name(main: GivenFile, suffix: str, written: str = "") -> str:
    """What to call a missing companion."""
    own, stated = plain_path(main.name).stem + suffix, plain_path(written).name[:100]
    return own if stated.casefold() in ("", own.casefold()) else f"{own} or {stated}"
