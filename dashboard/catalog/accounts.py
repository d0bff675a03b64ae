"""Who may log in, and as what."""

import re
import secrets
import threading
import unicodedata
from functools import cache

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session
from werkzeug.security import check_password_hash, generate_password_hash

from compute.errors import InputError
from dashboard.catalog.actor import FIRST_PROJECT, ROLES, Role, current_actor, require
from dashboard.catalog.database import Catalog, NotFoundError, is_id
from dashboard.catalog.tables import AccountRow, LoginRow, MembershipRow, ProjectRow

SHORTEST_PASSWORD = 8
_LONGEST_PASSWORD = 1024
_FEWEST_GUESSES = 100_000
"""A password must withstand this many, which take most of a year at the pace that the login allows."""
_NAME = re.compile(r"\w[\w.@' -]{0,59}")
_hashing = threading.Semaphore(2)
"""scrypt takes 32 MB and a core, which a flood of logins must not multiply."""


def fold_name(name: str) -> str:
    return _tidy(name).casefold()


def has_accounts(catalog: Catalog) -> bool:
    return bool(catalog.plain_rows("SELECT 1 FROM accounts LIMIT 1"))


def list_accounts(catalog: Catalog) -> list[AccountRow]:
    require("admin")
    return catalog.find_all(select(AccountRow).order_by(AccountRow.folded_name))


def find_account(catalog: Catalog, name: str) -> AccountRow | None:
    return catalog.find(AccountRow, folded_name=fold_name(name))


def get_account(catalog: Catalog, account_id: int) -> AccountRow:
    with catalog.read() as session:
        return _get(session, account_id)


def password_fits(account: AccountRow | None, password: str) -> bool:
    """Check a password. It takes as long for an unknown account, so that the time gives no name away."""
    with _hashing:
        stored = account.password_hash if account else _decoy_hash()
        return check_password_hash(stored, _normal(password)) and account is not None


def checked_role(role: str) -> Role:
    if role not in ROLES:
        raise InputError(f"There is no role called {role!r}. Choose from {', '.join(ROLES)}.")
    return role


def check_name_is_free(catalog: Catalog, name: str) -> None:
    if not _NAME.fullmatch(_tidy(name)):
        raise InputError("A name is 1 to 60 letters, digits, spaces and . @ ' - _, and starts with a letter or digit.")
    if taken := find_account(catalog, name):
        raise InputError(f"There is already an account called {taken.name}.")


def add_account(catalog: Catalog, name: str, role: Role, password: str) -> None:
    """Add an account. It joins the project if there is only one, and otherwise none."""
    require("admin")
    hashed = _hash(password, name := _tidy(name))
    with catalog.change("added an account", detail=f"{name}, {role}", role="admin") as session:
        check_name_is_free(catalog, name)
        session.add(account := AccountRow(name=name, folded_name=fold_name(name), role=role, password_hash=hashed))
        session.flush()
        _join_the_only_project(session, account)


def _join_the_only_project(session: Session, account: AccountRow) -> None:
    if session.scalar(select(func.count(ProjectRow.id))) == 1:
        session.merge(MembershipRow(account_id=account.id, project_id=FIRST_PROJECT, role=account.role))


def set_password(catalog: Catalog, account_id: int, password: str) -> None:
    """Change one's own password, or as an administrator anyone's. Every login of the account ends."""
    role: Role = "viewer" if account_id == current_actor.get().account_id else "admin"
    require(role)
    name = get_account(catalog, account_id).name
    hashed = _hash(password, name)
    with catalog.change("changed a password", detail=name, role=role) as session:
        _get(session, account_id).password_hash = hashed
        session.execute(delete(LoginRow).filter_by(account_id=account_id))


def set_role(catalog: Catalog, account_id: int, role: Role) -> None:
    """Give the account this role in every project that it is a member of."""
    detail = f"{get_account(catalog, account_id).name}, {role}"
    with catalog.change("changed a role", detail=detail, role="admin") as session:
        account = _get(session, account_id)
        if role != "admin":
            _keep_an_administrator(session, account)
        account.role = role
        session.execute(update(MembershipRow).filter_by(account_id=account_id).values(role=role))
        _join_the_only_project(session, account)


def set_disabled(catalog: Catalog, account_id: int, disabled: bool) -> None:
    action = "disabled an account" if disabled else "enabled an account"
    with catalog.change(action, detail=get_account(catalog, account_id).name, role="admin") as session:
        account = _get(session, account_id)
        if disabled:
            _keep_an_administrator(session, account)
            session.execute(delete(LoginRow).filter_by(account_id=account_id))
        account.disabled = disabled


def delete_account(catalog: Catalog, account_id: int) -> None:
    """Delete an account. Its marks and its lines in the audit log keep its name."""
    name = get_account(catalog, account_id).name
    with catalog.change("deleted an account", detail=name, role="admin") as session:
        _keep_an_administrator(session, account := _get(session, account_id))
        session.delete(account)
        if session.scalar(select(AccountRow.id)) is None:
            raise InputError("Without any account the server would need no login. Add another one first.")


def _keep_an_administrator(session: Session, leaving: AccountRow) -> None:
    administrators = session.scalars(select(AccountRow.id).filter_by(role="admin", disabled=False))
    if list(administrators) == [leaving.id]:
        raise InputError(f"{leaving.name} is the last administrator. Make someone else one first.")


def _get(session: Session, account_id: int) -> AccountRow:
    if not is_id(account_id) or (account := session.get(AccountRow, account_id)) is None:
        raise NotFoundError("That account no longer exists.")
    return account


def _hash(password: str, name: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= _LONGEST_PASSWORD:
        raise InputError(f"A password needs at least {SHORTEST_PASSWORD} characters, and at most {_LONGEST_PASSWORD}.")
    if not _normal(password).isprintable():
        raise InputError("The password holds a character that cannot be typed. If it was piped in, use UTF-8.")
    if fold_name(password) == fold_name(name) or len(set(password)) < 3 or _guesses(password, name) < _FEWEST_GUESSES:
        raise InputError("That password is too easy to guess. A few unrelated words make a good one.")
    with _hashing:
        return generate_password_hash(_normal(password), "scrypt")


def _guesses(password: str, name: str) -> float:
    """How many tries it would take somebody who knows the common passwords, names and keyboard patterns."""
    from zxcvbn import zxcvbn  # type: ignore[import-untyped, unused-ignore]

    return float(zxcvbn(password[:72], user_inputs=[name, "ictaflow"])["guesses"])


def _normal(text: str) -> str:
    """The text in one Unicode form, as keyboards differ in how they encode an accent."""
    return unicodedata.normalize("NFKC", text.encode(errors="replace").decode())


def _tidy(name: str) -> str:
    return " ".join(_normal(name).split())


@cache
def _decoy_hash() -> str:
    return generate_password_hash(secrets.token_hex(16), "scrypt")
