"""From the options of the command line, or the keywords of `compute.analyze`, to an analysis's settings."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from compute.errors import InputError
from compute.estimators.arguments import checked_settings
from compute.estimators.contract import SurrogateTest
from compute.estimators.registry import PRESETS, find_estimator
from compute.jobs.analysis.settings import Settings


def settings_from_options(
    estimator: str | None,
    preset: str | None,
    parameters: Mapping[str, Any],
    test: Mapping[str, Any],
    warn: Callable[[list[str]], None],
    **given: Any,
) -> Settings:
    """A preset or the defaults, changed by each of the `given` settings, and of the `test`'s, that is not None."""
    if preset is None:
        settings = Settings(estimator=estimator) if estimator else Settings()
    elif preset in PRESETS:
        settings = Settings.from_preset(*PRESETS[preset])
    else:
        raise InputError(f"There is no preset called {preset!r}. Choose from {', '.join(PRESETS)}.")
    if estimator not in (None, settings.estimator):
        raise InputError(f"The preset {preset} is for {settings.estimator}, not {estimator}.")
    changes = {name: value for name, value in given.items() if value is not None}
    test = {name: value for name, value in test.items() if value is not None}
    if "surrogates" in test:
        changes["test"] = checked_settings(SurrogateTest, test)
    elif settings.test:
        changes["test"] = checked_settings(SurrogateTest, dict(settings.test) | test)
    else:
        warn([f"--{name} has no effect without --surrogates." for name in test])
    return settings.changed(parameters={**settings.parameters, **parameters}, **changes)


def settings_from_keywords(
    estimator: str | None,
    preset: str | None,
    assigned: Mapping[str, Any] | None,
    keywords: Mapping[str, Any],
    channels: Sequence[str] | str | None,
    test: Mapping[str, Any],
    warn: Callable[[list[str]], None],
    **given: Any,
) -> Settings:
    """`settings_from_options` for values of any type, which no command line has checked."""
    if not isinstance(assigned, Mapping | None):
        raise InputError(f"set must map the estimator's parameters to values, and cannot be {assigned!r}.")
    if not isinstance(preset, str | None):
        raise InputError(f"preset must be a name, and cannot be {preset!r}.")
    for name, value in given.items():
        if isinstance(value, bool) and name != "baseline":
            raise InputError(f"{name} cannot be {value}: it is not a yes-or-no setting.")
    if isinstance(channels, str):
        channels = [name.strip() for name in channels.split(",") if name.strip()]
    parameters = {**(assigned or {}), **keywords}
    settings = settings_from_options(estimator, preset, parameters, test, warn, channels=channels, **given)
    checked = checked_settings(find_estimator(settings.estimator).parameters, settings.parameters)
    return settings.changed(parameters=checked.model_dump(exclude_unset=True))
