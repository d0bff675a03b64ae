"""FIF, through MNE. Each part of a split recording is a recording of its own, at its own time."""

import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from compute.arrays import Floats
from compute.files.formats.mne_raw import raw_samples
from compute.files.formats.pauses import Pauses
from compute.files.formats.read_cache import kept
from compute.files.formats.scan import (
    Request,
    Scan,
    Signal,
    check_signal_count,
    checked_rate,
    library_faults,
)
from compute.signals.kinds import stated_kind
from compute.signals.model import GivenFile

_VOLT = 107
"""The format's code for the unit."""
_VOLTAGES = ("eeg", "seeg", "ecog", "dbs", "ecg", "eog", "emg", "bio")


class _AsFif(type(Path())):  # type: ignore[misc]
    """MNE looks at the suffix at every read, and fails on a name that has none."""

    suffixes = (".fif",)


def recognises(head: bytes) -> bool:
    """The first tag is the file's identifier: kind 100, type 31, 20 bytes."""
    return head.startswith(b"\0\0\0\x64\0\0\0\x1f\0\0\0\x14")


def scan(files: Sequence[GivenFile]) -> Scan:
    raw = _open(files[0].path)
    with library_faults("FIF"):
        check_signal_count(len(raw.ch_names))
        rate, total = checked_rate(float(raw.info["sfreq"])), int(raw.n_times)
        signals = [
            Signal(
                channel["ch_name"],
                "µV" if channel["unit"] == _VOLT and kind in _VOLTAGES else "",
                rate,
                stated_kind(kind, unknown="other"),
                bad=channel["ch_name"] in raw.info["bads"],
            )
            for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
        ]
        measured = raw.info["meas_date"]
        start = measured and measured.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
        marks = [
            ((mark["onset"] - raw.first_time) * rate, mark["duration"] * rate, str(mark["description"]))
            for mark in raw.annotations
        ]
    pauses = Pauses(1 / rate, 0.0)
    for position, _, text in marks:
        if text == "EDGE boundary" and 0 < position < total - 1:
            pauses.cut(round(position))
    warnings = pauses.warnings()
    if raw.continues:
        warnings.append("This is one part of a split recording. Add the next part too, if you have not.")
    return Scan(
        format="FIF",
        reader="fif",
        files=[files[0]],
        signals=signals,
        segments=pauses.segments(total),
        layout={"factors": [1e6 if signal.unit else 1.0 for signal in signals], "firsts": pauses.firsts},
        start=start,
        annotations=[annotation for mark in marks for annotation in pauses.mark(*mark)],
        warnings=warnings,
    )


def read(request: Request) -> Floats:
    return raw_samples(_open(request.paths[0]), request, request.layout["factors"])


def _open(path: Path) -> Any:
    def opener() -> Any:
        from mne.io import Raw

        class OnePart(Raw):  # type: ignore[misc]
            """MNE would open whatever path the file gives for its next part."""

            def _read_raw_file(self, *arguments: Any, **options: Any) -> tuple[Any, None, float]:
                part, following, buffer_seconds = super()._read_raw_file(*arguments, **options)
                self.continues = following is not None
                return part, None, buffer_seconds

        with tempfile.TemporaryDirectory() as folder:
            alias = _alias(path.absolute(), Path(folder, "raw.fif"))
            with library_faults("FIF"):
                raw = OnePart(alias, allow_maxshield="yes", verbose="error")
        raw.filenames = [path.absolute()]
        raw._raw_extras[0]["filename"] = _AsFif(path.absolute())
        return raw

    return kept(path, "fif", opener)


def _alias(path: Path, alias: Path) -> Path:
    """A second name, with a suffix, to open the file by. Windows may allow neither kind of link."""
    for link in (alias.symlink_to, alias.hardlink_to):
        with suppress(OSError):
            link(path)
            return alias
    return shutil.copyfile(path, alias)
