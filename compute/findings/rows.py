"""A finding as data. Screens, the report, the cohort table and `ictaflow findings` all draw on these rows."""

import math
from dataclasses import asdict, dataclass, fields
from typing import Literal

FindingName = Literal["links", "areas", "hemispheres", "ranking", "drop", "precursors", "onset"]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """None stands where a column does not apply."""

    patient: int | None = None
    analysis: int | None = None
    finding: FindingName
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
