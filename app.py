"""The `ictaflow` command."""

import sys
from typing import Annotated

import typer

from compute.errors import explain
from dashboard.catalog.actor import LOCAL_USER, acting_as
from dashboard.commands.analyze import analyze
from dashboard.commands.backup import backup, restore
from dashboard.commands.blank_names import blank_names
from dashboard.commands.demo import demo
from dashboard.commands.estimators import estimators
from dashboard.commands.findings import findings
from dashboard.commands.import_bids import import_bids
from dashboard.commands.imports import import_files
from dashboard.commands.info import info
from dashboard.commands.onset import onset
from dashboard.commands.patient import patient
from dashboard.commands.project import project
from dashboard.commands.report import report
from dashboard.commands.run import run
from dashboard.commands.seizures import seizures
from dashboard.commands.serve import serve
from dashboard.commands.user import user
from dashboard.commands.worker import worker
from dashboard.version import VERSION

cli = typer.Typer(
    help="See how information flows between brain sites. A research tool, not a medical device.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
cli.command()(serve)
cli.command()(info)
cli.command()(seizures)
cli.command("import")(import_files)
cli.command("import-bids")(import_bids)
cli.command()(patient)
cli.command()(analyze)
cli.command()(onset)
cli.command()(run)
cli.command()(findings)
cli.command()(estimators)
cli.command()(demo)
cli.command()(report)
cli.command()(worker)
cli.add_typer(user, name="user")
cli.add_typer(project, name="project")
cli.command("blank-names")(blank_names)
cli.command()(backup)
cli.command()(restore)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ictaflow {VERSION}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", is_eager=True, callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("--help", "--version")):
        arguments.insert(0, "serve")
    try:
        with acting_as(LOCAL_USER):
            cli(arguments, prog_name="ictaflow")
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        sys.exit(message)


if __name__ == "__main__":
    main()
