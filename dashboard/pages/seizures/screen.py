"""The Seizures screen, put together."""

from functools import partial

from dashboard.pages.findings import Section, findings_layout
from dashboard.pages.measures import reduction_control
from dashboard.pages.periods import assumed_control
from dashboard.pages.screen import Screen
from dashboard.pages.seizures.around import ALIGNED, COURSES, LIST, around_layout
from dashboard.pages.seizures.candidates import QUEUE, SCORES, candidates_layout, register_candidates
from dashboard.pages.seizures.drop import DROP_NULL, DROPS, drop_layout, drop_settings
from dashboard.pages.seizures.precursors import (
    BEST_PAIR,
    ROC,
    SURROGATES,
    precursor_settings,
    precursors_layout,
)

_SECTIONS = {
    "around": Section(
        "Around onset",
        around_layout,
        lambda view: [reduction_control(view), assumed_control(view)],
        uses_periods=False,
    ),
    "drop": Section("Before and after", drop_layout, drop_settings, uses_periods=False, shows_values=False),
    "precursors": Section(
        "Changes before seizures", precursors_layout, precursor_settings, uses_periods=False, shows_values=False
    ),
    "candidates": Section(
        "Unmarked seizures?", candidates_layout, drop_settings, uses_periods=False, shows_values=False
    ),
}
_PANELS = (
    LIST,
    ALIGNED,
    COURSES,
    DROPS,
    DROP_NULL,
    BEST_PAIR,
    ROC,
    SURROGATES,
    QUEUE,
    SCORES,
)
SEIZURES = Screen("seizures", "Seizures", partial(findings_layout, parts=_SECTIONS), _PANELS, register_candidates)
