"""Montages as the options of a form's field. A custom one's value is its whole definition, not its name."""

from compute.signals.custom_montage import CustomMontage
from compute.signals.montages import MONTAGES, MontageChoice
from dashboard.catalog.database import Catalog
from dashboard.catalog.montages import saved_montages


def montage_value(montage: MontageChoice) -> str:
    return montage if isinstance(montage, str) else montage.model_dump_json()


def read_montage(value: str) -> MontageChoice:
    return CustomMontage.model_validate_json(value) if value.startswith("{") else value


def montage_options(catalog: Catalog, current: MontageChoice) -> dict[str, str]:
    """Labels by value. `current` is offered even if it has been edited or deleted since an analysis used it."""
    options = MONTAGES | {montage_value(montage): name for name, montage in saved_montages(catalog).items()}
    if isinstance(current, CustomMontage):
        options.setdefault(montage_value(current), f"{current.name} (as it was analysed)")
    return options
