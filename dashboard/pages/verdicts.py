"""Findings' rows in a sentence each: what was beyond chance, and what was not."""

from collections import Counter
from collections.abc import Sequence

from compute.estimators.contract import Kind
from compute.findings.links import FEWEST_WINDOWS
from compute.findings.rows import Finding
from compute.findings.seizures.drop import LEVEL as DROP_LEVEL
from compute.words import counted, listed
from dashboard.figures.wording import link_name, net_label
from dashboard.pages.periods import PERIOD_TITLES
from dashboard.pages.view_state import ViewState


def _tested(rows: Sequence[Finding]) -> list[Finding]:
    return [row for row in rows if row.significant is not None]


def _passing(rows: Sequence[Finding]) -> list[Finding]:
    """The largest first."""
    return sorted((row for row in rows if row.significant), key=lambda row: -(row.value or 0))


def _pair(view: ViewState, row: Finding) -> str:
    return link_name(view.output, row.source or "", row.target or "")


def _qualified(view: ViewState, sentence: str) -> str:
    return f"{sentence} (Untested against bias.)" if view.analysis.lacks_baseline else sentence


def links_verdict(view: ViewState, rows: Sequence[Finding]) -> str:
    links = _tested([row for row in rows if row.measure == view.output.name])
    if view.output.kind is Kind.SYMMETRIC:
        links = [row for row in links if (row.source or "") < (row.target or "")]
    if not links:
        lacking = "a baseline" if view.analysis.lacks_baseline else f"{FEWEST_WINDOWS} windows that do not overlap"
        return f"No link can be told from chance here, since the test needs {lacking}."
    if not (passing := _passing(links)):
        return f"None of the {len(links):,} possible links is beyond chance."
    strongest = "; ".join(_pair(view, row) for row in passing[:3])
    sentence = f"Links beyond chance: {len(passing):,} of {len(links):,}. The strongest: {strongest}."
    if reversal := [row for row in rows if row.measure != view.output.name]:
        holding = {(row.source, row.target) for row in _passing(reversal)}
        confirmed = sum((row.source, row.target) in holding for row in passing)
        sentence += f" The direction of {confirmed:,} of them passes the time-reversal test."
    return sentence


def ranking_verdict(view: ViewState, label: str, rows: Sequence[Finding]) -> str:
    """For the rows of any number of periods."""
    periods = dict.fromkeys(row.period or "" for row in _tested(rows))
    if not periods:
        return "There are too few separate windows to test whether any channel stands out."
    found = []
    for period in periods:
        if names := [row.source or "" for row in _passing(rows) if row.period == period]:
            highest = max((row for row in _tested(rows) if row.period == period), key=lambda row: row.value or 0)
            remark = "" if highest.significant else f", where {highest.source} is higher still but too variable to pass"
            found.append(f"{listed(names, 4)} ({PERIOD_TITLES[period].lower()}{remark})")
    if not found:
        return _qualified(view, f"No channel's {label.lower()} is above the others' beyond chance.")
    return _qualified(view, f"{label} is above average beyond chance in {'; '.join(found)}.")


def hemispheres_verdict(view: ViewState, rows: Sequence[Finding]) -> str:
    if not _tested(rows):
        return "There are too few separate windows to compare the sides."
    doing = "is the more active" if view.output.roles[0] == "active" else "sends more than it receives"
    periods: dict[str, list[str]] = {}
    for row in rows:
        if row.significant:
            periods.setdefault((row.source or "").lower(), []).append(PERIOD_TITLES[row.period or ""].lower())
    sentences = [f"The {side} side {doing}, beyond chance ({listed(when)})." for side, when in periods.items()]
    return _qualified(view, " ".join(sentences) or f"Neither side {doing} beyond chance.")


def areas_verdict(view: ViewState, rows: Sequence[Finding]) -> str:
    pairs, net = _tested([row for row in rows if row.target]), net_label(view.output).lower()
    if not pairs:
        return "There are too few separate windows to test the areas."
    if not (passing := _passing(pairs)):
        return _qualified(view, f"No {net} between areas is beyond chance.")
    periods = len({(row.period, row.seizure) for row in pairs})
    commonest = Counter(_pair(view, row) for row in passing).most_common(3)
    named = "; ".join(f"{name} (in {count})" if periods > 1 else name for name, count in commonest)
    sentence = f"Of {counted(periods, 'period')} tested, {net} between areas is beyond chance most often for {named}."
    if periods == 1:
        sentence = f"{net.capitalize()} between areas is beyond chance for {counted(len(passing), 'pair')}: {named}."
    return _qualified(view, sentence)


def drop_verdict(view: ViewState, label: str, rows: Sequence[Finding]) -> str:
    tested = _tested([row for row in rows if row.source])
    seizures, passing = len({row.seizure for row in tested}), _passing(tested)
    if not passing:
        return _qualified(view, f"{label} does not fall beyond chance across any seizure.")
    falls = Counter(row.source or "" for row in passing)
    most = max(falls.values())
    return _qualified(
        view,
        f"{label} falls across {most} of {counted(seizures, 'seizure')} in "
        f"{listed([name for name, count in falls.items() if count == most], 4)}. In all, {len(passing)} of "
        f"{len(tested)} tests show a fall, where chance gives about {DROP_LEVEL * len(tested):.2g}.",
    )


def precursor_verdict(view: ViewState, rows: Sequence[Finding]) -> str:
    (best,) = rows
    if best.significant is None:
        return "There are too few seizures to test whether any pair changes before them."
    if not best.significant:
        return _qualified(view, f"No pair changes before seizures more than chance allows (p = {best.p:.2g}).")
    change = "falls" if (best.value or 0) > 0 else "rises"
    return _qualified(view, f"{_pair(view, best)} {change} before seizures, beyond chance (p = {best.p:.2g}).")
