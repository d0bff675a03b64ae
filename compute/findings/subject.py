"""What a finding is made from: one output of an analysis, with every choice that shapes what is said of it.

Screens, the report, the cohort and `ictaflow findings` all build a subject, so they cannot choose differently.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from compute.arrays import Bools, Floats
from compute.caching import cached_property
from compute.errors import InputError
from compute.findings.areas.flow import Counted, Rule, follows_the_paper
from compute.findings.areas.layout import ROLES, Area
from compute.findings.channel_flow import MEASURES, Measure, Reduction, require_strength, usual_measure
from compute.findings.links.rule import Links
from compute.findings.links.stored import surviving_links
from compute.findings.record import FlowRecord, Shown
from compute.findings.rows import Finding
from compute.findings.seizures.drop import SAMPLE
from compute.findings.seizures.extent import Extent, extent_of
from compute.findings.seizures.periods import (
    FIRST_PERIOD,
    PERIOD_TITLES,
    PERIODS,
    SELECTED,
    WAGNER_BEFORE,
    PeriodMap,
    Periods,
    Seizure,
    as_period,
    fit_periods,
    map_periods,
)
from compute.signals.labels import is_scalp
from compute.words import in_words, listed

_MOST_CHANNELS_AS_NODES = 40


@dataclass(frozen=True)
class Choices:
    """What a user or a preset may set. Lengths are in seconds, and one that is None is fitted to the record."""

    before: float | None = None
    after: float | None = None
    horizon: float | None = None
    """The pre-ictal period in which precursors are sought."""
    assumed: float = Periods().assumed
    """The length of a seizure with no marked end."""
    seizures: tuple[int, ...] = ()
    """The numbers, from 1, of those that are pooled or compared; by default all."""
    span: tuple[float, float] | None = None
    measure: str = ""
    """One that does not suit the output gives way to its usual one."""
    reduction: Reduction = "mean"
    nodes: str = ""
    """A key of `Subject.node_sets`; by default the first."""
    counted: Counted = "all"
    rule: Rule = "corrected"
    sample: int = SAMPLE
    """Windows on each side of a seizure, in the test of a fall."""
    falls_by_area: bool = False

    @property
    def by_the_paper(self) -> bool:
        """Whether areas are judged by Sabesan's own rule."""
        return follows_the_paper(self.counted, self.rule)


