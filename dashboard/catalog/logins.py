"""Browsers that are logged in. They are kept in the catalog, so they outlive a restart and can be ended at once."""

import hashlib
import json
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import delete, update

from dashboard.catalog.actor import Actor
from dashboard.catalog.database import Catalog
from dashboard.catalog.tables import AccountRow, LoginRow

_NOTED_EVERY_SECONDS = 15
_FIND = """
    SELECT name, role, id, last_active,
        (SELECT json_group_object(CAST(project_id AS TEXT), role) FROM memberships WHERE account_id = accounts.id)
    FROM logins JOIN accounts ON accounts.id = logins.account_id
    WHERE token_hash = ? AND last_active >= ?
"""


@dataclass(frozen=True)
class Login:
    token: str
    actor: Actor
    last_active: float


@dataclass(frozen=True)
class Logins:
    catalog: Catalog
    idle_seconds: float

    def begin(self, checked: AccountRow) -> str | None:
        """A token for an account whose password was found right. None if that has changed since, or it is disabled."""
        token = secrets.token_urlsafe(32)
        with self.catalog.write() as session:
            account = session.get(AccountRow, checked.id)
            if account is None or account.disabled or account.password_hash != checked.password_hash:
                return None
            account.last_login = datetime.now()
            session.execute(delete(LoginRow).where(LoginRow.last_active < time.time() - self.idle_seconds))
            session.add(LoginRow(token_hash=_hashed(token), account_id=account.id, last_active=time.time()))
        return token

    def find(self, token: str) -> Login | None:
        rows = self.catalog.plain_rows(_FIND, _hashed(token), time.time() - self.idle_seconds)
        if not rows:
            return None
        name, role, account_id, last_active, memberships = rows[0]
        projects = {int(project_id): held for project_id, held in json.loads(memberships).items()}
        return Login(token, Actor(name, role, account_id, None if role == "admin" else projects), last_active)

    def keep_alive(self, login: Login) -> None:
        if time.time() - login.last_active > _NOTED_EVERY_SECONDS:
            touch = update(LoginRow).filter_by(token_hash=_hashed(login.token)).values(last_active=time.time())
            with suppress(OSError), self.catalog.write() as session:  # a full disk must not stop viewing
                session.execute(touch)

    def end(self, token: str) -> None:
        with self.catalog.write() as session:
            session.execute(delete(LoginRow).filter_by(token_hash=_hashed(token)))


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
