"""The form for a new analysis, and the settings that it holds."""

import json
import time
from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from compute.errors import InputError
from compute.estimators.contract import SurrogateTest
from compute.estimators.registry import ESTIMATORS, PRESETS, find_estimator
from compute.jobs.analysis.planning import WindowTooLongError
from compute.jobs.analysis.settings import Settings
from compute.signals.timeline import Span, Timeline
from compute.words import in_words
from dashboard.catalog.actor import may_change
from dashboard.pages.controls import options, select
from dashboard.pages.fields import model_fields, montage_options, montage_value, read_montage
from dashboard.pages.widgets import attributes, card, fold, labelled_as, notice
from dashboard.services.analyses.analysis import Analysis
from dashboard.services.analyses.defaults import default_settings, for_the_page, step_notes, with_rate_for_band
from dashboard.services.analyses.picks import carry_picks
from dashboard.services.analyses.purposes import settings_by_purpose
from dashboard.services.analyses.running import channels_in_montage, plan_for
from dashboard.services.view_state import ViewState

_TESTS = {"none": "None", "shift": "Time shifts", "iaaft": "IAAFT surrogates", "shuffle": "Shuffles"}
_REVERSAL = {"yes": "Tested by time reversal", "no": "Not tested (faster)"}
_OWN = "own"
_PURPOSES = {
    "seizure": (
        "Seizures, second by second",
        "To follow a seizure as it starts and spreads: a clip, or the minutes around each marked seizure.",
    ),
    "stay": (
        "A whole monitoring stay",
        "To see hours or days, between seizures too. One value every 10 s, which is too coarse for a clip.",
    ),
    "bipolar": (
        "In a bipolar montage",
        "To rule out the reference electrode, which can link all channels or turn arrows round. Finds fewer links.",
    ),
}
_NOT_ON_OFFER = {
    "seizure": "Mark a seizure on Traces first.",
    "bipolar": "This EEG is bipolar already, or most of its contacts have no neighbour.",
}
_TERMS = (
    "Each window of EEG gives one value for each pair of channels, and the step is how far the next window starts "
    "after it. Direction is tested by playing the EEG backwards. Surrogates are copies of the EEG with its timing "
    "destroyed: they test a span too short for the usual test against chance, at many times the work."
)


def form_layout(view: ViewState) -> list[Component | None]:
    presets, name = _presets(view), _chosen(view)
    settings, remarks = _fitted(view, starting_settings(view))
    like = _like(view)
    around = (like and like.plan.settings.around) or settings.around
    if around and not view.patient.seizures:
        around = None
        remarks.append("No seizure is marked, so all the EEG is analysed, and not just the minutes around each.")
    settings = settings.changed(around=around)
    note = PRESETS[name][1].note if name in PRESETS else ""
    if name in ("seizure", "bipolar"):
        remarks += step_notes(view.patient)
    in_use = {} if name in _PURPOSES else attributes(in_use=1)
    every = select(view, "preset", "Preset", presets, redraw=True, width=600, default=name)
    undo = html.Button("Undo my changes", id="undo-changes", className="button")
    estimate = html.Div(id="estimate", className="stack", role="status")
    run = html.Button("Run the analysis", id="run", className="button primary large", **attributes(figures_next=1))
    start = [
        _purpose_buttons(presets, name),
        html.Div([every, html.P(note, className="quiet")], className="stack research", **in_use),
        html.Div([html.P(id="form-changes", className="quiet"), undo], className="row"),
        *(notice(remark, "info") for remark in remarks),
        html.Div([html.Fieldset(run, id="run-when-ready"), estimate], className="row run"),
    ]
    draft = {"of": [view.patient_id, like and like.row.id], "preset": name, "at": time.time()}
    stores = [
        dcc.Store("form-estimator", data=settings.estimator),
        dcc.Input(id={"setting": "preset"}, type="hidden", value=settings.preset or ""),
        dcc.Store("form-start", data=draft),  # for assets/shell/form-draft.js, which keeps what the user changes
    ]
    advanced = fold("Advanced", html.Div(_advanced_fields(settings), className="stack"))
    method = card("Measure, filters and windows", *_method_fields(settings), advanced)
    more = "The measure, filters and windows, and the published methods' presets, are under Research views."
    return [
        card("What do you want to see?", *start, *stores),
        html.Div(
            [card("Channels", *_channel_fields(view, settings)), _time_card(view, settings)], className="form-columns"
        ),
        html.Div(method, className="research", **in_use),
        html.P(more, className="quiet without-research"),
        _saving_card() if may_change() else None,
    ]


def _purpose_buttons(presets: Mapping[str, str], chosen: str) -> Component:
    own = {_OWN: (presets[_OWN], "")} if _OWN in presets else {}
    buttons = [
        html.Button(
            [html.Strong(title), html.Span(when if name in presets else _NOT_ON_OFFER[name], className="quiet")],
            className="card",
            disabled=name not in presets,
            **{"aria-pressed": str(name == chosen).lower(), **attributes(set_view=f"preset={name}")},
        )
        for name, (title, when) in (_PURPOSES | own).items()
    ]
    return html.Div(buttons, className="purposes")


