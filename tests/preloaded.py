"""What a forked server or worker finds imported and compiled already: see `processes.launch`."""

import gc
import importlib

from dashboard.services.analyses.warm_up import warm_up

gc.disable()  # which makes the imports quicker
for module in ("app", "alembic.command", "celery.apps.worker", "dashboard.server", "waitress.server"):
    importlib.import_module(module)
warm_up()
gc.enable()
