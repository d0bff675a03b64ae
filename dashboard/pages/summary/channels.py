"""The channels by kind, and correcting their names, kinds, units and quality."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.signals.model import ChannelKind
from compute.signals.units import UNITS
from compute.words import counted, listed
from dashboard.catalog.actor import may_change
from dashboard.catalog.recordings import ChannelCorrection
from dashboard.pages.callbacks import callback, on_click
from dashboard.pages.controls import options, select
from dashboard.pages.panels import place
from dashboard.pages.widgets import attributes, navigate
from dashboard.panels.panel import Drawing, Panel, Table
from dashboard.services.analyses.running import reading_order
from dashboard.services.channel_groups import ChannelGroup, channel_groups, correct_groups
from dashboard.services.view_state import ViewState

KINDS: dict[ChannelKind, str] = {
    "eeg": "EEG", "ecg": "ECG", "eog": "EOG", "emg": "EMG", "trigger": "trigger", "other": "other",
}  # fmt: skip
_FIELDS = ("name", "kind", "unit", "bad")


def _chosen_recording(view: ViewState) -> int | None:
    choice = view.choice("file", ["all", *map(str, view.patient.recording_ids)])
    return None if choice == "all" else int(choice)


def _groups(view: ViewState) -> dict[str, ChannelGroup]:
    return channel_groups(view.workspace, view.patient, _chosen_recording(view))


def draw_channels(view: ViewState) -> Drawing:
    groups = _groups(view)
    names = reading_order(list(dict.fromkeys(group.channel.name for group in groups.values())))
    places = {name: place for place, name in enumerate(names)}
    groups = dict(sorted(groups.items(), key=lambda item: places[item[1].channel.name]))
    blocks = []
    for kind, title in KINDS.items():
        if chips := [_chip(key, group) for key, group in groups.items() if group.channel.kind == kind]:
            heading = html.Button(
                title[0].upper() + title[1:],
                title="Choose all of these",
                className="link",
                **attributes(choose_all=1),
            )
            blocks.append(html.Div([heading, *chips], className="chips"))
    rows = (
        (c.name, c.label, c.kind, c.rate, c.unit, len(group.places), group.bad_in)
        for group in groups.values()
        for c in [group.channel]
    )
    table = Table(["name", "label", "kind", "rate (Hz)", "unit", "files", "files in which it is bad"], rows)
    reading = "Only EEG channels are analysed, and none that is struck through as bad or dashed as a repeat."
    hint = " Click channels to correct them; Shift-click chooses a run." if may_change() else ""
    content = html.Div(blocks, className="stack", key=view.patient.recordings_key)
    return Drawing(content=content, table=table, reading=reading + hint)


def _chip(key: str, group: ChannelGroup) -> Component:
    classes = [name for name, applies in (("bad", group.bad_in), ("duplicate", group.channel.duplicate)) if applies]
    return html.Button(
        group.channel.name, title=_describe(group), className=" ".join(classes), **attributes(channel=key)
    )


def _describe(group: ChannelGroup) -> str:
    channel = group.channel
    facts = [
        f"labelled “{channel.label}”",
        f"{channel.rate:g} Hz",
        f"unit {channel.true_unit or channel.unit or 'not given'}",
    ]
    if channel.gain != 1:
        facts.append(f"corrected by a factor of {channel.gain:g}")
    if group.bad_in:
        facts.append("bad" if group.bad_in == len(group.places) else f"bad in {counted(group.bad_in, 'file')}")
    return f"{channel.name}: {', '.join(facts)}"


CHANNELS = Panel("summary-channels", "Channels", draw_channels, keys=("file",))


def channels_card(view: ViewState) -> list[Component | None]:
    names = {"all": "All files"} | {str(number): each.files[0] for number, each in view.patient.recordings.items()}
    scope = html.Div(select(view, "file", "In", names, redraw=True, width=220), className="identifier")
    return [place(CHANNELS, view, scope if len(names) > 2 else None), _editor()]


def _editor() -> Component:
    def choice(field: str, label: str, labels: dict[Any, str]) -> Component:
        box: Component = dmc.Select(
            id=f"channel-{field}", label=label, data=options(labels), placeholder="as it is", size="xs", w=105
        )
        return box

    fields = [
        html.Div(
            dmc.TextInput(id="channel-name", label="Name", placeholder="as it is", size="xs", w=105),
            className="for-one",
        ),
        choice("kind", "Kind", KINDS),
        choice("unit", "True unit", {unit: unit for unit in UNITS}),
        choice("bad", "Quality", {"false": "good", "true": "bad"}),
        html.Button("Apply", id="correct-channels", className="button primary", disabled=not may_change()),
        html.Button("Cancel", className="button", **attributes(choose_none=1)),
    ]
    parts = [dcc.Store("chosen-channels"), html.H3(id="chosen-text"), html.Div(fields, className="row")]
    return html.Section(parts, className="card attention channel-editor")


@callback(Output("chosen-text", "children"), Input("chosen-channels", "data"), prevent_initial_call=True)
def describe_choice(view: ViewState, keys: list[str] | None) -> str:
    groups = _groups(view)
    chosen = [groups[key] for key in keys or () if key in groups]
    if len(chosen) == 1:
        return _describe(chosen[0])
    return f"{counted(len(chosen), 'channel')}: {listed([group.channel.name for group in chosen])}"


@on_click("correct-channels", State("chosen-channels", "data"), *(State(f"channel-{f}", "value") for f in _FIELDS))
def correct(view: ViewState, keys: list[str], *values: str | None) -> None:
    given = {field: text.strip() for field, text in zip(_FIELDS, values, strict=True) if text and text.strip()}
    if len(keys) > 1:
        given.pop("name", None)
    if not given:
        raise InputError("Nothing was changed. Give a name, kind, unit or quality first.")
    correct_groups(view.workspace, view.patient, _chosen_recording(view), keys, ChannelCorrection.model_validate(given))
    navigate(message=f"Corrected {counted(len(keys), 'channel')}.")
