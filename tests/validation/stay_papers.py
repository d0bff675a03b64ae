"""Each paper's preset on the planted stay, and on the same stay with no links, by `ictaflow run` and `findings`.

A paper's function gives the claims that must hold of the rows and the screens. Without links the contacts still share a
reference, so they are coupled: nothing there may be directed or mapped, and changes around seizures are chance's.
"""

import json
import os
import tempfile
from pathlib import Path
from unittest.mock import patch

from scipy.stats import binom

from compute.errors import InputError
from dashboard.catalog.actor import LOCAL_USER, acting_as
from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace
from tests.outlets import drawn, rows_of
from tests.processes import ictaflow
from tests.validation.stay import DRIVEN, DRIVER, FALLING, FOCUS, FOCUS_DRIVES, RISING, SEIZURES, A, C, F, add_stay

DIRECTIONS = (".time_reversal", ".net", ".configuration")


class Outcome:
    """Of the patient's latest analysis."""

    def __init__(self, view):
        self.view = view
        rows = json.loads(ictaflow("findings", view.patient_id, "--json").stdout)
        self.all_rows = [row for row in rows if row["analysis"] == view.analysis_id]

    def rows(self, finding, measure, **wanted):
        """The largest first."""
        wanted |= {"finding": finding, "measure": measure}
        rows = [row for row in self.all_rows if wanted.items() <= row.items() and row["value"] is not None]
        return sorted(rows, key=lambda row: -row["value"])

    def passing(self, finding, measure, **wanted):
        return [(row["source"], row["target"]) for row in self.rows(finding, measure, significant=True, **wanted)]

    def says(self, panel, **query):
        try:
            return drawn(self.view, panel, **query).headline
        except InputError as reason:
            return str(reason)


def prasanna(found):
    top = found.rows("ranking", "te.outflow", period="inter-ictal")[0]
    yield "the focus has the most outflow, beyond chance", (top["source"], top["significant"]) == (FOCUS, True)
    yield "it falls after every seizure", len(found.passing("drop", "te.outflow", source=FOCUS)) == len(SEIZURES)
    yield "Rankings names it", f"beyond chance in {FOCUS}" in found.says("ranking-verdict")
    yield "Seizures names its fall", f"falls after 4 of 4 seizures in {FOCUS}" in found.says("drops")


def sabesan(found):
    rows = found.rows("areas", "te.configuration", period="pre-ictal", significant=True)
    planted = {number: each.configuration for number, each in enumerate(SEIZURES, 1)}
    yield "each seizure has its configuration before it", {row["seizure"]: row["value"] for row in rows} == planted
    yield "and none after it", not found.passing("areas", "te.configuration", period="post-ictal")
    tally = {tuple(row.values())[:4] for row in rows_of(drawn(found.view, "configuration-tally"))}
    expected = {
        ("generalising", "type 1", 1, "1"),
        ("generalising", "type 2", 1, "2"),
        ("focal", "type 3", 2, "3 and 4"),
    }
    yield "Areas sets them against the seizures' types", tally == expected
    yield "and counts seizures within the period", "cortex before 4 of 4 seizures" in found.says("configurations")


def palus(found):
    focus, neighbour, cortex = "RP1-RP2", "RA1-RA2", "RS1-RS2"
    top = found.rows("ranking", "ctir.net", period="ictal")[0]
    yield "the focus has the most net flow in seizures", top["source"] == focus
    yield "it has an arrow to the cortex", (focus, cortex) in found.passing("links", "ctir.time_reversal")
    yield "Flow names that arrow", f"{focus} → {cortex}" in found.says("links-verdict")
    curves = rows_of(drawn(found.view, "pair", source=focus, target=neighbour))
    there, back = f"ctir: {focus} → {neighbour}", f"ctir: {neighbour} → {focus}"
    during = [[row for row in curves if each.onset <= row["start (s)"] < each.end - 4] for each in SEIZURES]
    ahead = [sum(row[there] - row[back] for row in rows) > 0 for rows in during]
    yield "its curve is ahead of its neighbour's in every seizure", all(ahead)


