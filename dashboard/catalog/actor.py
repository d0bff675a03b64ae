"""Who is acting. Every change to the catalog checks and records it."""

import getpass
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, get_args

from compute.errors import InputError

Role = Literal["viewer", "clinician", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that the ones before it may."""
ROLE_TITLES: dict[Role, str] = {"viewer": "Viewer", "clinician": "Clinician", "admin": "Administrator"}


class NotAllowedError(InputError):
    """The actor's role does not permit it."""


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    account_id: int | None = None
    """None where there is no login."""

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def _local_user() -> Actor:
    try:
        return Actor(getpass.getuser(), "admin")
    except (KeyError, OSError):  # a container's user may have no name
        return Actor("local", "admin")


LOCAL_USER = _local_user()
"""Whoever runs the command, or uses a dashboard that has no accounts."""
current_actor: ContextVar[Actor] = ContextVar("actor", default=LOCAL_USER)


def require(role: Role) -> Actor:
    actor = current_actor.get()
    if not actor.may(role):
        needed = "an administrator" if role == "admin" else f"a {role}"
        raise NotAllowedError(f"Only {needed} can do that, and your account is a {actor.role}'s.")
    return actor


def may_change() -> bool:
    """Whether to offer controls that change anything. The catalog has the last word."""
    return current_actor.get().may("clinician")