def _saving_card() -> Component:
    kept: dict[str, Any] = {"persistence": True, "persistence_type": "session"}
    name = dmc.TextInput(
        id="settings-name", placeholder="A name", size="xs", w=220, **kept, **labelled_as("A name for the settings")
    )
    save = html.Button("Save these settings", id="save-settings", className="button")
    about = (
        "The Cohort screen runs saved settings on many patients, each with all their good channels, and all their EEG "
        "or that around their own seizures."
    )
    row = html.Div([name, save, html.Span(about, className="quiet")], className="row")
    return html.Section(row, className="card research")


def _presets(view: ViewState) -> dict[str, str]:
    """Titles by name: the purposes that this patient's EEG allows, and then the papers'."""
    titles = {name: _PURPOSES[name][0] for name in settings_by_purpose(view.workspace, view.patient)}
    titles |= {name: preset.title for name, (_, preset) in PRESETS.items() if name != "default"}
    if like := _like(view):
        return {_OWN: f"The settings of analysis no. {like.row.id}", **titles}
    return titles if _suited_purpose(view) else {_OWN: "The settings that suit this simulation", **titles}


def _suited_purpose(view: ViewState) -> str | None:
    """The one with the patient's default settings. A simulation may have settings of its own."""
    usual = default_settings(view.patient).changed(preset=None)
    return next((name for name, own in settings_by_purpose(view.workspace, view.patient).items() if own == usual), None)


def _chosen(view: ViewState) -> str:
    if view.given("preset") == "default":  # a released address
        return _suited_purpose(view) or "stay"
    return view.choice("preset", list(_presets(view)), _OWN if _like(view) else _suited_purpose(view))


def _like(view: ViewState) -> Analysis | None:
    """The analysis whose settings were opened. Its choice of channels and of time stays whatever the preset."""
    if "like" not in view.query or not view.patient.analyses:
        return None
    return view.changed(analysis=view.query["like"]).analysis


def starting_settings(view: ViewState) -> Settings:
    preset, like = _chosen(view), _like(view)
    if preset in _PURPOSES:
        return settings_by_purpose(view.workspace, view.patient)[preset]
    if preset != _OWN:
        return for_the_page(Settings.from_preset(*PRESETS[preset]))
    if like is None:
        return default_settings(view.patient)
    settings = like.plan.settings
    notch = "auto" if settings.harmonics else settings.notch
    settings = settings.changed(notch=notch, reversal=not like.lacks_reversal)
    return settings.changed(test=SurrogateTest()) if "test" in view.query else settings


def _fitted(view: ViewState, settings: Settings) -> tuple[Settings, list[str]]:
    try:
        plan_for(view.workspace, view.patient, settings)
    except WindowTooLongError as error:
        remark = f"The EEG is too short for {in_words(settings.window)} windows, so {error.fits:g} s is offered."
        return settings.changed(window=error.fits, step=None), [remark]
    except InputError:
        pass  # the estimate beside the button names it, and follows the form as it is put right
    return settings, []


def _number(name: str, label: str, value: float | None, **extra: Any) -> Component:
    shown = "" if value is None else round(value, 6)
    field: Component = dmc.NumberInput(
        id={"setting": name}, label=label, value=shown, hideControls=True, size="xs", **extra
    )
    return field


def _choice(name: str, label: str, labels: Mapping[Any, str], value: str) -> Component:
    data = options(labels)
    field: Component = dmc.Select(
        id={"setting": name}, label=label, data=data, value=value, allowDeselect=False, size="xs"
    )
    return field


def _channel_fields(view: ViewState, settings: Settings) -> list[Component]:
    montages = montage_options(view, settings.montage)
    montage = _choice("montage", "Montage", montages, montage_value(settings.montage))
    like = _like(view)
    picks = like and list(zip(like.channels, (trace.electrodes for trace in like.plan.derivations), strict=True))
    picked = dcc.Input(id={"setting": "picks"}, type="hidden", value=json.dumps(picks))
    return [html.Div(montage, className="fields"), picked, dcc.Store("form-available"), html.Div(id="channel-picker")]


def _time_card(view: ViewState, settings: Settings) -> Component:
    timeline, like = view.patient.timeline, _like(view)
    span = like.settings_to_repeat.span if like else settings.span
    before, after = settings.around or (None, None)
    ends = [
        dmc.TextInput(
            id={"setting": name},
            label=label,
            placeholder=timeline.clock_text(whole, exact=True),
            value=timeline.clock_text(span[index], exact=True) if span else "",
            className="identifier",
            size="xs",
        )
        for index, (name, label, whole) in enumerate((("from", "From", 0.0), ("to", "To", timeline.end)))
    ]
    take = html.Button("Use the selected span", id="take-span", className="button needs-span")
    around = [
        _number("before", "Minutes before each onset", before, placeholder="All the EEG"),
        _number("after", "Minutes after each onset", after, placeholder="All the EEG"),
    ]
    return card("Time", html.Div([*ends, take], className="fields"), html.Div(around, className="fields"))


