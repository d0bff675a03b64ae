"""Information flow between EEG channels. The names in `__all__` are the Python API; the rest is internal."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

from compute.parsing import mend_parser

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence
    from os import PathLike

    import xarray
    from mne.io import BaseRaw
    from numpy.typing import ArrayLike

    from compute.arrays import Floats

__all__ = ["analyze", "baseline", "estimate", "significance"]

mend_parser()


class _Default(int):
    """A number that the caller did not give, so that a preset's own holds."""


_USUAL_COUNT = _Default(19)


def analyze(
    source: str | PathLike[str] | Iterable[str | PathLike[str]] | BaseRaw,
    *,
    estimator: str | None = None,
    preset: str | None = None,
    window: float | None = None,
    step: float | None = None,
    rate: float | None = None,
    band: tuple[float, float] | None = None,
    notch: float | str | None = None,
    montage: str | None = None,
    channels: Sequence[str] | str | None = None,
    surrogates: str | None = None,
    count: int = _USUAL_COUNT,
    seed: int = 0,
    no_baseline: bool = False,
    file_rate: float | None = None,
    progress: bool = True,
    set: Mapping[str, Any] | None = None,  # noqa: A002 - the command's --set
    **parameters: Any,
) -> xarray.Dataset:
    """Measure the flow between channels in each window of a recording, as `ictaflow analyze` does.

    It starts no server, uses all cores, and works in a temporary folder that it removes.

    Parameters
    ----------
    source : path, list of paths, or mne.io.Raw
        One patient's EEG. Of a Raw, which is not changed, bad channels and those that are no brain signals are left
        out, and a window that touches a `BAD_` span is NaN for that span's channels.
    estimator : str, default "te_kernel"
        `ictaflow estimators` lists them with their outputs, parameters and presets.
    preset : str, optional
        Start from a preset's settings, not from the defaults given here.
    window, step : float
        In seconds. By default 10.24, and the window's length.
    rate : float, default 200
        The rate in Hz at which the EEG is analysed. It is never raised above the recording's.
    band : (float, float), default (0.5, 70)
        The pass band in Hz.
    notch : float or "auto", optional
        Remove one frequency, or any mains hum that is found, with its harmonics.
    montage : {"recorded", "average", "bipolar", "longitudinal", "transverse"}
        By default as recorded.
    channels : list of str, optional
        Names in the montage. By default all good brain channels.
    surrogates : {"shift", "iaaft", "shuffle"}, optional
        Test each window against `count` surrogates, drawn with `seed`.
    count, seed : int
        Without `surrogates`, they change a preset's own test, or else give a warning.
    no_baseline : bool
        Skip each pair's baseline, which tells flow from bias.
    file_rate : float, optional
        The sampling rate in Hz of a plain matrix (CSV, TXT, MAT, NPY).
    progress : bool
        Whether to show a progress bar on standard error.
    set, **parameters
        The estimator's parameters, as a mapping or as keywords.

    Returns
    -------
    xarray.Dataset
        The command's arrays under the same names, in float32. Those of pairs, such as `te` and `te_baseline`, have
        the dimensions (window, source, target); those of single channels, such as `line_length`, have
        (window, source). Flow is an estimate less its baseline. The coordinate `start` gives each window's start in
        seconds from the first sample, and the attribute `settings` is JSON text.

    Raises
    ------
    ValueError
        If an argument or a file cannot be used. The message names the cause.

    Warns
    -----
    UserWarning
        Of whatever the command warns, such as mains hum, flat channels or a doubtful unit.

    Examples
    --------
    LA2 follows LA1 by one sample. LA3 is marked bad, and so are the first 4 s.

    >>> import mne
    >>> import numpy as np
    >>> import compute
    >>> volts = 20e-6 * np.random.default_rng(0).standard_normal((3, 4000))
    >>> volts[1, 1:] += volts[0, :-1]
    >>> raw = mne.io.RawArray(volts, mne.create_info(["LA1", "LA2", "LA3"], 200, "seeg"), verbose=False)
    >>> raw.info["bads"] = ["LA3"]
    >>> raw.annotations.append(0, 4, "BAD_movement")  # doctest: +ELLIPSIS
    <Annotations...>
    >>> result = compute.analyze(raw, estimator="granger", window=4, progress=False)
    >>> dict(result.sizes)
    {'window': 5, 'source': 2, 'target': 2}
    >>> flow = result.granger - result.granger_baseline
    >>> print((flow.sel(source="LA1", target="LA2") > 0.2).values)
    [False  True  True  True  True]
    """
    from functools import partial

    from pydantic import ValidationError

    from compute.errors import InputError, explain
    from compute.jobs.analysis.dataset import analyze_to_dataset, in_python_words, warn
    from compute.jobs.analysis.options import settings_from_keywords

    test = {
        "surrogates": surrogates,
        "count": None if count is _USUAL_COUNT else count,
        "seed": None if seed == 0 else seed,
    }
    signal = {"window": window, "step": step, "rate": rate, "band": band, "notch": notch, "montage": montage}
    try:
        settings = settings_from_keywords(
            estimator,
            preset,
            set,
            parameters,
            channels,
            test,
            partial(warn, stacklevel=5),
            baseline=not no_baseline,
            **signal,
        )
        return analyze_to_dataset(source, settings, file_rate, progress)
    except (InputError, ValidationError, PermissionError) as error:
        raise InputError(in_python_words(explain(error) or str(error))) from None


