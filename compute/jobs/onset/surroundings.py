"""The patient's EEG around a mark: which files carry its clip on, and which stretch is its reference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from compute.errors import InputError
from compute.jobs.analysis.plan import electrodes
from compute.jobs.onset.plan import AFTER, BEFORE, ENOUGH_REFERENCE, REFERENCE_END, ClipPiece, OnsetPlan, OnsetReference
from compute.signals.source import Source
from compute.signals.timeline import Span, Stretch, Timeline

SHORTEST_REFERENCE, LONGEST_REFERENCE = 2.0, BEFORE + AFTER
FURTHEST_BACK = 7200.0
POST_ICTAL = 60.0
"""Seconds after a seizure from which no earlier reference is taken: against suppressed EEG, everything rises."""
_TOUCHING = 1.0
"""Headers give a file's start to the second, so files with less between them may have no gap at all."""
_MOST_JOINED = 12
"""On either side. Each adds to the length of a folder's name."""
_SLACK = 1e-3
_UNLIKE = "lacks some of this seizure's channels, or has them at a lower rate"


@dataclass(frozen=True)
class Surroundings:
    """Spans are in patient time."""

    timeline: Timeline
    own: int
    """Which of the timeline's sources has the mark."""
    seizures: Sequence[Span] = ()
    artefacts: Sequence[Span] = ()
    """Those that cover all channels."""
    unconfirmed: Sequence[Span] = ()
    """Seizures that a file suggests and nobody has dealt with."""
    chosen: Span | None = None
    """A clinician's reference."""

    def laid(self, plan: OnsetPlan, source: int, segment: int, seconds: float) -> OnsetPlan:
        """The plan over one segment and the files that touch it. Time zero is `seconds` from that source's start."""
        zero, whole = self.timeline.offsets[source] + seconds, self.timeline.sources[source].recording.segments[segment]
        if not (first := self._piece(plan, source, segment, seconds - whole.start)):
            raise InputError(f"The file there {_UNLIKE}.")
        pieces, notes = [first], list(plan.notes)
        for backwards in (True, False):
            last, joined = source, 0
            for stretch in reversed(self.timeline.stretches) if backwards else self.timeline.stretches:
                start, end = stretch.start - zero, stretch.end - zero
                if backwards:
                    gap, start, end = pieces[0].start - end, start, min(end, pieces[0].start)
                else:
                    gap, start, end = start - pieces[-1].end, max(start, pieces[-1].end), end
                if min(end, plan.reach[1]) - max(start, plan.reach[0]) < _SLACK:
                    continue
                piece = self._piece(plan, stretch.source, stretch.segment, zero - stretch.zero)
                # Two segments of one file always have a pause between them, though its length may be unknown.
                if gap >= _TOUCHING or stretch.source == last or joined == _MOST_JOINED:
                    break
                if not piece:
                    notes.append(f"The file just {'before' if backwards else 'after'} is not joined: it {_UNLIKE}.")
                    break
                piece = piece.model_copy(update={"start": start, "end": end, "is_own": False})
                pieces.insert(0 if backwards else len(pieces), piece)
                last, joined = stretch.source, joined + 1
        return plan.changed(pieces=tuple(pieces), notes=tuple(notes))

    def reference(self, plan: OnsetPlan, seconds: float) -> tuple[OnsetReference | None, list[str]]:
        """For a mark `seconds` from its recording's start. Also says why, if the clinician's choice does not hold."""
        zero, notes = self.timeline.offsets[self.own] + seconds, []
        if self.chosen:
            try:
                return self.chosen_reference(plan, zero, self.chosen), []
            except InputError as error:
                notes.append(f"The background that was chosen is not used. {error}")
        start, taken = plan.span[0], [*self.seizures, *self.artefacts]
        if any(_free((zero + start, zero + REFERENCE_END), taken, ENOUGH_REFERENCE)):
            return OnsetReference(kind="usual", start=start, end=REFERENCE_END), notes
        earlier = [each for each in reversed(self.timeline.stretches) if each.start < zero + start]
        if found := next(self._elsewhere(plan, zero, earlier), None):
            return found, notes
        if any(_free((zero + start, zero), taken, SHORTEST_REFERENCE)):
            return OnsetReference(kind="rough", start=start, end=0), notes
        # Undated files are in the order of their names, so one that was put later is as likely to be earlier.
        undated = [each for each in self.timeline.stretches if each.start > zero and not self._is_placed(zero, each)]
        return next(self._elsewhere(plan, zero, undated), None), notes

    def chosen_reference(self, plan: OnsetPlan, zero: float, span: Span) -> OnsetReference:
        """For a mark at the patient time `zero`. Raises an `InputError` if the span will not do."""
        start, end = span
        if not SHORTEST_REFERENCE - _SLACK <= end - start <= LONGEST_REFERENCE + _SLACK:
            raise InputError(f"The background must last from {SHORTEST_REFERENCE:g} to {LONGEST_REFERENCE:g} s.")
        if any(onset < end - _SLACK and over > start + _SLACK for onset, over in self.seizures):
            raise InputError("The background must not overlap a marked seizure.")
        reference = OnsetReference(kind="chosen", start=start - zero, end=end - zero)
        if plan.span[0] - _SLACK <= reference.start and reference.end <= plan.span[1] + _SLACK:
            return reference
        return reference.model_copy(update={"plan": self._outside(plan, span)})

    def _elsewhere(self, plan: OnsetPlan, zero: float, stretches: Sequence[Stretch]) -> Iterator[OnsetReference]:
        """The end of each seizure-free part of these stretches that lies outside the clip."""
        for stretch in stretches:
            span = stretch.start, stretch.end
            if is_placed := self._is_placed(zero, stretch):
                span = max(stretch.start, zero - FURTHEST_BACK), min(stretch.end, zero + plan.span[0])
            if span[0] >= span[1] or not self._piece(plan, stretch.source, stretch.segment, 0):
                continue
            near = [each for each in (*self.seizures, *self.unconfirmed) if self._is_placed(each[0], stretch)]
            taken = [*((onset + REFERENCE_END, over + POST_ICTAL) for onset, over in near), *self.artefacts]
            for start, end in _free(span, taken, ENOUGH_REFERENCE):
                begins = max(start, end - BEFORE - REFERENCE_END)
                place = {"start": begins - zero, "end": end - zero, "plan": self._outside(plan, (begins, end))}
                yield OnsetReference(kind="earlier" if is_placed else "undated", **place)

    def _is_placed(self, seconds: float, stretch: Stretch) -> bool:
        return self.timeline.is_known_between(seconds, (stretch.start + stretch.end) / 2)

    def _outside(self, plan: OnsetPlan, span: Span) -> OnsetPlan:
        start, end = span
        if stretch := next((each for each in self.timeline.stretches if each.start < end <= each.end + _SLACK), None):
            alone = plan.changed(reach=(round(start - end, 6), 0), reference=None, chains=None, notes=())
            found = self.laid(alone, stretch.source, stretch.segment, end - self.timeline.offsets[stretch.source])
            if found.span[0] <= start - end + _SLACK:
                return found
        raise InputError("The background must lie in unbroken EEG.")

    def _piece(self, plan: OnsetPlan, number: int, segment: int, zero: float) -> ClipPiece | None:
        """A whole segment. None unless it has all the plan's electrodes, at a rate that will do."""
        source, wanted = self.timeline.sources[number], electrodes(plan.groups)
        theirs, ours = source.recording.channels, plan.source.recording.channels
        named = {channel.name: n for n, channel in enumerate(theirs) if channel.kind == "eeg" and not channel.duplicate}
        pairs = [(ours[n], named.get(ours[n].name)) for n in wanted]
        channels = [n for own, n in pairs if n is not None and theirs[n].rate >= min(own.rate, plan.rate)]
        if len(channels) < len(wanted):
            return None
        zero, length = round(zero, 6), source.recording.segments[segment].duration
        return ClipPiece(
            source=bare(source), segment=segment, zero=zero, start=-zero, end=length - zero, channels=channels
        )


def bare(source: Source) -> Source:
    """Workers need the samples only; what people typed into the file stays behind."""
    recording = source.recording.model_copy(update={"annotations": (), "warnings": ()})
    return source.model_copy(update={"recording": recording})


def _free(span: Span, taken: Sequence[Span], shortest: float) -> Iterator[Span]:
    """The parts of a span that nothing takes, the latest first."""
    start, end = span
    for begins, over in [*sorted(taken, key=lambda each: -each[1]), (start, start)]:
        if end - max(start, over) >= shortest - _SLACK:
            yield max(start, over), end
        end = min(end, begins)
