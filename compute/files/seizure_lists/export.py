"""Seizure lists written out, in forms that are read back unchanged."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from compute.files.seizure_lists.model import ListedSeizure
from compute.files.spreadsheet import write_csv, write_tsv
from compute.signals.model import Recording

_DESCRIPTION = ("file", "file_start", "seizure_type", "channels", "note", "author")
BIDS_HEADER = ("onset", "duration", "trial_type", *_DESCRIPTION)
CSV_HEADER = ("onset_s", "end_s", *_DESCRIPTION)


def write_events_tsv(seizures: Iterable[ListedSeizure], recordings: Sequence[Recording] = ()) -> bytes:
    """BIDS events. Each onset counts from the first sample of the row's `file`."""
    rows = [
        [onset, None if end is None else round(end - onset, 3), "seizure", *description]
        for onset, end, *description in _rows(seizures, recordings)
    ]
    return write_tsv(BIDS_HEADER, rows)


def write_seizure_csv(seizures: Iterable[ListedSeizure], recordings: Sequence[Recording] = ()) -> bytes:
    return write_csv(CSV_HEADER, _rows(seizures, recordings))


def _rows(seizures: Iterable[ListedSeizure], recordings: Sequence[Recording]) -> Iterator[list[Any]]:
    """Each seizure's cells under `CSV_HEADER`."""
    for seizure in seizures:
        details = seizure.details
        onset, end = round(seizure.onset, 3), None if seizure.end is None else round(seizure.end, 3)
        # The start tells apart files of the same name.
        start = None if seizure.recording is None else recordings[seizure.recording].start
        file_start = start.isoformat() if start else None
        channels = ",".join(map(_quoted_if_needed, details.channels))
        yield [onset, end, seizure.file, file_start, details.type, channels, details.note, details.author]


def _quoted_if_needed(channel: str) -> str:
    return '"' + channel.replace('"', '""') + '"' if set(channel) & set(',;"') else channel
