"""Who is acting. Every change to the catalog checks and records it."""

import getpass
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Literal, get_args

from compute.errors import InputError

logger = logging.getLogger(__name__)

Role = Literal["viewer", "clinician", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
"""From the fewest rights to the most."""
ROLE_TITLES: dict[Role, str] = {"viewer": "Viewer", "clinician": "Clinician", "admin": "Administrator"}
FIRST_PROJECT = 1
"""Every catalog has it. It is the only one until an administrator adds another."""


class NotAllowedError(InputError):
    """The actor's role does not permit it."""


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    """The highest that they have in any of `projects`. Only the server's administrators have "admin" here."""
    account_id: int | None = None
    """None where there is no login."""
    projects: Mapping[int, Role] | None = None
    """Their role by project. None means that `role` holds in every project."""

    def may(self, role: Role) -> bool:
        return self is not NOBODY and ROLES.index(self.role) >= ROLES.index(role)

    def may_in(self, project_id: int, role: Role) -> bool:
        held = self.role if self.projects is None else self.projects.get(project_id)
        return held is not None and ROLES.index(held) >= ROLES.index(role)

    @property
    def project_id(self) -> int:
        """Where their new patients go: the first project that they may change, else their first, else 0."""
        if self.projects is None:
            return FIRST_PROJECT
        return min(self.projects, key=lambda number: (not self.may_in(number, "clinician"), number), default=0)

    @property
    def rights(self) -> dict[str, Role]:
        """Their role by project, or under "all". An open page compares these with those that it was laid out for."""
        return {"all": self.role} if self.projects is None else {str(key): role for key, role in self.projects.items()}

    def within(self, project_id: int) -> "Actor":
        """The same person with one of their projects only, and with the role that they have there."""
        held = self.role if self.projects is None else self.projects[project_id]
        return replace(self, role="viewer" if held == "viewer" else self.role, projects={project_id: held})


def _local_user() -> Actor:
    try:
        return Actor(getpass.getuser(), "admin")
    except (KeyError, OSError):  # a container's user may have no name
        return Actor("local", "admin")


LOCAL_USER = _local_user()
"""Whoever runs the command, or uses a dashboard that has no accounts."""
SERVER = Actor("(the server)", "admin")
"""For the bookkeeping that nobody has asked for."""
NOBODY = Actor("", "viewer", projects={})
"""May do nothing and sees no patient. Every thread and request is this until it says who it acts as."""
current_actor: ContextVar[Actor] = ContextVar("actor", default=NOBODY)


@contextmanager
def acting_as(actor: Actor) -> Iterator[None]:
    before = current_actor.set(actor)
    try:
        yield
    finally:
        current_actor.reset(before)


def require(role: Role, project_id: int | None = None) -> Actor:
    """Refuse an actor who lacks the role: in the given project, or else everywhere."""
    actor = current_actor.get()
    if not (actor.may(role) if project_id is None else actor.may_in(project_id, role)):
        needed = "an administrator" if role == "admin" else f"a {role}"
        logger.warning("Refused %s something that only %s may do.", actor.name, needed)
        raise NotAllowedError(f"Only {needed} can do that, and you are not one here.")
    return actor


def may_change() -> bool:
    """Whether to offer controls that change anything. The catalog checks the role again at each change."""
    return current_actor.get().may("clinician")
