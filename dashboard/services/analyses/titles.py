"""What an analysis is called, and its settings in words."""

from collections.abc import Sequence
from itertools import groupby

from compute.arrays import Floats
from compute.findings.reference import reference_of
from compute.jobs.analysis.plan import Plan
from compute.jobs.analysis.settings import Settings
from compute.signals.labels import natural_key
from compute.signals.montages import montage_title
from compute.words import counted, listed, seizures_in_words
from dashboard.catalog.tables import AnalysisRow
from dashboard.services.patient import Patient


def numbered(row: AnalysisRow) -> str:
    """With the number that its address and its rows of `findings` have, which never changes."""
    unfinished = "" if row.state == "done" else f"({row.state}) "
    return f"{row.id}. {unfinished}{row.title}"


def title_of(plan: Plan, good_channels: Sequence[str]) -> str:
    """Whatever differs from the usual is named, so that a patient's analyses can be told apart."""
    settings, usual = plan.settings, Settings()
    defaults = plan.estimator.parameters().model_dump(mode="json")
    words = [plan.estimator.title]
    if settings.test:
        words.append("with surrogates")  # early, as a narrow box cuts the end off
    words += [f"{name} {value}" for name, value in settings.parameters.items() if value != defaults.get(name)]
    words.append(_channels_in_words(plan.channels, good_channels))
    if settings.span:
        words.append(" to ".join(map(_from_start, settings.span)))
    if settings.around:
        words.append(settings.around_in_words)
    if settings.rate != usual.rate:
        words.append(f"at {settings.rate:g} Hz")
    if settings.band != usual.band:
        words.append(f"{settings.band[0]:g}–{settings.band[1]:g} Hz" if settings.band else "unfiltered")
    every = f" every {plan.step:.4g} s" if plan.step != settings.window else ""
    words.append(f"{settings.window:.4g} s windows{every}")
    if plan.montage != usual.montage:
        words.append(montage_title(plan.montage))
    if settings.notch:
        words.append(f"{settings.notch:g} Hz notched")
    if not settings.baseline and plan.outputs[0].is_flow:
        words.append("bias not measured")
    return ", ".join(words)


def _from_start(seconds: float) -> str:
    """Not rounded to two units, which would make the ends of a short span alike: `26 h 5 min 3.25 s`."""
    minutes, rest = divmod(round(seconds, 4), 60)
    units = {"h": minutes // 60, "min": minutes % 60, "s": rest}
    return " ".join(f"{count:g} {unit}" for unit, count in units.items() if count) or "0 s"


def coverage(plan: Plan, patient: Patient) -> str:
    """Where its windows lie today, which is seldom all of a chosen span."""
    timeline, settings = patient.timeline, plan.settings
    if not len(starts := plan.place(timeline).starts):
        return "Every window lies where another file's EEG is used."
    start, end = (timeline.clock_text(time, exact=True) for time in (starts[0], starts[-1] + settings.window))
    return f"The first window starts at {start}, and the last ends at {end}. {around_seizures(plan, patient)}".strip()


def around_seizures(plan: Plan, patient: Patient) -> str:
    """Which seizures an analysis around them covers. Empty for any other analysis."""
    if not plan.settings.around:
        return ""
    onsets = [mark.onset for mark in patient.seizures]
    covered = seizures_holding(plan.place(patient.timeline).starts, plan.settings, onsets)
    lacking = [number for number in range(1, len(onsets) + 1) if number not in covered]
    none = f" It has no EEG around {seizures_in_words(lacking)}." if lacking else ""
    return f"Only the {plan.settings.around_in_words} are analysed.{none}"


def seizures_holding(starts: Floats, settings: Settings, onsets: Sequence[float]) -> list[int]:
    """The numbers of the seizures in whose analysed minutes one of these windows lies."""
    centres = starts + settings.window / 2
    return [
        number
        for number, onset in enumerate(onsets, 1)
        if any(((start <= centres) & (centres <= end)).any() for start, end in settings.spans([onset]))
    ]


def _channels_in_words(channels: Sequence[str], good_channels: Sequence[str]) -> str:
    """`14 channels` for all the good ones, and otherwise such as `5 channels (AD1 to AD4 and PD2)`."""
    count, chosen = counted(len(channels), "channel"), set(channels)
    if chosen == set(good_channels):
        return count
    everything = sorted({*good_channels, *channels}, key=natural_key)
    runs = [list(run) for is_chosen, run in groupby(everything, key=chosen.__contains__) if is_chosen]
    parts = [part for run in runs for part in ([f"{run[0]} to {run[-1]}"] if len(run) > 3 else run)]
    return f"{count} ({listed(parts, len(parts))})"


def describe(plan: Plan) -> list[str]:
    """The settings, a phrase each."""
    settings = plan.settings
    test, fields = settings.test, plan.estimator.parameters.model_fields
    parameters = (
        f"{fields[name].title if name in fields else name} = {value}" for name, value in settings.parameters.items()
    )
    tests_direction = settings.reversal and reference_of(plan.derivations).kind != "average"
    return [
        f"{plan.estimator.title}: {', '.join(parameters).lower()}",
        f"{len(plan.channels)} channels, {montage_title(plan.montage)}",
        f"{settings.rate:g} Hz, "
        + (f"{settings.band[0]:g}–{settings.band[1]:g} Hz" if settings.band else "unfiltered"),
        f"notch at {settings.notch:g} Hz{' and its harmonics' if settings.harmonics else ''}"
        if settings.notch
        else "no notch",
        f"{counted(plan.windows, 'window')} of {settings.window:.4g} s, one every {plan.step:.4g} s",
        "bias measured" if settings.baseline else "bias not measured",
        *(["direction tested by playing the EEG backwards"] if tests_direction else []),
        *([f"tested against {test.count} {test.surrogates} surrogates, seed {test.seed}"] if test else []),
    ]
