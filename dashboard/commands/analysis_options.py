"""The options that `ictaflow analyze` and `ictaflow run` share."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from compute.errors import InputError

if TYPE_CHECKING:
    from compute.jobs.analysis.settings import Settings

EstimatorName = Annotated[str | None, typer.Option(help="te_kernel unless given; see `ictaflow estimators`.")]
PresetName = Annotated[str | None, typer.Option(help="Start from a preset's settings, not the defaults.")]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the estimator.")
]
Window = Annotated[float | None, typer.Option(metavar="S", help="10.24 unless given.")]
Step = Annotated[float | None, typer.Option(metavar="S", help="The window's length unless given.")]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="Analyse at this rate; 200 unless given.")]
Band = Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="0.5 70 unless given.")]
Notch = Annotated[
    str | None, typer.Option(metavar="HZ|auto", help="Remove one frequency, or any mains hum with its harmonics.")
]
MontageName = Annotated[
    str | None, typer.Option(help="recorded (the default), average, bipolar, longitudinal or transverse.")
]
Channels = Annotated[str | None, typer.Option(metavar="A,B,...", help="All good brain channels unless given.")]
Surrogates = Annotated[str | None, typer.Option(help="Test each window against chance: shift, iaaft or shuffle.")]
Count = Annotated[int, typer.Option(help="How many surrogates.")]
Seed = Annotated[int, typer.Option(help="For the surrogates.")]
NoBaseline = Annotated[
    bool, typer.Option("--no-baseline", help="Skip each pair's baseline, which tells flow from bias.")
]


def read_options(
    assignments: list[str] | None,
    notch: str | None,
    channels: str | None,
    surrogates: str | None,
    count: int,
    seed: int,
    no_baseline: bool,
    **others: Any,
) -> "Settings":
    """The `others` are taken as they are."""
    from compute.jobs.analysis.options import settings_from_options

    return settings_from_options(
        parameters=dict(map(_assignment, assignments or [])),
        notch=_notch(notch),
        channels=None if channels is None else [name.strip() for name in channels.split(",") if name.strip()],
        test=None if surrogates is None else {"surrogates": surrogates, "count": count, "seed": seed},
        baseline=not no_baseline,
        **others,
    )


def _assignment(assignment: str) -> tuple[str, Any]:
    name, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, not {assignment!r}.")
    try:
        return name.strip(), json.loads(text)
    except ValueError:
        return name.strip(), text.strip()


def _notch(text: str | None) -> float | str | None:
    try:
        return text if text in (None, "auto") else float(text or "")
    except ValueError:
        raise InputError(f"--notch takes a frequency in Hz or the word auto, not {text!r}.") from None
