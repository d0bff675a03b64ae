"""`ictaflow project`: projects and their members, from the server's own command line."""

from typing import Annotated

import typer

from dashboard.commands.terminal import warn
from dashboard.commands.user import Name, account_called, open_catalog

project = typer.Typer(help="Add projects, and say who may see each one's patients.", no_args_is_help=True)

ProjectName = Annotated[
    str | None,
    typer.Option("--project", metavar="NAME", help="The project that the patient is in. By default the first."),
]


@project.command()
def add(name: Name) -> None:
    """Add a project. Only administrators see its patients until others are granted a role in it."""
    from dashboard.catalog.projects import add_project

    with open_catalog() as catalog:
        add_project(catalog, name)
    print(f"The project {name} is added.")


@project.command()
def grant(
    name: Name,
    user: Annotated[str, typer.Argument(metavar="USER")],
    role: Annotated[str, typer.Option(help="admin, clinician or viewer; none takes the account out of the project.")],
) -> None:
    """Give an account a role in a project."""
    from dashboard.catalog import projects
    from dashboard.catalog.accounts import checked_role

    with open_catalog() as catalog:
        found, account = projects.find_project(catalog, name), account_called(catalog, user)
        projects.grant(catalog, found.id, account.id, None if role == "none" else checked_role(role))
    if account.role == "admin":
        warn([f"{account.name} is an administrator of the server, and keeps every right in every project."])
    print(f"{account.name}'s role in {found.name} is now {role}.")


@project.command("list")
def list_members() -> None:
    """List the projects and their members."""
    from dashboard.catalog.accounts import list_accounts
    from dashboard.catalog.projects import list_memberships, list_projects

    with open_catalog() as catalog:
        accounts, roles = list_accounts(catalog), list_memberships(catalog)
        for row in list_projects(catalog):
            print(row.name)
            for account in accounts:
                if role := "admin" if account.role == "admin" else roles.get((account.id, row.id)):
                    print(f"  {role:<10} {account.name}")
