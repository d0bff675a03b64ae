"""The catalog's tables. A change here needs a migration."""

from datetime import datetime
from typing import Any, ClassVar, Literal

from sqlalchemy import JSON, ForeignKey, Index, String, Text, UniqueConstraint, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from dashboard.catalog.actor import Role, current_actor

MarkKind = Literal["seizure", "artefact", "note", "dismissed"]
AnalysisState = Literal["running", "done", "cancelled", "failed"]

_IDS_NEVER_RETURN = {"sqlite_autoincrement": True}
"""No id is used twice, so that a link to something deleted cannot come to show something else."""


class Base(DeclarativeBase):
    type_annotation_map: ClassVar[dict[Any, Any]] = {dict[str, Any]: JSON, list[str]: JSON}


def _belongs_to(table: str) -> Any:
    return mapped_column(ForeignKey(f"{table}.id", ondelete="CASCADE"), index=True)


def _actors_project() -> int:
    return current_actor.get().project_id


def _unique_outside_the_bin(name: str, *columns: str) -> Index:
    return Index(name, *columns, unique=True, sqlite_where=text("binned IS NULL"))


class ProjectRow(Base):
    __tablename__ = "projects"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    folded_name: Mapped[str] = mapped_column(unique=True)
    owns_import_folder: Mapped[bool] = mapped_column(default=False)
    """True of one project at most. While none has the folder, all may use it."""


class MembershipRow(Base):
    __tablename__ = "memberships"

    account_id: Mapped[int] = mapped_column(ForeignKey("accounts.id", ondelete="CASCADE"), primary_key=True)
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"), primary_key=True)
    role: Mapped[Role] = mapped_column(String)


class PatientRow(Base):
    __tablename__ = "patients"
    __table_args__ = (_unique_outside_the_bin("ix_patients_code", "project_id", "code"), _IDS_NEVER_RETURN)

    id: Mapped[int] = mapped_column(primary_key=True)
    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"), default=_actors_project)
    code: Mapped[str]
    binned: Mapped[datetime | None]
    """When the patient was moved to the bin."""
    layout: Mapped[dict[str, Any] | None]
    """Areas and grids; None until someone saves them."""
    simulation: Mapped[dict[str, Any] | None]
    """What was planted, if the patient is simulated."""
    revision: Mapped[int] = mapped_column(default=0)
    """Rises with every change to the patient or to anything of theirs."""
    created: Mapped[datetime] = mapped_column(default=datetime.now)


class RecordingRow(Base):
    __tablename__ = "recordings"
    __table_args__ = (_unique_outside_the_bin("ix_recordings_digest", "patient_id", "digest"), _IDS_NEVER_RETURN)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _belongs_to("patients")
    digest: Mapped[str]
    binned: Mapped[datetime | None]
    """When the recording was moved to the bin without its patient."""
    header: Mapped[str] = mapped_column(Text, deferred=True)
    """The recording as it was last read, in JSON."""
    corrections: Mapped[str] = mapped_column(Text, default="{}")
    created: Mapped[datetime] = mapped_column(default=datetime.now)


class MarkRow(Base):
    """Times count from the recording's first sample, so correcting a start never moves a mark off its EEG."""

    __tablename__ = "marks"

    id: Mapped[str] = mapped_column(primary_key=True)
    recording_id: Mapped[int] = _belongs_to("recordings")
    kind: Mapped[MarkKind] = mapped_column(String)
    onset: Mapped[float]
    end: Mapped[float | None]
    channels: Mapped[list[str]]
    type: Mapped[str]
    note: Mapped[str]
    author: Mapped[str]
    deleted: Mapped[bool]
    version: Mapped[int]


class MarkVersionRow(Base):
    __tablename__ = "mark_versions"

    mark_id: Mapped[str] = mapped_column(ForeignKey("marks.id", ondelete="CASCADE"), primary_key=True)
    version: Mapped[int] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]
    editor: Mapped[str]
    saved: Mapped[datetime] = mapped_column(default=datetime.now)
    change_id: Mapped[str | None]
    """The browser's name for the change, by which a repeat is known and an undo finds it."""


class SavedLayoutRow(Base):
    """Queries reach those of the actor's present project only, so the name is enough to find one."""

    __tablename__ = "saved_layouts"
    __mapper_args__ = {"primary_key": ["name"]}  # noqa: RUF012 - SQLAlchemy's own attribute

    project_id: Mapped[int] = mapped_column(ForeignKey("projects.id"), primary_key=True, default=_actors_project)
    name: Mapped[str] = mapped_column(primary_key=True)
    layout: Mapped[dict[str, Any]]


class AnalysisRow(Base):
    __tablename__ = "analyses"
    __table_args__ = (UniqueConstraint("patient_id", "key"), _IDS_NEVER_RETURN)

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _belongs_to("patients")
    key: Mapped[str]
    plan: Mapped[str] = mapped_column(Text, deferred=True)
    title: Mapped[str]
    state: Mapped[AnalysisState] = mapped_column(String)
    error: Mapped[str | None]
    owner: Mapped[str]
    requested: Mapped[datetime]


class AuditRow(Base):
    """An entry of the audit log. It outlives a deleted patient, so it holds their number and never their code."""

    __tablename__ = "audit"

    id: Mapped[int] = mapped_column(primary_key=True)
    time: Mapped[datetime] = mapped_column(default=datetime.now)
    actor: Mapped[str] = mapped_column(default=lambda: current_actor.get().name)
    action: Mapped[str]
    patient_id: Mapped[int | None] = mapped_column(index=True)
    detail: Mapped[str] = mapped_column(default="")


class AccountRow(Base):
    __tablename__ = "accounts"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    folded_name: Mapped[str] = mapped_column(unique=True)
    """Without case, so that no two names look alike."""
    role: Mapped[Role] = mapped_column(String)
    """An administrator has every project. For the others, this follows their highest role in a project."""
    password_hash: Mapped[str]
    disabled: Mapped[bool] = mapped_column(default=False)
    last_login: Mapped[datetime | None]


class LoginRow(Base):
    """A browser that is logged in. Only a hash of its cookie is kept, so a copy of the catalog lets nobody in."""

    __tablename__ = "logins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    account_id: Mapped[int] = _belongs_to("accounts")
    last_active: Mapped[float]
    """Unix time."""


class SavedViewRow(Base):
    """An item of the agenda."""

    __tablename__ = "saved_views"
    __table_args__ = _IDS_NEVER_RETURN

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = _belongs_to("patients")
    title: Mapped[str]
    address: Mapped[str]
    author: Mapped[str]
    position: Mapped[int]


class DigestKeyRow(Base):
    """The one random key under which this catalog keeps digests of whose its recordings are."""

    __tablename__ = "digest_key"

    secret: Mapped[str] = mapped_column(primary_key=True)


class LeftoverRow(Base):
    """A folder of something that was deleted. It is listed until it is gone, so that no crash can leave it behind."""

    __tablename__ = "leftovers"

    folder: Mapped[str] = mapped_column(primary_key=True)
    """Within the data folder."""
