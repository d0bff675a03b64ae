"""Browsers that are logged in. They are kept in the catalog, so they outlive a restart and can be ended at once."""

import hashlib
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import delete, select, update

from dashboard.catalog.actor import Actor
from dashboard.catalog.database import Catalog
from dashboard.catalog.tables import AccountRow, LoginRow, MembershipRow

_NOTED_EVERY_SECONDS = 15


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
        query = select(AccountRow.name, AccountRow.role, AccountRow.id, LoginRow.last_active).join(LoginRow)
        with self.catalog.read() as session:
            row = session.execute(query.where(LoginRow.token_hash == _hashed(token))).first()
            if row is None or time.time() - row.last_active > self.idle_seconds:
                return None
            memberships = session.scalars(select(MembershipRow).filter_by(account_id=row.id))
            projects = None if row.role == "admin" else {each.project_id: each.role for each in memberships}
        return Login(token, Actor(row.name, row.role, row.id, projects), row.last_active)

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
