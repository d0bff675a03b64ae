"""`ictaflow analyze`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from compute.errors import InputError
from compute.words import counted
from dashboard.commands.analysis_options import AnalysisOptions, with_analysis_options
from dashboard.commands.broker import BrokerUrl, choose_runner
from dashboard.commands.terminal import FileRate, check_out, show_progress, warn


@with_analysis_options
def analyze(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One patient's recordings.")],
    out: Annotated[Path, typer.Option(metavar="X.npz", help="Where to write the result.")],
    options: AnalysisOptions,
    file_rate: FileRate = None,
    broker: BrokerUrl = None,
) -> None:
    """Measure the flow between channels in each window, and write it as a NumPy archive."""
    from compute.jobs.analysis.job import AnalysisJob
    from compute.jobs.analysis.npz import write_npz
    from compute.jobs.analysis.planning import make_plan
    from compute.jobs.analysis.unstored import open_sources, within_reach
    from compute.jobs.samples.mains import hum_warnings
    from compute.jobs.scheduler import run_alone
    from compute.outputs import writing_out
    from compute.signals.timeline import place
    from dashboard import environment

    check_out(out)
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise InputError(f"Writing {out} would overwrite a recording.")
    settings = options.settings()
    sources, warnings = open_sources(files, file_rate)
    warn(warnings)
    timeline, folder = place(sources), environment.data_folder()
    plan = make_plan(timeline, settings, data_folder=folder)
    warn([*timeline.notes, *plan.notes, *hum_warnings(folder, plan)])
    with within_reach(folder, plan) if broker else nullcontext(plan) as reachable:
        job = AnalysisJob(folder, reachable)
        run_alone(job, choose_runner(folder, broker), show_progress)
    warn(job.result.dropout_notes())
    with writing_out(out) as file:
        write_npz(file, job.result, timeline)
    print(f"{out}: {counted(len(plan.place(timeline).rows), 'window')} of {len(plan.channels)} channels")
