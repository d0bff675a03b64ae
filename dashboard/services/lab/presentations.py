"""Who is presenting what. Kept in memory only: after a restart, presenters' pages tell the server again."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from pydantic import Field

from compute.frozen import Frozen
from dashboard.catalog.actor import NotAllowedError, current_actor

ADDRESS = r"^/(?:patients/\d{1,18}/?)?[a-z-]*(?:\?[!-~]*)?$"
LONGEST_ADDRESS = 8000
AWAY_SECONDS = 90.0
"""A presenter whose page is silent for this long is away. A browser wakes a hidden tab once a minute."""
STILL_SECONDS = 2 * 3600.0
"""A presentation that is unchanged for this long ends, since it keeps everyone who follows it logged in."""
_MOST = 200


class Slide(Frozen):
    """All that the presenter's page shows."""

    address: str = Field(pattern=ADDRESS, max_length=LONGEST_ADDRESS)
    layout: int = 0
    """Changes when the presenter's screen is laid out afresh."""
    scroll: float = Field(0.0, ge=0, le=1)
    projector: bool = False


@dataclass
class Presentation:
    id: str
    presenter: str
    slide: Slide
    heard: float
    moved: float
    ended: bool = False
    projects: frozenset[int] | None = None
    """Whose members may see the present slide. None means everybody."""

    @property
    def visible(self) -> bool:
        actor = current_actor.get()
        if self.projects is None or actor.name == self.presenter:
            return True
        return any(actor.may_in(project_id, "viewer") for project_id in self.projects)


class Presentations:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._all: dict[str, Presentation] = {}
        self._lock = threading.Lock()

    def show(self, presentation_id: str, slide: Slide, project_id: int | None = None) -> Presentation:
        """Begin a presentation, or move on in one's own.

        A patient's slide is for the members of `project_id`, and any other for those of the presenter's projects.
        """
        now, actor = self._clock(), current_actor.get()
        audience = actor.projects if project_id is None else [project_id]
        with self._lock:
            earlier = _own(self._all.get(presentation_id) or Presentation(presentation_id, actor.name, slide, now, now))
            # Replaced whole, so that no reader finds one project's slide with another's audience.
            presentation = self._all[presentation_id] = replace(
                earlier,
                slide=slide,
                projects=None if audience is None else frozenset(audience),
                heard=now,
                moved=earlier.moved if slide == earlier.slide else now,
                ended=earlier.ended or now - earlier.moved > STILL_SECONDS,
            )
            if len(self._all) > _MOST:
                del self._all[min(self._all.values(), key=lambda other: other.heard).id]
        return presentation

    def end(self, presentation_id: str) -> None:
        with self._lock:
            if presentation := self._all.get(presentation_id):
                _own(presentation).ended = True

    def find(self, presentation_id: str) -> Presentation | None:
        """None while its presenter is away, or shows what the actor may not see."""
        found = self._all.get(presentation_id)
        if found is None or found.ended:
            return found
        return found if found.visible and self._clock() - found.heard < AWAY_SECONDS else None

    def live(self) -> list[Presentation]:
        """Each presenter's latest presentation. One who closes the tab and begins again has two for a while."""
        going = [found for key in list(self._all) if (found := self.find(key)) and not found.ended]
        return list({found.presenter: found for found in going}.values())


def _own(presentation: Presentation) -> Presentation:
    if presentation.presenter != current_actor.get().name:
        raise NotAllowedError(f"This is {presentation.presenter}'s presentation.")
    return presentation
