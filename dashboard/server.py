"""The web application, put together."""

import mimetypes
from pathlib import Path
from typing import Any

from dash import Dash
from dash.exceptions import DependencyException

from dashboard.pages.callbacks import register_callbacks
from dashboard.pages.panels import register_panels
from dashboard.pages.screens import PANELS, SCREENS
from dashboard.pages.shell import register_shell, show_error
from dashboard.routes.access.auditing import register_auditing
from dashboard.routes.access.guard import register_guard
from dashboard.routes.access.login import register_login
from dashboard.routes.files.cohort import register_cohort
from dashboard.routes.files.exports import register_exports
from dashboard.routes.files.report import register_conclusion, register_report
from dashboard.routes.files.seizures import register_seizures
from dashboard.routes.files.upload import register_upload
from dashboard.routes.lab.accounts import register_accounts
from dashboard.routes.lab.jobs import register_jobs
from dashboard.routes.lab.meetings import register_agenda, register_presenting
from dashboard.routes.lab.patient_bin import register_bin
from dashboard.routes.lab.projects import register_projects
from dashboard.routes.serving.errors import register_errors
from dashboard.routes.serving.manual import register_manual
from dashboard.routes.serving.scripts import register_scripts
from dashboard.routes.serving.status import register_status
from dashboard.routes.viewer.marks import register_marks
from dashboard.routes.viewer.traces import register_traces
from dashboard.services.workspace import Workspace

ROUTES = (
    register_login,
    register_accounts,
    register_projects,
    register_bin,
    register_auditing,
    register_jobs,
    register_cohort,
    register_agenda,
    register_presenting,
    register_status,
    register_exports,
    register_conclusion,
    register_report,
    register_traces,
    register_marks,
    register_upload,
    register_seizures,
    register_manual,
    register_scripts,
)

_FILE_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".png": "image/png"}
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/logo.svg">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def assets_folder() -> Path:
    """Inside the package once installed; beside it in a checkout."""
    package = Path(__file__).parent
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


def _modules() -> list[str | dict[str, Any]]:
    """The scripts in the order in which they run: a folder's by name, and then those of its subfolders."""
    folder = assets_folder()
    return [
        {"type": "module", "src": f"/assets/{path.relative_to(folder).as_posix()}?m={path.stat().st_mtime}"}
        for path in sorted(folder.rglob("*.js"), key=lambda path: (path.parent.parts, path.name))
    ]


def create_app(workspace: Workspace) -> Dash:
    # On Windows these come from the registry, where a script is often text/plain, which browsers refuse to run.
    for suffix, kind in _FILE_TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Dash(
        __name__,
        title="IctaFlow",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(assets_folder()),
        assets_ignore=r"\.js$",
        external_scripts=_modules(),
        suppress_callback_exceptions=True,
        on_error=show_error,
        shared_storage=None,
        enable_mcp=False,
        add_log_handler=False,
    )
    app.renderer = 'addEventListener("DOMContentLoaded", () => new DashRenderer());'  # once the modules have run
    register_shell(app, workspace, SCREENS)
    register_panels(app, workspace, PANELS)
    register_callbacks(app, workspace)
    register_guard(app, workspace)
    for register in ROUTES:
        register(app.server, workspace)
    register_errors(app.server)
    app.server.register_error_handler(DependencyException, lambda _: ({"error": "There is no such script."}, 404))
    return app
