"""`ictaflow onset`."""

import json
import math
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from dashboard.commands.terminal import AsJson, FileRate, show_progress, warn

if TYPE_CHECKING:
    from compute.findings.onset.markers import Onset


def onset(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording with a seizure in it.")],
    at: Annotated[float, typer.Option(metavar="SECONDS", help="The onset, from the recording's first sample.")],
    montage: Annotated[str, typer.Option(help="recorded, average, bipolar, longitudinal or transverse.")] = "recorded",
    file_rate: FileRate = None,
    as_json: AsJson = False,
) -> None:
    """Show where one seizure starts: when each channel changes and how it ranks, or on the scalp its side."""
    from compute.files.opening import open_path
    from compute.findings.onset.frames import Review
    from compute.findings.onset.markers import read_onset
    from compute.findings.onset.notes import clip_notes, marker_gaps, reference_sentence
    from compute.jobs.onset.planning import plan_onset
    from compute.jobs.onset.steps import OnsetJob
    from compute.jobs.runner import ThreadRunner
    from compute.jobs.samples.faults import find_faults, seizure_span
    from compute.jobs.scheduler import run_alone
    from compute.signals.model import MatrixOptions
    from compute.signals.source import Source
    from dashboard import environment

    recording, paths = open_path(file, None if file_rate is None else MatrixOptions(rate=file_rate))
    warn(f"{file.name}: {warning}" for warning in recording.warnings)
    # The file belongs to no stored patient. Nothing of it is kept, so its content needs no digest.
    source = Source(digest="unstored", paths=tuple(str(path.absolute()) for path in paths), recording=recording)
    plan = plan_onset(source, at, montage).markers_only()
    used = {electrode for derivation in plan.derivations for electrode in derivation.electrodes}
    bad = {channel.name for channel in recording.channels if channel.bad}
    for fault in find_faults(Path(), source, [seizure_span(at)]):
        if fault.name in used and not fault.is_settled(bad):
            warn([f"{fault.name} may be bad, and is still in use. {fault.sentence}"])
    with TemporaryDirectory() as scratch:
        job = OnsetJob(Path(scratch), plan)
        run_alone(job, ThreadRunner(environment.whole_number("THREADS")), show_progress)
        if (found := read_onset(job.result, Review(montage=montage))) is None:
            raise InputError("The result cannot be read back. Check the disk of temporary files.")
        warn([*clip_notes(found), *([] if found.scalp else marker_gaps(found))])
        if not plan.reference or plan.reference.kind != "usual":
            warn([reference_sentence(found)])
        print(_as_json(found) if as_json else _as_text(found))


def _as_json(found: "Onset") -> str:
    from compute.findings.onset.markers import or_none

    return json.dumps(
        {
            "channels": found.channels,
            "markers": {name: or_none(values) for name, values in found.markers.items()},
            "agreement": or_none(found.agreement),
            "recruited": or_none(found.recruited),
            "flattened": or_none(found.flattened),
            "side": found.scalp.rhythm.side if found.scalp and found.scalp.rhythm else None,
        }
    )


def _as_text(found: "Onset") -> str:
    from compute.findings.onset.summary import caution, sentences

    columns = {"recruited (s)": found.recruited, "flattened (s)": found.flattened}
    ending = caution(found)
    if not found.scalp:
        columns |= {"agreement": found.agreement, **found.rankings}
        ending = f"Higher values are more suspect. {ending}"
    width = max(len(name) for name in ("channel", *found.channels))
    lines = ["channel".ljust(width) + "".join(title.rjust(15) for title in columns)]
    for channel in found.order:
        cells = ("-" if math.isnan(values[channel]) else f"{values[channel]:.3f}" for values in columns.values())
        lines.append(found.channels[channel].ljust(width) + "".join(cell.rjust(15) for cell in cells))
    return "\n".join([*sentences(found), "", *lines, "", ending])
