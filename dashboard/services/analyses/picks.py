"""The channels that were picked for an analysis, in whichever montage is chosen."""

from collections.abc import Mapping, Sequence

from compute.jobs.samples.channel_choice import AvailableChannels

Picks = Mapping[str, Sequence[str]]
"""The picked traces, as they were named when they were picked, each with its contacts."""


def carry_picks(picks: Picks, available: AvailableChannels) -> tuple[list[str], list[str]]:
    """The traces of a montage that have a picked name, or only picked contacts; and the picks that lose a contact."""
    offered = {name: set(trace.electrodes) for name, trace in available.derivations.items()}
    others = {name: set(contacts) for name, contacts in picks.items() if name not in offered}
    wanted = set[str]().union(*others.values())
    chosen = [name for name in picks if name in offered]
    chosen += [name for name, contacts in offered.items() if name not in picks and contacts <= wanted]
    carried = {contact for name in chosen for contact in offered[name]}
    return chosen, [name for name, contacts in others.items() if not contacts <= carried]
