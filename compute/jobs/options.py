"""From the options of the command line to an analysis's settings."""

from collections.abc import Mapping
from typing import Any

from compute.errors import InputError
from compute.estimators.registry import PRESETS
from compute.jobs.settings import Settings


def settings_from_options(
    estimator: str | None = None, preset: str | None = None, parameters: Mapping[str, Any] | None = None, **given: Any
) -> Settings:
    """A preset or the defaults, changed by each of the `given` settings that is not None."""
    if preset is None:
        settings = Settings(estimator=estimator) if estimator else Settings()
    elif preset in PRESETS:
        settings = Settings.from_preset(*PRESETS[preset])
    else:
        raise InputError(f"There is no preset called {preset!r}. Choose from {', '.join(PRESETS)}.")
    if estimator not in (None, settings.estimator):
        raise InputError(f"The preset {preset} is for {settings.estimator}, not {estimator}.")
    changes = {name: value for name, value in given.items() if value is not None}
    return settings.changed(parameters={**settings.parameters, **(parameters or {})}, **changes)
