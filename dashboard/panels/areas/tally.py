"""Sabesan's result: the configurations in one period, set against the types that the seizures were marked with."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from compute.findings.areas.configurations import UNTESTED
from compute.findings.areas.seizure_types import association, grouped_by_type
from compute.findings.questions.areas import PAPERS_RULE, WHEN, area_flows
from compute.findings.seizures.extent import EXTENT_COLUMNS
from compute.words import in_runs, listed, seizures_in_words
from dashboard.panels.areas.configurations import AREA_KEYS, UNSURE, is_brief, pattern
from dashboard.panels.panel import Cell, Drawing, Panel, Table
from dashboard.services.view_state import NothingToShowError, ViewState

_MOST_NAMED = 4


def draw_tally(view: ViewState) -> Drawing:
    subject, period = view.subject, view.choice("period", WHEN)
    flows, extents = area_flows(subject), {number: subject.extent(period, number - 1) for number in view.seizures}
    named = {n: pattern(subject, flows[period, n - 1], extents[n]) for n in extents if (period, n - 1) in flows}
    names = {number: named.get(number) or UNTESTED for number in view.seizures}
    if not (sure := {number: name for number, name in names.items() if not name.endswith((UNTESTED, UNSURE))}):
        raise NothingToShowError(f"Each configuration is untested or too short to be sure ({subject.named([period])}).")
    groups = grouped_by_type({number: view.patient.seizures[number - 1].row.type for number in names})
    counts = {kind: count for kind, own in groups.items() if (count := Counter(sure[n] for n in own if n in sure))}
    whole = {number for number in sure if not is_brief(subject, extents[number])}
    compared = [Counter(sure[n] for n in own if n in whole) for kind, own in groups.items() if kind]
    verdict = PAPERS_RULE if subject.choices.by_the_paper else association(compared)
    if left_out := [number for number in names if number not in sure]:
        verdict += f" Not counted, as untested or too short: {seizures_in_words(left_out)}."

    title = "Configuration by the paper's rule" if subject.choices.by_the_paper else "Configuration"
    header = ["Seizure's type", title, "Count", "Seizures", *EXTENT_COLUMNS]

    def worded(titles: Mapping[str, str], marked: str, reading: str) -> Drawing:
        rows: list[list[Cell]] = []
        for kind, numbers in groups.items():
            for name in sorted({names[n] for n in numbers}, key=lambda name: (name not in sure.values(), name)):
                own = [number for number in numbers if names[number] == name]
                flagged = "; ".join(f"seizure {n}: {extents[n]}" for n in own if extents[n].flag)
                minutes = round(sum(extents[n].minutes for n in own), 2)
                rows.append([titles.get(kind, "not given"), name, len(own), in_runs(own), minutes, flagged])
        said = [
            listed(f"{name} {WHEN[period]} {found} of {count.total()}" for name, found in count.most_common())
            + (" seizure" if count.total() == 1 else " seizures")
            + (marked.format(titles[kind]) if kind else " with no type given" if titles else "")
            for kind, count in list(counts.items())[:_MOST_NAMED]
        ]
        more = "; the table has the rest" if len(counts) > _MOST_NAMED else ""
        headline = f"{title} ({subject.named([period])}): {'; '.join(said)}{more}. {verdict}"
        hint = "A seizure's type is typed into its mark, on Traces."
        return Drawing(table=Table(header, rows), headline=headline, reading=reading, hint=hint)

    reading = (
        "The configuration is the pattern of arrows among the focus, its neighbour and the cortex. The test "
        "(Fisher's) leaves out seizures with no type or a very short period. Medication or sleep can change both a "
        "seizure's type and its flow."
    )
    letters = {kind: f"group {chr(ord('A') + n % 26) * (1 + n // 26)}" for n, kind in enumerate(groups) if kind}
    hidden = " A group's seizures were marked with one type, whose text is left out." if letters else ""
    in_full = worded({kind: kind for kind in letters}, " marked “{}”", reading)
    return replace(in_full, anonymous=worded(letters, " in {}", reading + hidden))


TALLY = Panel("configuration-tally", "Configurations by type of seizure", draw_tally, ("period", *AREA_KEYS))
