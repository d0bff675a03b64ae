"""A finding as data. Screens, the report, the cohort table and `ictaflow findings` all draw on these rows."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Literal

from compute.estimators.contract import Output

Contacts = Literal["onset", "resected"]
"""The known contacts against which a ranking is scored."""


@dataclass(frozen=True, kw_only=True)
class Finding:
    """None stands where a column does not apply."""

    patient: int | None = None
    analysis: int | None = None
    finding: str
    period: str | None = None
    seizure: int | None = None
    """Counted from 1."""
    source: str | None = None
    """A channel, an area or a side."""
    target: str | None = None
    measure: str
    value: float | None
    p: float | None = None
    significant: bool | None = None
    """None where nothing was tested."""

    def as_dict(self) -> dict[str, str | int | float | None]:
        """Ready for JSON, which has no NaN."""
        return {name: None if _is_missing(value) else value for name, value in asdict(self).items()}


COLUMNS = tuple(field.name for field in fields(Finding))


def _is_missing(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def measure_name(output: Output, measure: str) -> str:
    """Such as `te.outflow`; an output with one value a channel goes by its own name."""
    return f"{output.name}.{measure}" if output.is_flow else output.name


def score_name(measure: str, shown: str, contacts: Contacts) -> str:
    """Such as `te.outflow.auc_flow`, or `ei.resected_auc_marker`."""
    return f"{measure}.{'resected_' if contacts == 'resected' else ''}auc_{shown}"


def judge(p: float, level: float, could_pass: bool = True) -> bool | None:
    """A row's `significant`. A test that even the clearest effect could not pass has found nothing either way."""
    return bool(p <= level) if could_pass and math.isfinite(p) else None


def tested(rows: Iterable[Finding]) -> list[Finding]:
    return [row for row in rows if row.significant is not None]


def passing(rows: Iterable[Finding]) -> list[Finding]:
    """Those beyond chance, the largest first."""
    return sorted((row for row in rows if row.significant), key=lambda row: -(row.value or 0))
