"""The conference page, which stands alone: the conclusion, where the seizures start, their network, and the limits."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime

from compute.caching import cached_property
from compute.findings.onset.across import across_seizures
from compute.findings.onset.first_and_early import first_and_early, start_sentence
from compute.findings.onset.markers import Onset
from compute.findings.onset.notes import clip_notes, marker_gaps, reference_sentence
from compute.findings.onset.summary import caution, corrections_said, sentences
from compute.jobs.onset.plan import FIRST_SECONDS
from compute.words import listed, seizures_in_words
from dashboard.catalog.conclusions import outdated_warning, standing_conclusion
from dashboard.panels.cautions import DISCLAIMER, SCALP
from dashboard.panels.choices import seizures_covered
from dashboard.panels.network.frames import FRAMES, network_headline, network_notes
from dashboard.panels.onset.state import OnsetView
from dashboard.panels.panel import Drawing
from dashboard.report import facts, text
from dashboard.report.document import Document
from dashboard.report.flow import write_answers
from dashboard.report.measuring import Measured
from dashboard.report.network import has_links, is_for_the_appendix
from dashboard.report.panels import drawn
from dashboard.report.start_map import start_map

_MOST_DOUBTS = 3


@dataclass(frozen=True)
class PageLayout:
    map_height: float
    has_network_figure: bool = False
    has_seizure_lines: bool = True
    """Or else it has a line for each kind of start."""


_LAYOUTS = (
    PageLayout(320, has_network_figure=True),
    PageLayout(320),
    PageLayout(200),
    PageLayout(320, has_seizure_lines=False),
    PageLayout(200, has_seizure_lines=False),
    PageLayout(130, has_seizure_lines=False),
)
"""From the fullest to the smallest."""


@dataclass(frozen=True)
class ConferencePage:
    measured: Measured
    comment: str

    def document(self) -> tuple[Document, PageLayout]:
        """With the fullest layout that fits on one page. If none does, the smallest runs on to a second."""
        for layout in _LAYOUTS if self._network_figure else _LAYOUTS[1:]:
            if (document := self._written(layout)).room_left >= 0:
                break
        return document, layout

    def _written(self, layout: PageLayout) -> Document:
        view = self.measured.view
        patient = view.patient
        document = Document(f"IctaFlow report: {patient.code}", patient.code, DISCLAIMER)
        document.keep_whole([*patient.electrodes, *(area.name for area in patient.layout_in_use.areas)])
        document.chapter(patient.code, style=text.TITLE)
        document.text(f"{facts.patient_in_brief(view)} Made on {datetime.now():%Y-%m-%d at %H:%M}.", text.SMALL)
        document.text(patient.ground_truth.description if patient.ground_truth else "", text.CAUTION)
        document.text(" ".join(patient.doubts), text.CAUTION)
        if covered := seizures_covered(view):
            document.text(f"This report covers only {covered}.", text.CAUTION)
        self._write_conclusion(document)
        if view.seizures:
            self._write_start(document, layout.map_height)
            self._write_lines(document, layout.has_seizure_lines)
            self._write_network(document, layout.has_network_figure)
        else:
            write_answers(document, view, self.measured.findings)
        self._write_limits(document, None if layout.has_seizure_lines else _MOST_DOUBTS)
        return document

    def _write_conclusion(self, document: Document) -> None:
        catalog = self.measured.view.workspace.catalog
        document.section("The clinician's conclusion")
        if conclusion := standing_conclusion(catalog, self.measured.view.patient.id):
            document.box(conclusion.text, conclusion.byline)
            document.text(outdated_warning(catalog, conclusion), text.CAUTION)
        elif not self.comment.strip():
            document.text("None has been written.", text.SMALL)
        document.box(self.comment, "A comment for this copy alone")

    def _write_start(self, document: Document, map_height: float) -> None:
        view, onsets = self.measured.view, self.measured.onsets
        document.section("Where the seizures start" if len(view.seizures) > 1 else "Where the seizure starts")
        if len(onsets) > 1:
            across, inside = across_seizures(onsets), {n: onset for n, onset in onsets.items() if not onset.scalp}
            document.text(" ".join([*([start_sentence(inside)] if inside else []), *across.sides()]), text.LEAD)
            for highest in across.highest():
                document.text(f"{highest} Ranks go by the whole first {FIRST_SECONDS:g} s, so they can favour spread.")
        elif len(view.seizures) == 1 and onsets:
            ((number, onset),) = onsets.items()
            first, *others = sentences(onset)
            document.text(first, text.LEAD, number)
            document.text(" ".join(others), seizure=number)
        document.figures(self._maps, tallest=map_height)
        named = [name for onset in onsets.values() for name in first_and_early(onset).first]
        named += view.patient.onset_contacts()
        if placed := [told for name in named if (told := view.patient.layout_in_use.with_anatomy(name)) != name]:
            document.text(f"By the table of positions: {listed(placed, 10)}.", text.SMALL)

    @cached_property
    def _maps(self) -> dict[str, Drawing]:
        """With seizures both on the scalp and inside the head, there is one of each."""
        kinds: dict[str, dict[int, Onset]] = defaultdict(dict)
        for number, onset in self.measured.onsets.items():
            kinds["On the scalp" if onset.scalp else "Inside the head"][number] = onset
        layout, montage = self.measured.view.patient.layout_in_use, OnsetView(self.measured.view).montage_in_words
        both = len(kinds) > 1
        return {kind if both else "": start_map(onsets, layout, montage, both) for kind, onsets in kinds.items()}

    def _write_lines(self, document: Document, has_lines: bool) -> None:
        view, onsets = self.measured.view, self.measured.onsets
        if has_lines:
            document.section("Each seizure" if len(view.seizures) > 1 else "The seizure")
            document.table(facts.seizures_table(document, view, onsets))
        else:
            reading = "Brackets say in how many seizures. Only the appendix has room for a line on each, with notes."
            table = Drawing(table=facts.kinds_table(view, onsets), reading=reading)
            document.table_panel("The seizures by the electrode or side on which they start", table)

    def _write_network(self, document: Document, has_figure: bool) -> None:
        network = self.measured.network
        if has_figure and self._network_figure:
            headline = document.unsaid(network_headline(network))
            document.figures({FRAMES.title: replace(self._network_figure, headline=headline)})
            return
        document.section(FRAMES.title)
        if is_for_the_appendix(network):
            document.text(f"{SCALP} So links are named in the appendix only.")
        else:
            document.text(network_headline(network))

    @cached_property
    def _network_figure(self) -> Drawing | None:
        """None if it would show no link."""
        network = self.measured.network
        if not network.view.seizures or not has_links(network) or is_for_the_appendix(network):
            return None
        return replace(drawn(FRAMES, network.view), notes=())

    def _write_limits(self, document: Document, most_doubts: int | None) -> None:
        view, onsets, network = self.measured.view, self.measured.onsets, self.measured.network
        general = [*map(caution, onsets.values())]
        if len(onsets) == 1:
            general.insert(0, "It rests on one seizure, and others may start elsewhere.")
        if failed := [number for number in view.seizures if number not in onsets]:
            general.insert(0, f"The onset could not be measured for {seizures_in_words(failed)}.")
        if onsets:
            general.append(
                "The start is not tested against chance, so what is named as first could be a chance finding."
            )
        if view.seizures and not is_for_the_appendix(network):
            general += network_notes(network)
        document.section("What limits this reading")
        for limit in (*general, *facts.doubts_of_the_data(view)):
            document.text(limit, text.CAUTION)
        self._write_doubts(document, most_doubts)

    def _write_doubts(self, document: Document, most: int | None) -> None:
        """Each with the seizures of which it holds, the commonest first."""
        seizures_of: dict[str, list[int]] = defaultdict(list)
        for number, onset in self.measured.onsets.items():
            for note in _doubts_of(onset):
                seizures_of[note].append(number)
        commonest = sorted(seizures_of, key=lambda note: -len(seizures_of[note]))[:most]
        for note in commonest:
            numbers = seizures_of[note]
            which = f"{seizures_in_words(numbers).capitalize()}: " if len(self.measured.view.seizures) > 1 else ""
            document.text(which + note, text.CAUTION, numbers[0])
            for number in numbers:
                document.unsaid(note, number)
        if others := sorted({number for note in seizures_of if note not in commonest for number in seizures_of[note]}):
            document.text(f"Further doubts about {seizures_in_words(others)} have no room here.", text.CAUTION)


def _doubts_of(onset: Onset) -> list[str]:
    """What is corrected, missing or unusual in one seizure's reading."""
    is_usual = onset.has_reference and onset.plan.reference and onset.plan.reference.kind in ("usual", "chosen")
    gaps = [] if onset.scalp else marker_gaps(onset)
    return [*corrections_said(onset), *([] if is_usual else [reference_sentence(onset)]), *clip_notes(onset), *gaps]
