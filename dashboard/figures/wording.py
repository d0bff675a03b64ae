"""What a channel's flow is called, for each kind of output."""

from compute.arrays import Floats
from compute.estimators.contract import Kind, Output
from compute.findings.channel_flow import MEASURES, Measure, Reduction

REDUCTIONS: dict[Reduction, str] = {"mean": "Mean", "max": "Maximum"}
_FLOW: dict[Measure, tuple[str, str]] = {
    "outflow": ("Outflow", "what a channel sends to the others"),
    "inflow": ("Inflow", "what a channel receives from the others"),
    "net": ("Net flow", "what a channel sends less what it receives"),
    "average": ("Average flow", "how strongly a channel is linked to the others, either way"),
}
_ACTIVITY: dict[Measure, tuple[str, str]] = {
    "outflow": (
        "Activity",
        "how active a channel is towards the others, which is not the same as driving them",
    ),
    "inflow": ("Passivity", "how passive a channel is towards the others"),
    "net": ("Net activity", "a channel's activity less its passivity"),
    "average": ("Average", _FLOW["average"][1]),
}


def _words(output: Output, measure: Measure) -> tuple[str, str]:
    if output.kind is Kind.CHANNEL:
        return output.label, "a channel's own value"
    if output.kind is Kind.SYMMETRIC:
        return output.label, "how closely a channel is tied to the others, with no direction"
    return (_ACTIVITY if output.roles[0] == "active" else _FLOW)[measure]


def measure_labels(output: Output) -> dict[Measure, str]:
    """The measures that suit an output, with their names."""
    return {measure: _words(output, measure)[0] for measure in MEASURES[output.kind]}


def measure_meaning(output: Output, measure: Measure) -> str:
    return _words(output, measure)[1]


def colour_key(output: Output, measure: Measure) -> str:
    colours = "Red is above zero and blue below" if measure == "net" else "Darker is more"
    return f"{colours}: {measure_meaning(output, measure)}"


def below_zero(output: Output, measure: Measure, values: Floats) -> str:
    """A sentence to add where bias has made an amount negative."""
    amounts = output.kind is Kind.DIRECTED and measure != "net"
    return " Estimates can be negative: go by the order." if amounts and (values < 0).any() else ""


def net_label(output: Output) -> str:
    return _words(output, "net")[0]


def link_name(output: Output, source: str, target: str) -> str:
    if output.kind is Kind.SYMMETRIC:
        return f"{source} with {target}"
    return f"{source} active, {target} passive" if output.roles[0] == "active" else f"{source} → {target}"
