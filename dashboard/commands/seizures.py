"""`ictaflow seizures`: what a seizure list says."""

import json
from pathlib import Path
from typing import Annotated

import typer

from compute.errors import InputError
from compute.files.seizure_lists.model import AmbiguousListError, ListedSeizure, ListQuestion
from dashboard.commands.terminal import AsJson, warn


def seizures(
    seizure_list: Annotated[Path, typer.Argument(metavar="LIST", help="A text file, CSV, TSV, workbook or EDF+.")],
    recording: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The recording that the list's times refer to.")
    ] = None,
    answer: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Answers a question about an ambiguous list."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show the seizures in a list, in seconds from the start of each one's file. Nothing is saved."""
    from compute.files.opening import open_path
    from compute.files.seizure_lists.placing import RENAMED
    from compute.files.seizure_lists.reading import read_seizures
    from compute.signals.model import GivenFile

    if malformed := [text for text in answer or [] if "=" not in text]:
        raise InputError(f"--answer takes NAME=VALUE, such as dates=day-first, not {malformed[0]!r}.")
    answers = {RENAMED: "1", **dict(text.split("=", 1) for text in answer or [])}
    recordings = [open_path(recording)[0]] if recording else []
    try:
        placement = read_seizures(GivenFile(seizure_list.name, seizure_list), recordings, answers)
    except AmbiguousListError as error:
        raise InputError(_with_options(error.question)) from error
    warn(placement.warnings)
    if as_json:
        typer.echo(json.dumps([{"onset": s.onset, "end": s.end, "file": s.file} for s in placement.seizures]))
    elif placement.seizures:
        typer.echo("\n".join([f"{'onset (s)':>12} {'end (s)':>12}  file", *map(_line, placement.seizures)]))
    else:
        typer.echo("The list holds no seizures.")


def _with_options(question: ListQuestion) -> str:
    options = (f"--answer {question.key}={value} ({meaning})" for value, meaning in question.choices.items())
    return f"The list is ambiguous. {question.text} Add {' or '.join(options)}."


def _line(seizure: ListedSeizure) -> str:
    end = "unknown" if seizure.end is None else f"{seizure.end:.3f}"
    file = "".join(character for character in seizure.file or "" if character.isprintable())
    return f"{seizure.onset:12.3f} {end:>12}  {file}".rstrip()
