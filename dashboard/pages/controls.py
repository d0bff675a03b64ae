"""Controls bound to a key of the query string. They need no callback: the panels that name the key are redrawn.

With `redraw`, the whole screen is laid out again instead, for a choice that changes which controls there are.
"""

import json
from collections.abc import Collection, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.pages.panels import analysed_montage
from dashboard.pages.widgets import attributes, labelled_as
from dashboard.panels.choices import seizures_covered
from dashboard.services.analyses.titles import numbered
from dashboard.services.view_state import VALUES, ViewState

RESEARCH_KEYS = ("values", "reduce", "smooth", "pairs", "surviving", "bias", "threshold")
"""Their controls are shown only with Research views on, or while they are not at their usual value."""


def options(labels: Mapping[Any, str]) -> list[dict[str, str]]:
    return [{"value": str(value), "label": label} for value, label in labels.items()]


def _identity(key: str, initial: object, redraw: bool) -> dict[str, Any]:
    return {"view-value": key, "initial": str(initial), "redraw": redraw}


def _labelled(label: str, control: Component, key: str, usual: str, shown: bool = True) -> Component:
    return html.Div(
        [html.Span(label) if shown else None, control],
        className="control research" if key in RESEARCH_KEYS else "control",
        role="group",
        **labelled_as(label),
        **attributes(key=key, usual=usual),
    )


def _usual(labels: Mapping[Any, str], default: object) -> str:
    return min(map(str, labels), key=lambda option: option != str(default))


def tab_classes(current: bool, research: bool) -> str:
    return " ".join(name for name, holds in (("current", current), ("research", research)) if holds)


def select(
    view: ViewState,
    key: str,
    label: str,
    labels: Mapping[Any, str],
    redraw: bool = False,
    width: int = 160,
    default: object = None,
    titled: bool = True,
) -> Component:
    """The first option is the default, unless another is named."""
    value = view.choice(key, map(str, labels), str(default))
    box = dmc.Select(
        id=_identity(key, value, redraw),
        data=options(labels),
        value=value,
        allowDeselect=False,
        searchable=len(labels) > 12,
        size="xs",
        w=width,
        **labelled_as(label),
    )
    return _labelled(label, box, key, _usual(labels, default), titled)


def segments(
    view: ViewState,
    key: str,
    label: str,
    labels: Mapping[Any, str],
    redraw: bool = False,
    titled: bool = True,
    default: object = None,
) -> Component:
    """A few options, all in sight. Unless `titled`, only screen readers get the label."""
    value = view.choice(key, map(str, labels), str(default))
    box = dmc.SegmentedControl(id=_identity(key, value, redraw), data=options(labels), value=value, size="xs")
    return _labelled(label, box, key, _usual(labels, default), titled)


def number(view: ViewState, key: str, label: str, default: float, low: float, high: float, unit: str = "") -> Component:
    value = view.number(key, default, low, high)
    box = dmc.NumberInput(
        id=_identity(key, f"{value:g}", False),
        value=value,
        min=low,
        max=high,
        suffix=f" {unit}" if unit else "",
        debounce=400,
        size="xs",
        w=100,
        **labelled_as(label),
    )
    return _labelled(label, box, key, f"{default:g}")


def sections(view: ViewState, titles: Mapping[str, str], research: Collection[str] = ()) -> Component:
    """Tabs within a screen. Read the open one with `view.choice("section", list(titles))`."""
    current = view.choice("section", list(titles))
    tabs = [
        html.Button(
            title, className=tab_classes(name == current, name in research), **attributes(set_view=f"section={name}")
        )
        for name, title in titles.items()
    ]
    return html.Nav(tabs, className="sections", **labelled_as("Sections"))


def zoom_bar(*extra: Component | None) -> Component:
    """Says what is selected, and moves every time plot of the screen."""

    def button(action: str, text: str, classes: str = "", title: str | None = None) -> Component:
        return html.Button(text, className=f"button {classes}", title=title, **attributes(zoom=action))

    selection = [
        html.H2(["Selected: ", html.Span(**attributes(selection=1))]),
        html.Span("Drag across a time plot to select a span.", className="quiet without-span"),
        button("span", "Zoom to it", "needs-span"),
        button("clear", "Clear", "needs-span"),
    ]
    moves = [
        button("take", "Select what is shown", "needs-zoom"),
        button("all", "Show all", "needs-zoom"),
        button("earlier", "Earlier", "needs-zoom"),
        button("later", "Later", "needs-zoom"),
        button("out", "Zoom out", "needs-zoom"),
        button("in", "Zoom in"),
    ]
    return html.Div([*selection, *extra, html.Div(moves, className="row push")], className="row zoom-bar")


def analysis_pickers(view: ViewState, label: str, key: str, output_key: str) -> list[Component]:
    """They show the view's analysis and output, and set these keys."""
    titles = {row.id: numbered(row) for row in view.patient.analyses}
    pickers = [select(view, key, label, titles, default=view.analysis_id, redraw=True, width=330)]
    if len(outputs := {output.name: output.label for output in view.analysis.outputs}) > 1:
        pickers.append(select(view, output_key, "Show", outputs, default=view.output.name, redraw=True, width=200))
    return pickers


def analysis_controls(view: ViewState, values: bool = True) -> list[Component]:
    """The choice of analysis and output, and unless a screen is all verdicts, of the `values` shown."""
    controls = analysis_pickers(view, "Analysis", "analysis", "output")
    if values and view.record.baseline is not None:
        controls.append(segments(view, "values", "Values shown", VALUES, titled=False))
    return [*controls, analysed_montage(view)]


def seizure_labels(view: ViewState) -> dict[int, str]:
    """For a select of the chosen seizures, by number. They have their day where the EEG is of several."""
    clock, marks = view.patient.timeline.clock_text, view.patient.seizures
    return {n: f"{n} of {len(marks)}, {clock(marks[n - 1].onset, brief=True)}" for n in view.seizures}


def seizures_control(view: ViewState) -> Component:
    """Says which seizures are pooled or compared. assets/shell/seizure-choice.js offers the choice."""
    marks, covered = view.patient.seizures, seizures_covered(view)
    offered = [[view.patient.timeline.clock_text(mark.onset), n in view.seizures] for n, mark in enumerate(marks, 1)]
    return html.Button(
        f"Only {covered}" if covered else f"All {len(marks)} seizures",
        className="button seizure-choice partial" if covered else "button seizure-choice",
        title="Choose the seizures that are pooled or compared",
        hidden=len(marks) < 2,
        **attributes(seizure_choice=json.dumps(offered), seizure_count=len(marks)),
    )
