"""`ictaflow info`: what a recording holds."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from compute.files.wording import seconds
from compute.words import listed
from dashboard.commands.terminal import AsJson, FileRate, warn

if TYPE_CHECKING:
    from compute.signals.model import Channel, Recording

_MOST_MARKS = 30


def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, with its companions beside it.")],
    as_json: AsJson = False,
    file_rate: FileRate = None,
) -> None:
    """Show a recording's start, length, gaps, channels, marks and warnings. Nothing is saved."""
    from compute.files.opening import open_path
    from compute.signals.model import MatrixOptions

    recording, _ = open_path(file, None if file_rate is None else MatrixOptions(rate=file_rate))
    if as_json:
        print(json.dumps(_summary(recording)))
    else:
        print("\n".join(map(_printable, _lines(recording))))
        warn(map(_printable, recording.warnings))


def _summary(recording: "Recording") -> dict[str, Any]:
    return {
        "start": recording.start and recording.start.isoformat(),
        "duration": round(float(recording.duration), 9),
        "gaps": recording.gaps,
        "channels": [c.model_dump(include={"label", "name", "kind", "rate"}) for c in recording.channels],
        "annotations": [annotation.model_dump() for annotation in recording.annotations],
        "warnings": recording.warnings,
    }


def _lines(recording: "Recording") -> list[str]:
    undated = f"no date, {recording.time_of_day}" if recording.time_of_day else "unknown"
    gaps = listed(f"{seconds(length)} at {seconds(start)}" for start, length in recording.gaps)
    marks = recording.annotations
    shortened = f" (the first {_MOST_MARKS}; --json gives all)" if len(marks) > _MOST_MARKS else ""
    return [
        f"Files     {', '.join(recording.files)} ({recording.format})",
        f"Start     {recording.start or undated}",
        f"Recorded  {seconds(recording.duration)}",
        f"Gaps      {gaps or 'none'}",
        f"Channels  {len(recording.channels):,}",
        *map(_channel_line, recording.channels),
        f"Marks     {len(marks):,}{shortened}",
        *(f"  {seconds(m.onset):>14} {seconds(m.duration):>10}  {m.text}" for m in marks[:_MOST_MARKS]),
    ]


def _channel_line(channel: "Channel") -> str:
    remarks = {
        "bad": channel.bad,
        "duplicate": channel.duplicate,
        f"written {channel.label}": channel.label != channel.name,
    }
    remark = ", ".join(text for text, applies in remarks.items() if applies)
    unit = channel.true_unit or channel.unit
    return f"  {channel.name:<16} {channel.kind:<8} {channel.rate:>7g} Hz  {unit:<6} {remark}".rstrip()


def _printable(line: str) -> str:
    """A file's text cannot steer the terminal, nor fail on one that lacks its letters."""
    encoding = sys.stdout.encoding or "utf-8"
    return "".join(c if c.isprintable() else " " for c in line).encode(encoding, "replace").decode(encoding)
