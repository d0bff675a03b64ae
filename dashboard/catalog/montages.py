"""Montages: those saved under a name, and the one chosen for each patient's onsets."""

from typing import Any

from sqlalchemy import ForeignKey, delete, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from compute.errors import InputError
from compute.signals.custom_montage import CustomMontage
from compute.signals.montages import MONTAGES, MontageChoice
from dashboard.catalog.actor import NotAllowedError, current_actor
from dashboard.catalog.database import Catalog, NotFoundError
from dashboard.catalog.tables import AccountRow, Base


class SavedMontageRow(Base):
    """It holds electrodes' names and nothing of a patient's, so the whole lab may use it."""

    __tablename__ = "saved_montages"

    name: Mapped[str] = mapped_column(primary_key=True)
    montage: Mapped[dict[str, Any]]
    owner_id: Mapped[int | None] = mapped_column(ForeignKey("accounts.id", ondelete="SET NULL"))
    """Who may change it, besides the administrators. With None it is shared, and any clinician may."""


class OnsetMontageRow(Base):
    """The montage of a patient's onsets, so that screen, report and findings use the same one."""

    __tablename__ = "onset_montages"

    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id", ondelete="CASCADE"), primary_key=True)
    montage: Mapped[str]
    """The name of a built-in or saved montage."""


def saved_montages(catalog: Catalog) -> dict[str, CustomMontage]:
    rows = catalog.find_all(select(SavedMontageRow).order_by(SavedMontageRow.name))
    return {row.name: CustomMontage.model_validate(row.montage) for row in rows}


def find_montage(catalog: Catalog, name: str) -> MontageChoice:
    """The built-in or saved montage of this name."""
    if name in MONTAGES:
        return name
    if row := catalog.find(SavedMontageRow, name=name):
        return CustomMontage.model_validate(row.montage)
    names = ", ".join([*MONTAGES, *saved_montages(catalog)])
    raise NotFoundError(f"There is no montage called {name!r}. Choose one of {names}.")


def locked_montages(session: Session) -> dict[str, str]:
    """By name, those that the actor may not change as they are somebody else's, each with its owner's name."""
    if (actor := current_actor.get()).may("admin"):
        return {}
    query = select(SavedMontageRow.name, AccountRow.name).join(AccountRow).where(AccountRow.id != actor.account_id)
    return {row[0]: row[1] for row in session.execute(query)}


def _check_owner(session: Session, name: str) -> None:
    if owner := locked_montages(session).get(name):
        raise NotAllowedError(f"Only {owner} or an administrator can change or delete {name}. You can save a copy.")


def save_montage(catalog: Catalog, montage: CustomMontage, replaces: CustomMontage | None = None) -> None:
    """`replaces` is the saved montage as its editor saw it, so that a colleague's change since then is not lost."""
    with catalog.change("saved a montage", detail=montage.name) as session:
        owner_id = current_actor.get().account_id
        if replaces and (row := session.get(SavedMontageRow, replaces.name)):
            _check_owner(session, row.name)
            owner_id = row.owner_id
            if CustomMontage.model_validate(row.montage) != replaces:
                raise InputError(f"A colleague has changed {row.name} meanwhile. Save yours as a copy.")
            session.delete(row)
            session.flush()
        taken = [*MONTAGES, *MONTAGES.values(), *session.scalars(select(SavedMontageRow.name))]
        if montage.name.casefold() in map(str.casefold, taken):
            raise InputError(f"There is already a montage called {montage.name}. Choose another name.")
        session.add(SavedMontageRow(name=montage.name, montage=montage.model_dump(mode="json"), owner_id=owner_id))


def delete_montage(catalog: Catalog, name: str) -> None:
    with catalog.change("deleted a montage", detail=name) as session:
        _check_owner(session, name)
        session.execute(delete(SavedMontageRow).where(SavedMontageRow.name == name))


def onset_montage(catalog: Catalog, patient_id: int) -> str:
    row = catalog.find(OnsetMontageRow, patient_id=patient_id)
    return row.montage if row else "recorded"


def set_onset_montage(catalog: Catalog, patient_id: int, montage: str) -> None:
    with catalog.change("chose the onsets' montage", patient_id, montage) as session:
        session.merge(OnsetMontageRow(patient_id=patient_id, montage=montage))
