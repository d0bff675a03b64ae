"""What a channel's flow and a link are called, for each kind of output."""

from compute.arrays import Floats
from compute.estimators.contract import Kind, Output
from compute.findings.channel_flow import MEASURES, Measure, Reduction
from compute.findings.record import FlowRecord
from compute.findings.reference import DEPENDS_ON_REFERENCE

REDUCTIONS: dict[Reduction, str] = {"mean": "Average link", "max": "Strongest link"}
_FLOW: dict[Measure, tuple[str, str]] = {
    "outflow": ("Outflow", "how well a channel's past predicts the others"),
    "inflow": ("Inflow", "how well the others' past predicts a channel"),
    "net": ("Net flow", "a channel's outflow less its inflow"),
    "average": ("Average flow", "how strongly a channel is linked to the others, either way"),
}
_ACTIVITY: dict[Measure, tuple[str, str]] = {
    "outflow": (
        "Activity",
        "how active a channel is towards the others, which is not the same as driving them",
    ),
    "inflow": ("Passivity", "how active the others are towards a channel"),
    "net": ("Net activity", "how much more active than passive a channel is"),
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


def values_title(label: str, record: FlowRecord) -> str:
    """A label with its unit, saying so if the values are not flow."""
    if record.output.is_flow and record.shown != "flow":
        label = f"{label}, {'bias' if record.shown == 'baseline' else 'as estimated'}"
    return with_unit(label, record.output)


def about_zero(record: FlowRecord, values: Floats) -> str:
    """A sentence to add on what zero, and values below it, mean."""
    if record.shown == "flow":
        return " Zero means no flow."
    negative = record.output.kind is Kind.DIRECTED and (values < 0).any()
    return " Bias moves these values, often below zero." if negative else ""


def net_label(output: Output) -> str:
    return _words(output, "net")[0]


def link_name(output: Output, source: str, target: str, *, arrow: bool = True) -> str:
    """In a verdict, only a direction that survived time reversal has an `arrow`."""
    if output.kind is Kind.SYMMETRIC:
        return f"{source} with {target}"
    if output.roles[0] == "active":
        return f"{source} active, {target} passive"
    return f"{source} {'→' if arrow else 'to'} {target}"


def with_unit(label: str, output: Output) -> str:
    if not output.unit:
        return label
    return f"{label[:-1]}, {output.unit})" if label.endswith(")") else f"{label} ({output.unit})"


def on_the_reference(record: FlowRecord) -> str:
    """A sentence to add to one that names a direction."""
    return f" {DEPENDS_ON_REFERENCE}" if record.reference.kind == "recorded" else ""
