"""From settings and a timeline to a plan, refusing what cannot be done before any work starts."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from compute.errors import InputError
from compute.estimators.measure import nominal_seconds, settle
from compute.estimators.registry import PRESETS, find_estimator
from compute.jobs.analysis.plan import (
    Part,
    Plan,
    ReferenceGroup,
    Run,
    arrays_for,
    electrodes,
    fingerprint,
    unlisted_arrays,
)
from compute.jobs.analysis.settings import Settings
from compute.jobs.samples.channel_choice import AvailableChannels, available_channels
from compute.jobs.samples.mains import mains_of
from compute.jobs.samples.windows import read_excerpts
from compute.signals.filters import USABLE_BANDWIDTH
from compute.signals.model import Derivation
from compute.signals.source import Source
from compute.signals.timeline import Span, Timeline
from compute.words import in_words

PREPARATION_VERSION = 1
"""Raised whenever prepared samples change, which retires stored chunks."""
CHUNK_SECONDS = 1.6
FEWEST_RELIABLE_SAMPLES = 200
SPAN_SLACK = 1e-6
"""Times are written to the microsecond."""
NO_ONSET = "No seizure is marked, so there is no onset to analyse around. Mark the seizures, or analyse all the EEG."
_SECONDS_A_PREPARED_SAMPLE = 4e-8
_VALUES_A_CHUNK = 2**22
_MOST_WINDOWS = 5_000_000


class WindowTooLongError(InputError):
    def __init__(self, window: float, fits: float) -> None:
        super().__init__(
            f"The window is {in_words(window)}, but the longest unbroken stretch of EEG is {in_words(fits)}. "
            f"A window of {fits:g} s fits."
        )
        self.fits = fits


def make_plan(
    timeline: Timeline,
    asked: Settings,
    grids: Mapping[str, int] | None = None,
    data_folder: Path = Path(),
    onsets: Sequence[float] = (),
) -> Plan:
    """Reads a little EEG if the settings leave something to be found in it, such as the mains frequency."""
    estimator = find_estimator(asked.estimator)
    parameters = estimator.parameters(**asked.parameters)
    available = available_channels(timeline.sources, asked.montage, grids or {})
    derivations = available.choose(asked.channels)
    grouped = _reference_groups(timeline, available, derivations, only_good=estimator.multivariate)
    rates = [timeline.sources[i].recording.channels[c].rate for i in grouped for c in electrodes(grouped[i])]
    settings, notes = _fit_rate(asked, min(rates))
    names = [derivation.name for derivation in derivations]
    settings = settings.changed(
        channels=names,
        baseline=asked.baseline and any(output.is_flow for output in estimator.outputs),
        reversal=asked.reversal is not False and any(output.is_directed for output in estimator.outputs),
    )
    if asked.around and not onsets:
        if asked.preset not in PRESETS or PRESETS[asked.preset][1].around != asked.around:
            raise InputError(NO_ONSET)
        settings = settings.changed(around=None)
        notes.append(f"With no seizure marked, all the EEG is analysed, and not the preset's {asked.around_in_words}.")
    if asked.notch == "auto":
        mains = mains_of(data_folder, timeline.sources)
        settings = settings.changed(notch=mains, harmonics=mains is not None)
        if mains:
            notes.append(f"Mains hum at {mains:g} Hz was found, and is notched out with its harmonics.")
    elif asked.notch and asked.notch >= max(rates) / 2:
        settings = settings.changed(notch=None, harmonics=False)
        notes.append(f"No notch is applied, as EEG recorded at {max(rates):g} Hz holds no {asked.notch:g} Hz.")
    samples = round(settings.window * settings.rate)
    excerpts = partial(read_excerpts, data_folder, timeline.sources, grouped, settings.preparation, len(names))
    parameters, settled = settle(estimator, parameters, len(names), samples, settings.rate, excerpts)
    settings = settings.changed(parameters=parameters.model_dump(mode="json"))
    notes += settled
    spans = settings.spans(onsets)
    parts = [_part(timeline, index, groups, settings, spans) for index, groups in grouped.items()]
    notes += _check_windows(parts, settings, timeline, spans)
    step_samples = round((settings.step or settings.window) * settings.rate)
    estimating = nominal_seconds(estimator, parameters, len(names), samples, settings.controls)
    preparing = _SECONDS_A_PREPARED_SAMPLE * step_samples * len(names)
    seconds = estimator.speed_up * estimating + preparing
    width = max(len(electrodes(groups)) for groups in grouped.values())
    most = min(CHUNK_SECONDS / seconds, _VALUES_A_CHUNK / max(width * step_samples, 4 * len(names) ** 2))
    targets = max(1, min(len(names), int(len(names) * 2.5 * CHUNK_SECONDS / seconds)))
    return Plan(
        settings=settings,
        estimator_version=estimator.version,
        derivations=tuple(derivations),
        parts=tuple(part for part in parts if part.runs),
        windows_a_chunk=2 ** max(0, math.floor(math.log2(most))),
        targets_a_chunk=len(names) if estimator.multivariate else targets,
        seconds_a_window=estimating + preparing,
        notes=(*available.notes, *notes),
        arrays=arrays_for(settings),
    )


def _reference_groups(
    timeline: Timeline, available: AvailableChannels, derivations: Sequence[Derivation], only_good: bool
) -> dict[int, tuple[ReferenceGroup, ...]]:
    """For each recording that has any of the derivations, by its number."""
    grouped = {}
    for number, source in enumerate(timeline.sources):
        groups = available.reference_groups(number, derivations)
        if only_good:
            groups = _without_bad(groups, [channel.bad for channel in source.recording.channels])
        if groups:
            grouped[number] = groups
    if not grouped:
        raise InputError("Every chosen channel is marked bad, and this measure leaves bad channels out.")
    return grouped


def _without_bad(groups: Sequence[ReferenceGroup], bad: Sequence[bool]) -> tuple[ReferenceGroup, ...]:
    kept = []
    for group in groups:
        good = {place: plus for place, plus in zip(group.channels, group.plus, strict=True) if not bad[plus]}
        if good and not any(bad[minus] for minus in group.minus):
            kept.append(group.changed(channels=tuple(good), plus=tuple(good.values())))
    return tuple(kept)


def _fit_rate(asked: Settings, lowest: float) -> tuple[Settings, list[str]]:
    """Never resample upward, keep the band below the Nyquist rate, and make windows whole samples."""
    notes = []
    rate, band = min(asked.rate, lowest), asked.band
    if rate < asked.rate:
        notes.append(f"The EEG was recorded at {rate:g} Hz, so it is analysed at that rate, not {asked.rate:g} Hz.")
    if band and band[1] > (top := round(USABLE_BANDWIDTH * rate, 6)):
        if top < band[0] + 0.1:
            raise InputError(f"The band starts at {band[0]:g} Hz, but a rate of {rate:g} Hz reaches only {top:g} Hz.")
        notes.append(f"The band's top is lowered from {band[1]:g} to {top:g} Hz, the most that {rate:g} Hz allows.")
        band = (band[0], top)
    window, step = (round(seconds * rate) / rate for seconds in (asked.window, asked.step or asked.window))
    if not window or not step:
        raise InputError(f"The {'step' if window else 'window'} is shorter than one sample at {rate:g} Hz.")
    return asked.changed(rate=rate, band=band, window=window, step=None if step == window else step), notes


def _part(
    timeline: Timeline, index: int, groups: tuple[ReferenceGroup, ...], settings: Settings, spans: Sequence[Span]
) -> Part:
    source = timeline.sources[index]
    recording = source.recording
    read = recording.reading_of(electrodes(groups))
    added = sorted(arrays_for(settings).keys() - unlisted_arrays(settings).keys())
    recipe = fingerprint(
        PREPARATION_VERSION,
        find_estimator(settings.estimator).version,
        (source.digest, recording.format, recording.layout, read),
        (len(settings.channels or ()), [group.model_dump(exclude_defaults=True) for group in groups]),
        settings.deciding_values(),
        *added,  # so that a chunk from before an output existed is not taken for one that has it
    )
    # Workers need the samples only; what people typed into the file stays behind.
    bare = source.model_copy(update={"recording": recording.model_copy(update={"annotations": (), "warnings": ()})})
    return Part(source=bare, wiring=groups, runs=_runs(source, timeline.offsets[index], settings, spans), recipe=recipe)


def _runs(source: Source, offset: float, settings: Settings, spans: Sequence[Span]) -> tuple[Run, ...]:
    """The windows that lie wholly in one of the spans."""
    preparation, step = settings.preparation, settings.step or settings.window
    window_samples, step_samples = round(settings.window * settings.rate), round(step * settings.rate)
    runs = []
    for number, segment in enumerate(source.recording.segments):
        available = max(0, (preparation.samples(segment) - window_samples) // step_samples + 1)
        for span in spans:
            begin, end = (edge - offset - segment.start for edge in span)
            first = math.ceil(max(0, (begin - SPAN_SLACK) / step))
            stop = math.floor(min(available - 1, (end + SPAN_SLACK - settings.window) / step)) + 1
            if stop > first:
                runs.append(Run(segment=number, first=first, stop=stop, available=available))
    return tuple(runs)


def _check_windows(parts: Sequence[Part], settings: Settings, timeline: Timeline, spans: Sequence[Span]) -> list[str]:
    durations = [segment.duration for part in parts for segment in part.source.recording.segments]
    short = [duration for duration in durations if duration + 1e-6 / settings.rate < settings.window]
    if len(short) == len(durations):
        whole_samples = math.floor(max(durations) * settings.rate + 1e-6) / settings.rate
        raise WindowTooLongError(settings.window, math.floor(whole_samples * 100 + 1e-6) / 100)
    windows = sum(run.stop - run.first for part in parts for run in part.runs)
    if not windows:
        raise InputError(_why_no_window(settings, timeline, spans))
    if windows > _MOST_WINDOWS:
        raise InputError(f"That makes {windows:,} windows; the most is {_MOST_WINDOWS:,}. Lengthen the step.")
    notes = []
    if short:
        notes.append(f"{in_words(sum(short))} of EEG is left out, being in stretches shorter than one window.")
    if (samples := round(settings.window * settings.rate)) < FEWEST_RELIABLE_SAMPLES:
        notes.append(too_few_samples(samples))
    return notes


def _why_no_window(settings: Settings, timeline: Timeline, spans: Sequence[Span]) -> str:
    if not spans:
        return f"The chosen time span holds none of the {settings.around_in_words}."
    where = f"the {settings.around_in_words}" if settings.around else "the chosen time span"
    longest = max(min(end, each.end) - max(start, each.start) for each in timeline.stretches for start, end in spans)
    if longest <= 0:
        return f"No window of EEG lies in {where}: nothing was recorded then."
    grid = f"they start only every {settings.step or settings.window:g} s, counted from the recording's start"
    cause = f"it holds only {longest:g} s of unbroken EEG" if longest + SPAN_SLACK < settings.window else grid
    return (
        f"No window of {settings.window:g} s lies wholly in {where}: {cause}. "
        "Widen the span, or shorten the window and the step."
    )


def too_few_samples(samples: int) -> str:
    return (
        f"A window of {samples} samples is too short to rely on: below {FEWEST_RELIABLE_SAMPLES}, the order of the "
        "channels can reverse."
    )
