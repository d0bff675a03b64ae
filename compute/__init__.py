"""Information flow between EEG channels. The names in `__all__` are the Python API; the rest is internal."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from compute.arrays import Floats

__all__ = ["baseline", "estimate", "significance"]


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
