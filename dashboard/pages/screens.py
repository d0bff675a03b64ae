"""Every screen, in the order of the tabs."""

from dashboard.pages.areas.screen import AREAS
from dashboard.pages.cohort.screen import COHORT
from dashboard.pages.flow.screen import FLOW
from dashboard.pages.focus import FOCUS
from dashboard.pages.home.screen import HOME
from dashboard.pages.lab.accounts import ACCOUNTS, PASSWORD
from dashboard.pages.lab.agenda import AGENDA
from dashboard.pages.lab.audit import AUDIT
from dashboard.pages.lab.jobs import JOBS
from dashboard.pages.lab.patient_bin import BIN
from dashboard.pages.lab.projects import PROJECTS
from dashboard.pages.network import NETWORK
from dashboard.pages.onset.screen import ONSET
from dashboard.pages.screen import Screen
from dashboard.pages.seizures.screen import SEIZURES
from dashboard.pages.summary.screen import SUMMARY
from dashboard.pages.traces import TRACES
from dashboard.panels.panel import Panel

SCREENS: tuple[Screen, ...] = (
    HOME,
    SUMMARY,
    TRACES,
    ONSET,
    NETWORK,
    FLOW,
    AREAS,
    FOCUS,
    SEIZURES,
    COHORT,
    JOBS,
    AGENDA,
    ACCOUNTS,
    PROJECTS,
    BIN,
    AUDIT,
    PASSWORD,
)


PANELS: dict[str, Panel] = {panel.name: panel for screen in SCREENS for panel in screen.panels}