def _method_fields(settings: Settings) -> list[Component]:
    low, high = settings.band or (None, None)
    notch = f"{settings.notch:g}" if isinstance(settings.notch, float) else settings.notch or "off"
    notches = {"auto": "If hum is found", "off": "Off", "50": "50 Hz", "60": "60 Hz"}
    notches.setdefault(notch, f"{notch} Hz")
    estimators = {name: estimator.title for name, estimator in ESTIMATORS.items()}
    surrogates = settings.test.surrogates if settings.test else "none"
    fields = [
        html.Div(_choice("estimator", "Measure", estimators, settings.estimator), className="two-fields"),
        _choice("reversal", "Direction", _REVERSAL, "yes" if settings.reversal else "no"),
        html.Div(_choice("test", "Surrogates", _TESTS, surrogates), className="two-fields"),
        _number("low", "Band from (Hz)", low, placeholder="No filter"),
        _number("high", "Band to (Hz)", high, placeholder="No filter"),
        _choice("notch", "Mains notch", notches, notch),
        _number("window", "Window (s)", settings.window),
        _number("step", "Step (s)", settings.step, placeholder="Same as the window"),
    ]
    return [html.Div(fields, className="fields method"), html.P(_TERMS, className="quiet")]


def _advanced_fields(settings: Settings) -> list[Component]:
    test = settings.test or SurrogateTest()
    general = [
        _number("rate", "Analysis rate (Hz)", settings.rate, description="Raised if the band needs it."),
        _number("count", "Number of surrogates", test.count, description="Unused without surrogates."),
        _number("seed", "Seed of the surrogates", test.seed, description="Unused without surrogates."),
    ]
    suggest = html.Button("Suggest parameters", id="suggest", className="button")
    return [
        html.Div(parameter_fields(settings.estimator, settings.parameters), id="parameters", className="stack"),
        html.Div(general, className="fields wide"),
        html.Div(
            [suggest, html.Span("Delay, dimension and radius from the chosen data.", className="quiet")],
            className="row",
        ),
        html.Div(id="suggestions", className="stack"),
    ]


def parameter_fields(name: str, values: Mapping[str, Any]) -> list[Component]:
    estimator = find_estimator(name)
    fields = model_fields(estimator.parameters, "parameter", values)
    return [html.P(estimator.method, className="quiet"), html.Div(fields, className="fields wide")]


def read_form(view: ViewState, estimator: str, typed: Mapping[str, Any], parameters: Mapping[str, Any]) -> Settings:
    typed = {name: value if str(value).strip() else None for name, value in typed.items()}
    if (typed["low"] is None) != (typed["high"] is None):
        raise InputError("Give both ends of the band, or neither for no filter.")
    if (typed["before"] is None) != (typed["after"] is None):
        raise InputError("Give the minutes both before and after each onset, or neither for all the EEG.")
    for name in ("window", "rate", "montage"):
        if typed[name] is None:
            raise InputError(f"Give the {name}.")
    montage, picks = read_montage(typed["montage"]), json.loads(typed["picks"])
    available = channels_in_montage(view.workspace, view.patient, montage)
    tested = typed["test"] != "none"
    preset = typed["preset"] if typed["preset"] in PRESETS and PRESETS[typed["preset"]][0].name == estimator else None
    settings = Settings(
        preset=preset,
        reversal=typed["reversal"] != "no",
        estimator=estimator,
        parameters=dict(parameters),
        montage=montage,
        channels=None if picks is None else tuple(carry_picks(dict(picks), available)[0]),
        rate=typed["rate"],
        band=None if typed["low"] is None else (typed["low"], typed["high"]),
        notch=None if typed["notch"] == "off" else typed["notch"],
        window=typed["window"],
        step=typed["step"],
        span=_read_span(view.patient.timeline, typed["from"], typed["to"]),
        around=None if typed["before"] is None else (typed["before"], typed["after"]),
        test=SurrogateTest(surrogates=typed["test"], count=typed["count"], seed=typed["seed"]) if tested else None,
    )
    return with_rate_for_band(settings)


def _read_span(timeline: Timeline, start: str | None, end: str | None) -> Span | None:
    """An end that is left empty is the EEG's own."""

    def read(label: str, text: str) -> float:
        try:
            seconds = round(timeline.read_clock(text), 6)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None
        if not -1 < seconds < timeline.end + 1:  # other screens round the EEG's ends to the second
            first, last = (timeline.clock_text(edge, exact=True) for edge in (0, timeline.end))
            raise InputError(f"{label}: {text!r} is outside the EEG, which runs from {first} to {last}.")
        return min(max(seconds, 0.0), timeline.end)

    span = read("From", start) if start else 0.0, read("To", end) if end else timeline.end
    if span[1] <= span[0]:
        raise InputError("The time span must end after it starts: To must be later than From.")
    return span if start or end else None
