"""Whether a worker can store chunks in the data folder, and whether the server could delete them again."""

import os
import secrets
import shutil
import stat
from pathlib import Path

from compute.errors import InputError
from compute.logs import nameless_reason


def probe_folder(data_folder: Path) -> os.stat_result:
    """Write a file where chunks go. Gives the owner and permissions that this process's folders get there."""
    chunks = data_folder / "chunks"
    probe = (chunks if chunks.exists() else data_folder) / f".{secrets.token_hex(8)}.draft"
    try:
        probe.mkdir()
        (probe / "probe").write_bytes(b"probe")
        return probe.stat()
    except OSError as error:
        raise InputError(
            f"This worker cannot write in {probe.parent}: {nameless_reason(error).lower()}. "
            "Run it as the web server's user, with the data folder mounted writable."
        ) from error
    finally:
        shutil.rmtree(probe, ignore_errors=True)


def ownership_problem(ours: os.stat_result, servers_file: Path) -> str:
    """Why the owner of `servers_file` could not empty a folder such as `ours`. Empty if they could."""
    try:
        theirs = servers_file.stat()
    except OSError:  # no server has opened the folder yet
        return ""
    by_group = theirs.st_gid == ours.st_gid and ours.st_mode & stat.S_IWGRP
    if theirs.st_uid in (0, ours.st_uid) or by_group or ours.st_mode & stat.S_IWOTH:
        return ""
    return (
        f"It writes as uid {ours.st_uid} and the web server as uid {theirs.st_uid}, which could not delete a "
        "patient's results. Run both as one user."
    )