def estimate(name: str, samples: ArrayLike, *, rate: float | None = None, **parameters: Any) -> dict[str, Floats]:
    """Apply an estimator to one window of EEG.

    Parameters
    ----------
    name : str
        The estimator. `ictaflow estimators` lists them with their outputs and parameters.
    samples : array_like, shape (n_channels, n_times)
        The window, filtered as wished, with all channels in one unit (usually microvolts).
    rate : float, optional
        The sampling rate in Hz. Only `var` needs it. Lags are in samples whatever the rate.
    **parameters
        The estimator's parameters. Any that are left out take their defaults.

    Returns
    -------
    outputs : dict of ndarray
        Each output by name, with the shape (n_channels, n_channels) and indexed `[source, target]`, or
        (n_channels,) if it has one value a channel. Transfer entropy and information rates are in bits, `lag` is
        in samples, and the rest have no unit. The diagonal is NaN, as is all that concerns a flat or non-finite
        channel.

    Raises
    ------
    ValueError
        If an argument cannot be used. The message names the cause.

    Warns
    -----
    UserWarning
        If a parameter had to be changed to suit the window, or the window suits the estimator poorly.

    See Also
    --------
    baseline : The bias to subtract from an estimate before reading it as flow.

    Examples
    --------
    Channel 1 follows channel 0 by one sample, so information flows from 0 to 1 and not back.

    >>> import numpy as np
    >>> import compute
    >>> samples = np.random.default_rng(0).standard_normal((2, 2048))
    >>> samples[1, 1:] += samples[0, :-1]
    >>> te = compute.estimate("te_kernel", samples, history=1)["te"]
    >>> print(f"{te[0, 1]:.1f} bits", abs(te[1, 0]) < 0.02)
    0.5 bits True
    """
    return _measure(name, samples, rate, parameters)


def baseline(name: str, samples: ArrayLike, *, rate: float | None = None, **parameters: Any) -> dict[str, Floats]:
    """Apply an estimator to one window with each source's samples in reverse order.

    A reversed source keeps its waveform and loses its timing against the target, so what remains is the
    estimator's bias. Flow is the estimate less this baseline. It assumes that the window is steady.

    Parameters
    ----------
    name, samples, rate, **parameters
        As for `estimate`.

    Returns
    -------
    baselines : dict of ndarray, shape (n_channels, n_channels)
        `[source, target]` for each output that is the strength of a link, in that output's unit. Values of single
        channels, and `lag`, have no baseline. That of a symmetric output need not be symmetric.

    Raises
    ------
    ValueError
        If an argument cannot be used. The message names the cause.

    Examples
    --------
    These channels are unrelated. The estimates are above zero all the same, and the flow is not.

    >>> import numpy as np
    >>> import compute
    >>> samples = np.random.default_rng(0).standard_normal((16, 512))
    >>> estimates = compute.estimate("granger", samples)["granger"]
    >>> flow = estimates - compute.baseline("granger", samples)["granger"]
    >>> print(f"{np.nanmean(estimates):.2f} {abs(np.nanmean(flow)):.2f}")
    0.02 0.00
    """
    arrays = _measure(name, samples, rate, parameters, with_baseline=True)
    return {output: arrays[f"{output}.baseline"] for output in arrays if f"{output}.baseline" in arrays}


def significance(
    name: str,
    samples: ArrayLike,
    surrogates: str = "shift",
    count: int = 19,
    seed: int = 0,
    *,
    rate: float | None = None,
    **parameters: Any,
) -> dict[str, dict[str, Floats]]:
    """Test each link of one window against surrogates of its source.

    Parameters
    ----------
    name, samples
        As for `estimate`.
    surrogates : {"shift", "iaaft", "shuffle"}
        How a source loses its timing: rotated in time, redrawn with the same spectrum and values, or shuffled.
    count : int
        The number of surrogates, from 2 to 999. The smallest possible p is 1 / (count + 1).
    seed : int
        Decides the random surrogates. Shifts are not random.
    rate, **parameters
        As for `estimate`.

    Returns
    -------
    tests : dict of dict of ndarray, shape (n_channels, n_channels)
        `{"p": ..., "z": ...}` for each output that is the strength of a link, indexed `[source, target]`. p is not
        corrected for the number of pairs. z is in standard deviations of the surrogates' values.

    Raises
    ------
    ValueError
        If an argument cannot be used. The message names the cause.

    Examples
    --------
    A real link beats all 19 surrogates.

    >>> import numpy as np
    >>> import compute
    >>> samples = np.random.default_rng(0).standard_normal((2, 2048))
    >>> samples[1, 1:] += samples[0, :-1]
    >>> print(compute.significance("granger", samples)["granger"]["p"][0, 1])
    0.05
    """
    arrays = _measure(name, samples, rate, parameters, test={"surrogates": surrogates, "count": count, "seed": seed})
    tested = [output for output in arrays if f"{output}.p" in arrays]
    return {output: {"p": arrays[f"{output}.p"], "z": arrays[f"{output}.z"]} for output in tested}


def _measure(
    name: str,
    samples: ArrayLike,
    rate: float | None,
    parameters: dict[str, Any],
    with_baseline: bool = False,
    test: dict[str, Any] | None = None,
) -> dict[str, Floats]:
    # Imported here because every command imports this package, and most need no compiler.
    from compute.estimators.arguments import checked_rate, checked_samples, checked_settings
    from compute.estimators.contract import Controls, SurrogateTest
    from compute.estimators.measure import measure, settle_on_window
    from compute.estimators.registry import find_estimator

    estimator, window, rate = find_estimator(str(name)), checked_samples(samples), checked_rate(rate)
    asked = checked_settings(estimator.parameters, parameters)
    controls = Controls(baseline=with_baseline, test=checked_settings(SurrogateTest, test) if test else None)
    settled, notes = settle_on_window(estimator, asked, window, rate)
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return measure(estimator, window, settled, controls, rate=rate)
