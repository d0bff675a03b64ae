"""`ictaflow user`: accounts, from the server's own command line."""

import getpass
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from compute.errors import InputError
from dashboard.commands.terminal import warn

if TYPE_CHECKING:
    from dashboard.catalog.database import Catalog
    from dashboard.catalog.tables import AccountRow

user = typer.Typer(help="Add accounts, list them, and reset a forgotten password.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME")]
FromStdin = Annotated[
    bool,
    typer.Option("--password-stdin", help="Read the password from standard input, and do not ask for it."),
]


@user.command()
def add(
    name: Name,
    role: Annotated[str, typer.Option(help="admin, clinician or viewer.")],
    password_stdin: FromStdin = False,
) -> None:
    """Add an account. From the first one on, everybody must log in."""
    from dashboard.catalog.accounts import add_account, check_name_is_free, checked_role, list_accounts
    from dashboard.catalog.projects import list_projects

    with open_catalog() as catalog:
        known_role = checked_role(role)
        check_name_is_free(catalog, name)
        add_account(catalog, name, known_role, _read_password(password_stdin))
        if not any(account.role == "admin" for account in list_accounts(catalog)):
            warn(["There is no administrator yet. Add one with --role admin."])
        if known_role != "admin" and len(list_projects(catalog)) > 1:
            warn(["The account sees no patient until it has a role in a project: ictaflow project grant --help"])
    print(f"{name} can now log in.")


@user.command()
def password(name: Name, password_stdin: FromStdin = False) -> None:
    """Give an account a new password, and log it out everywhere."""
    from dashboard.catalog.accounts import set_password

    with open_catalog() as catalog:
        account = account_called(catalog, name)
        set_password(catalog, account.id, _read_password(password_stdin))
    if account.disabled:
        warn(["The account is disabled. An administrator can enable it on the Accounts screen."])
    print(f"{account.name} has a new password.")


@user.command("list")
def list_users() -> None:
    """List the accounts."""
    from dashboard.catalog.accounts import list_accounts

    with open_catalog() as catalog:
        lines = [f"{a.role:<10} {a.name}{' (disabled)' if a.disabled else ''}" for a in list_accounts(catalog)]
    print("\n".join(lines) or "There are no accounts, so no login is needed.")


def account_called(catalog: "Catalog", name: str) -> "AccountRow":
    from dashboard.catalog.accounts import find_account

    if (account := find_account(catalog, name)) is None:
        raise InputError(f"There is no account called {name!r}. `ictaflow user list` shows them all.")
    return account


@contextmanager
def open_catalog() -> Iterator["Catalog"]:
    from dashboard import environment
    from dashboard.catalog.database import Catalog

    with closing(Catalog(environment.data_folder())) as catalog:
        yield catalog


def _read_password(from_stdin: bool) -> str:
    if from_stdin:
        try:
            return sys.stdin.buffer.readline().decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            raise InputError("The password on standard input must be UTF-8 text.") from None
    if not sys.stdin.isatty():
        raise InputError("There is no terminal to ask for the password. Pipe it in, with --password-stdin.")
    if (typed := getpass.getpass("Password: ")) != getpass.getpass("The same again: "):
        raise InputError("The two passwords differ. Nothing was changed.")
    return typed
