"""What is directed, what is only coupled, and what could not be tested, in words."""

from dataclasses import replace

import numpy as np

from compute.arrays import Floats
from compute.estimators.contract import Kind
from compute.findings.channel_flow import strongest_links
from compute.findings.links.rule import Links, why_no_direction
from compute.findings.record import FlowRecord
from compute.findings.wording import link_name
from compute.words import counted

_NAMED = 3

Pair = tuple[int, int]


def arrows_and_lines(links: Links, flow: Floats) -> tuple[list[Pair], list[Pair]]:
    """The directed pairs, and those that are only coupled, each once. The strongest `flow` comes first."""
    only_coupled = (links.coupled | links.coupled.T) & ~(links.directed | links.directed.T)
    flow = np.nan_to_num(flow)
    arrows, lines = np.where(links.directed, flow, np.nan), np.where(only_coupled, np.maximum(flow, flow.T), np.nan)
    return strongest_links(arrows, Kind.DIRECTED, flow.size), strongest_links(lines, Kind.SYMMETRIC, flow.size)


def pair_name(record: FlowRecord, pair: Pair, directed: bool) -> str:
    """`AD2 → AD3`, or `AD2 with AD3`."""
    output = record.output if directed else replace(record.output, kind=Kind.SYMMETRIC)
    return link_name(output, record.channels[pair[0]], record.channels[pair[1]])


def links_sentence(record: FlowRecord, links: Links, flow: Floats) -> str:
    """It starts in lower case, to follow words on what it covers."""
    arrows, lines = arrows_and_lines(links, flow)

    def strongest(pairs: list[Pair], directed: bool) -> str:
        names = "; ".join(pair_name(record, pair, directed) for pair in pairs[:_NAMED])
        return f", the strongest {names}" if len(pairs) > _NAMED else f": {names}"

    def are(pairs: list[Pair], noun: str) -> str:
        return f"{counted(len(pairs), noun)} {'is' if len(pairs) == 1 else 'are'}"

    if arrows:
        others = f" {are(lines, 'other pair')} coupled, with no direction shown." if lines else ""
        return f"{are(arrows, 'link')} directed{strongest(arrows, True)}.{others}"
    if not lines:
        return "no two channels are coupled beyond chance."
    coupled = f"{are(lines, 'pair')} coupled{strongest(lines, False)}."
    if links.direction_p is not None:
        return f"{coupled} No direction stands out."
    return f"{coupled} {why_no_direction(record) or 'There is too little EEG to test direction.'}"