def wagner(found):
    (best,) = found.rows("precursors", "coherence", significant=True)
    pair, planted = (best["source"], best["target"]), FALLING if best["value"] > 0 else RISING
    yield "the best pair is a planted one, with its sign", sorted(pair) == sorted(planted)
    changes = f"falls for {' with '.join(FALLING)}, and rises for {' with '.join(RISING)} ("
    yield "Seizures names the pair that falls and the one that rises, and no other", changes in found.says("precursor")
    arrows = found.passing("links", "direction.time_reversal")
    yield "the only arrow is from the rhythm that drives", arrows == [(DRIVER, DRIVEN)]
    yield "Flow names it", f"{DRIVER} → {DRIVEN}" in found.says("links-verdict", output="direction")


def arnhold(found):
    strongest = {frozenset(pair) for pair in found.passing("links", "s")[:4]}
    yield "the strongest links are the focus's", strongest <= {frozenset((FOCUS, each)) for each in FOCUS_DRIVES}
    yield "the focus is the most active", found.rows("ranking", "s.outflow", period="inter-ictal")[0]["source"] == FOCUS
    shares = {row["channel"]: row["Share of the largest"] for row in rows_of(drawn(found.view, "map-both"))}
    planted = {FOCUS, *FOCUS_DRIVES, *FALLING}
    yield "it is darkest on the map", shares[FOCUS] == 1
    yield "which shades only linked contacts", {name for name, share in shares.items() if share} <= planted


def nothing(found):
    directions = (row for row in found.all_rows if row["measure"].endswith(DIRECTIONS) and row["finding"] != "drop")
    tested = [row for row in directions if row["significant"] is not None]
    directed = [row for row in tested if row["significant"]]
    yield f"{len(directed)} of {len(tested)} tests of direction pass", bool(tested) and not directed
    output = found.view.output.name
    yield "no arrow on Flow or Areas", "→" not in found.says("links-verdict") + found.says("configurations")
    if output == "te":
        yield "no channel's outflow stands out", not found.passing("ranking", "te.outflow")
    if output == "s":
        yield "no map", "no link is" in found.says("map-both")


PAPERS = {prasanna: (), sabesan: ("--channels", ",".join((*F, *A, *C))), palus: (), wagner: (), arnhold: ()}
"""With any further options. Sabesan et al. analysed only the contacts of their three areas."""
OWN_TESTS = {prasanna: "drops", wagner: "precursor"}


def alarms(found):
    """By panel: the sentence of each test at 5% that could be made, and whether it passes."""
    precursor, fall = found.says("precursor"), found.says("drops")
    if "cannot be tested" not in precursor:
        yield "precursor", precursor, not precursor.startswith("No pair changes")
    yield "drops", fall, "does not fall beyond chance" not in fall


def claims(folder, patient_id, linked):
    """Without links, a paper's own test at 5% must not pass. All such tests together are held to that level."""
    by_chance = []
    with patch.dict(os.environ, ICTAFLOW_DATA=str(folder)):
        for paper, options in PAPERS.items():
            ictaflow("run", patient_id, "--preset", paper.__name__, "--notch", "auto", *options)
            with Workspace(folder) as workspace:
                found = Outcome(ViewState(workspace, patient_id, {}))
                for claim, holds in (paper if linked else nothing)(found):
                    yield f"{paper.__name__}, {'with' if linked else 'no'} links: {claim}", holds
                for panel, sentence, passes in () if linked else alarms(found):
                    by_chance.append(passes)
                    yield f"{paper.__name__}, no links: {sentence}", not (passes and OWN_TESTS.get(paper) == panel)
    if by_chance:
        line = f"no links: {sum(by_chance)} of {len(by_chance)} tests at 5% pass"
        yield line, sum(by_chance) <= binom.ppf(0.99, len(by_chance), 0.05)


def stay(_):
    """The five papers' presets on a stay of 26 hours with their truths planted, and on the same with no links."""
    for linked in (True, False):
        with tempfile.TemporaryDirectory() as scratch, acting_as(LOCAL_USER):
            with Workspace(folder := Path(scratch, "data")) as workspace:
                patient_id = add_stay(workspace, Path(scratch), linked)
            yield from claims(folder, patient_id, linked)
