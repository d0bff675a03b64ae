"""The options that `ictaflow analyze` and `ictaflow run` share."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from compute.errors import InputError
from dashboard.commands.terminal import warn

if TYPE_CHECKING:
    from compute.jobs.analysis.settings import Settings


@dataclass(frozen=True)
class AnalysisOptions:
    estimator: Annotated[str | None, typer.Option(help="te_kernel unless given; see `ictaflow estimators`.")] = None
    preset: Annotated[str | None, typer.Option(help="Start from a preset's settings, not the defaults.")] = None
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter of the estimator.")
    ] = None
    window: Annotated[float | None, typer.Option(metavar="S", help="10.24 unless given.")] = None
    step: Annotated[float | None, typer.Option(metavar="S", help="The window's length unless given.")] = None
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="Analyse at this rate; 200 unless given.")] = None
    band: Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="0.5 70 unless given.")] = None
    notch: Annotated[
        str | None, typer.Option(metavar="HZ|auto", help="Remove one frequency, or any mains hum with its harmonics.")
    ] = None
    montage: Annotated[
        str | None, typer.Option(help="recorded (the default), average, bipolar, longitudinal or transverse.")
    ] = None
    channels: Annotated[str | None, typer.Option(metavar="A,B,...", help="All good brain channels unless given.")] = (
        None
    )
    surrogates: Annotated[
        str | None, typer.Option(help="Test each window against chance: shift, iaaft or shuffle.")
    ] = None
    count: Annotated[int | None, typer.Option(help="How many surrogates: 19, or as in a preset's own test.")] = None
    seed: Annotated[int | None, typer.Option(help="For the surrogates; 0 unless given.")] = None
    no_baseline: Annotated[
        bool,
        typer.Option("--no-baseline", help="Do not measure each pair's bias, which is what the waveforms alone give."),
    ] = False

    def settings(self) -> "Settings":
        from compute.jobs.analysis.options import settings_from_options

        names = None if self.channels is None else [name.strip() for name in self.channels.split(",") if name.strip()]
        return settings_from_options(
            self.estimator,
            self.preset,
            dict(map(_assignment, self.assignments or [])),
            {"surrogates": self.surrogates, "count": self.count, "seed": self.seed},
            warn,
            notch=_notch(self.notch),
            channels=names,
            baseline=not self.no_baseline,
            **{name: getattr(self, name) for name in ("window", "step", "rate", "band", "montage")},
        )


def with_analysis_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `AnalysisOptions` in place of a command's parameter `options`."""
    own, shared = signature(command), signature(AnalysisOptions).parameters

    @wraps(command)
    def gathering(**values: Any) -> None:
        options = AnalysisOptions(**{name: values.pop(name) for name in shared})
        command(options=options, **values)

    groups = (shared.values() if name == "options" else [each] for name, each in own.parameters.items())
    vars(gathering)["__signature__"] = own.replace(parameters=[each for group in groups for each in group])
    return gathering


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