@dataclass(frozen=True)
class Subject:
    record: FlowRecord
    """Showing the chosen kind of value. Verdicts are about flow, whichever that is."""
    seizures: tuple[Seizure, ...]
    areas: tuple[Area, ...]
    """Those that hold an analysed channel."""
    onset: Bools
    """The channels known as the onset of the chosen seizures, other than bad ones."""
    resected: Bools
    choices: Choices = field(default_factory=Choices)
    share_computed: float = 1.0
    """Of the analysis's windows."""
    clock: Callable[[float], str] = in_words
    """A time in words."""
    rotated_links: Callable[[], Links | None] = lambda: None
    """Those of the selection by the rotation test, if it has one that is computed."""

    @property
    def lacks_baseline(self) -> bool:
        return self.record.output.is_flow and self.record.baseline is None

    def unless_biased(self, statistic: Floats) -> Floats:
        """A test's p or threshold; NaN for an analysis with no baseline, in which bias alone would pass."""
        return np.full_like(statistic, np.nan) if self.lacks_baseline else statistic

    def showing(self, shown: Shown) -> "Subject":
        return replace(self, record=self.record.showing(shown))

    @property
    def measure(self) -> Measure:
        """The flow by which a channel is judged."""
        require_strength(output := self.record.output)
        return next((each for each in MEASURES[output.kind] if each == self.choices.measure), usual_measure(output))

    @property
    def onset_channels(self) -> set[int]:
        return set(np.flatnonzero(self.onset).tolist())

    @property
    def chosen(self) -> tuple[int, ...]:
        """The chosen seizures' indices."""
        return tuple(number - 1 for number in self.choices.seizures) or tuple(range(len(self.seizures)))

    @cached_property
    def period_map(self) -> PeriodMap:
        """With the chosen lengths; otherwise the usual ones, or shorter ones that fit the record."""
        chosen = self.choices
        fitted = fit_periods(self.record, self.seizures, Periods(assumed=chosen.assumed))
        lengths = fitted.changed(before=chosen.before or fitted.before, after=chosen.after or fitted.after)
        return replace(map_periods(self.record, self.seizures, lengths), chosen=self.chosen)

    @cached_property
    def precursor_map(self) -> PeriodMap:
        """The same with the chosen horizon, or as much of Wagner's longer pre-ictal period as the record allows."""
        usual, before = self.period_map.periods, self.choices.horizon
        before = before or fit_periods(self.record, self.seizures, usual.changed(before=WAGNER_BEFORE)).before
        return replace(map_periods(self.record, self.seizures, usual.changed(before=before)), chosen=self.chosen)

    @cached_property
    def selection(self) -> Bools:
        """The windows of the selected span: all without one, and those that it touches if it holds no centre."""
        record, (start, end) = self.record, self.choices.span or (-np.inf, np.inf)
        centred = record.between(start, end)
        return centred if centred.any() else (record.starts < end) & (record.starts + record.window > start)

    @cached_property
    def selected(self) -> FlowRecord:
        return self.record.only(self.selection)

    @cached_property
    def links(self) -> Links:
        """In the selection. An `InputError` says why they cannot be tested."""
        return self.rotated_links() or surviving_links(self.selected)

    @cached_property
    def windows(self) -> dict[str, Bools]:
        """By period, with the seizures' first seconds and any selected span. One that has no window is left out."""
        windows: dict[str, Bools] = {period: self.period_map.windows(period) for period in PERIODS}
        windows[FIRST_PERIOD] = self.period_map.first_seconds(self.record)
        if self.choices.span:
            windows[SELECTED] = self.selection
        return {period: windows[period] for period in PERIOD_TITLES if period in windows and windows[period].any()}

    def during(self, period: str) -> FlowRecord:
        """One of `windows`; an `InputError` says why there are none."""
        if period in self.windows:
            return self.record.only(self.windows[period])
        if period == SELECTED:
            raise InputError("No analysed window lies in the selected span. Drag across a time plot to select one.")
        raise InputError(self.period_map.why_empty(as_period(period)))

    def extent(self, period: str, seizure: int | None = None) -> Extent:
        """How much EEG a period holds: for the seizure with this index, or else for all that are chosen."""
        if period == SELECTED:
            start, end = self.choices.span or self.record.span
            return extent_of(self.record, [self.selection], end - start)
        if period != FIRST_PERIOD:
            return self.period_map.extent(self.record, as_period(period), seizure)
        first, owners = self.period_map.first_seconds(self.record), self.chosen if seizure is None else (seizure,)
        return extent_of(self.record, [first & (self.period_map.owner == each) for each in owners])

    def named(self, periods: Iterable[str | None]) -> str:
        """For a sentence, each once: `pre-ictal: 2 min 40 s in all, short; inter-ictal: 3 min`."""
        return "; ".join(
            f"{PERIOD_TITLES[period].lower()}: {self.extent(period)}" for period in dict.fromkeys(periods) if period
        )

    @property
    def short_periods(self) -> str:
        """A sentence on the seizures whose EEG before or after is short or broken; empty if there is none."""
        flagged = [
            f"{word} seizure {index + 1} ({extent})"
            for index in self.chosen
            for period, word in (("pre-ictal", "before"), ("post-ictal", "after"))
            if (extent := self.extent(period, index)).flag
        ]
        return f"The EEG does not fill the period {listed(flagged, 6)}." if flagged else ""

    def untested(self, periods: Iterable[str], rows: Sequence[Finding]) -> str:
        """A sentence to add on those of the `periods` that have none of the tested `rows`."""
        left = self.named(period for period in periods if all(row.period != period for row in rows))
        return f" Too little EEG to test ({left})." if left else ""

    def by_seizure(self, period: str) -> dict[int, FlowRecord]:
        """What `during` pools, by the seizures' numbers. Empty unless it pools two or more."""
        windows, owner = self.windows.get(period, False), self.period_map.owner
        own = {index + 1: mask for index in self.chosen if (mask := windows & (owner == index)).any()}
        return {n: self.record.only(mask) for n, mask in own.items()} if len(own) > 1 and period != SELECTED else {}

    @cached_property
    def node_sets(self) -> dict[str, tuple[Area, ...]]:
        """Between what flow can be shown: the three areas with "roles", all "areas", or the scalp's "channels"."""
        channels, sets = self.record.channels, {}
        cast = tuple(area for role in ROLES for area in self.areas if area.role == role)
        if len(cast) == len(ROLES):
            sets["roles"] = cast
        if len(self.areas) > 1 and not (sets and len(self.areas) == len(ROLES)):
            sets["areas"] = self.areas
        if 1 < len(channels) <= _MOST_CHANNELS_AS_NODES and is_scalp(channels):
            sets["channels"] = tuple(Area(name=name, channels=(name,)) for name in channels)
        return sets

    @property
    def nodes(self) -> tuple[Area, ...]:
        if not self.node_sets:
            raise InputError("Flow between areas needs two areas with analysed channels. Define them under Edit areas.")
        return self.node_sets.get(self.choices.nodes) or next(iter(self.node_sets.values()))
