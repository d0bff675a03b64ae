"""Signals, marks and samples from an MNE `Raw`."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from compute.arrays import Floats
from compute.errors import InputError
from compute.files.formats.common.pauses import Pauses
from compute.files.formats.common.scan import SHRUNK, Signal, check_signal_count, checked_rate
from compute.signals.kinds import stated_kind

_VOLT = 107
"""MNE's code for the unit."""
_VOLTAGES = ("eeg", "seeg", "ecog", "dbs", "ecg", "eog", "emg", "bio")


def raw_signals(raw: Any) -> list[Signal]:
    check_signal_count(len(raw.ch_names))
    rate = checked_rate(float(raw.info["sfreq"]))
    return [
        Signal(
            channel["ch_name"],
            "µV" if channel["unit"] == _VOLT and kind in _VOLTAGES else "",
            rate,
            stated_kind(kind, unknown="other"),
            bad=channel["ch_name"] in raw.info["bads"],
        )
        for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]


def raw_factors(signals: Sequence[Signal]) -> list[float]:
    """From MNE's volts to the signals' microvolts."""
    return [1e6 if signal.unit else 1.0 for signal in signals]


def raw_marks(raw: Any) -> list[tuple[float, float, str]]:
    """Each one's first sample, its length in samples, and its text."""
    rate = raw.info["sfreq"]
    return [
        ((mark["onset"] - raw.first_time) * rate, mark["duration"] * rate, str(mark["description"]))
        for mark in raw.annotations
    ]


def raw_start(raw: Any) -> datetime | None:
    measured: datetime | None = raw.info["meas_date"]
    return measured and measured.replace(tzinfo=None) + timedelta(seconds=raw.first_time)


def raw_pauses(raw: Any) -> Pauses:
    """Where two recordings were joined, a new segment begins."""
    pauses = Pauses(1 / checked_rate(float(raw.info["sfreq"])), 0.0)
    for position, _, text in raw_marks(raw):
        if text == "EDGE boundary" and 0 < position < raw.n_times - 1:
            pauses.cut(round(position))
    return pauses


def raw_samples(raw: Any, factors: Sequence[float], channels: Sequence[int], start: int, stop: int) -> Floats:
    """Samples `start` to `stop`, each channel times its factor."""
    wanted, order = np.unique(channels, return_inverse=True)
    values: Floats = raw.get_data(picks=wanted, start=start, stop=stop)
    if values.shape[1] < stop - start:
        raise InputError(SHRUNK)
    values = np.real(values)[order]
    values *= np.array(factors)[list(channels), None]
    return values
