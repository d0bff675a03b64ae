"""What is written under a saved figure, which has to stand without its screen: how to read it, and how it was made."""

import numpy as np

from compute.findings.network.summary import NETWORK_METHOD
from compute.findings.onset import scalp
from compute.findings.onset.notes import reference_sentence
from compute.findings.onset.recruitment import DEVIATIONS
from compute.findings.seizures.periods import SELECTED
from compute.jobs.analysis.settings import Settings
from compute.jobs.onset.steps import BETA_BAND, FAST_BAND
from compute.signals.montages import montage_title
from compute.words import counted, seizures_in_words
from dashboard.pages.cohort.choices import PERIODS, CohortView
from dashboard.pages.flow.suggesting import SUGGESTION_PANELS
from dashboard.panels.cautions import cautions
from dashboard.panels.choices import chosen_period, describe_periods
from dashboard.panels.flow.links import TRUE_LINKS
from dashboard.panels.focus.rankings import RANKINGS
from dashboard.panels.network.state import MONTAGE_KEY as NETWORK_MONTAGE
from dashboard.panels.network.state import NetworkView
from dashboard.panels.onset.markers import ACROSS
from dashboard.panels.onset.scalp import CHAINS, TWO_SIDES
from dashboard.panels.onset.state import MONTAGE_KEY as ONSET_MONTAGE
from dashboard.panels.onset.state import OnsetView
from dashboard.panels.panel import Drawing, Panel
from dashboard.services.analyses.running import plan_for
from dashboard.services.analyses.titles import describe
from dashboard.services.view_state import ViewState


def caption(panel: Panel, drawing: Drawing, view: ViewState) -> list[str]:
    """Its paragraphs. The keys that a panel reads tell which method it rests on."""
    said, view = [drawing.headline, drawing.reading, *drawing.notes], drawing.view or view
    if view.patient_id is None:
        return [*said, _cohort_method(CohortView(view))]
    if ONSET_MONTAGE in panel.keys:
        return [*said, _onset_method(OnsetView(view), panel)]
    if NETWORK_MONTAGE in panel.keys:
        state = NetworkView(view)
        plan = state.networks.eeg.plan
        settings = "; ".join([state.covers, *describe(plan)[:3], f"windows of {plan.settings.window:g} s"])
        return [*said, f"Method: {settings}. {NETWORK_METHOD}"]
    if panel in SUGGESTION_PANELS:  # those in the form, which are not analysed yet
        plan = plan_for(view.workspace, view.patient, Settings.model_validate_json(view.query["settings"]))
        return [*said, f"Settings: {'; '.join(describe(plan))}."]
    if panel is TRUE_LINKS:
        return said
    return [*said, *view.analysis.shortcomings, *cautions(view), _analysis_method(view, panel)]


def _analysis_method(view: ViewState, panel: Panel) -> str:
    """Times count from the start, since a date could identify the patient."""
    by_period = "seizures" in panel.keys
    is_of_span = panel is RANKINGS[SELECTED] or ("period" in panel.keys and chosen_period(view) == SELECTED)
    selected = view.span if "span" in panel.keys and (is_of_span or not by_period) else None
    start, end = np.round(selected or (view.time_axis.span if "zoom" in panel.keys else view.analysis.span), 2)
    span = f"{'Selected' if selected else 'Span'}: {start:.9g} to {end:.9g} s from the start of the EEG."
    periods = describe_periods(view) if by_period and not selected else ""
    surrogates = " Values are less the mean of their surrogates." if view.flag("corrected") and view.record.test else ""
    return f"Method: {'; '.join(describe(view.analysis.plan))}.{surrogates} {span} {periods}"


def _onset_method(state: OnsetView, panel: Panel) -> str:
    onset = state.onset
    if onset.scalp:
        rule = (
            f"A rhythm is power at {_hertz(scalp.BAND)} over {scalp.OVER_BACKGROUND:g} times that of the neighbouring "
            "frequencies, in longitudinal bipolar pairs."
        )
    else:
        rule = (
            f"A channel joins at a lasting rise, of over {DEVIATIONS:g} times the background's usual variation, in "
            f"fast activity ({_hertz(FAST_BAND)}, as far as the rate allows), beta ({_hertz(BETA_BAND)}) or line "
            "length. Times and ranks are not tested against chance."
        )
    settings = [
        seizures_in_words(state.view.seizures if panel is ACROSS else [state.number]),
        "longitudinal bipolar" if panel in (CHAINS, TWO_SIDES) else state.montage_in_words,
        f"{onset.plan.rate:g} Hz",
        f"notch at {onset.mains:g} Hz" if onset.mains else "no notch",
    ]
    return f"Method: {'; '.join(settings)}. {rule} {'' if panel is ACROSS else reference_sentence(onset)}"


def _hertz(band: tuple[float, float]) -> str:
    return f"{band[0]:g}–{band[1]:g} Hz"


def _cohort_method(cohort: CohortView) -> str:
    parts = [f"Method: {counted(len(cohort.members), 'patient')}; period: {PERIODS[cohort.period].lower()}."]
    for estimator in cohort.estimators:
        used = [each.settings for member in cohort.members if (each := member.analysis(estimator.name))]
        if any(settings != used[0] for settings in used):
            parts.append(f"{estimator.title} was not measured alike in all patients.")
            continue
        one = Settings.model_validate({**used[0], "estimator": estimator.name})
        words = [f"{name} {value}" for name, value in one.parameters.items()]
        words += [montage_title(one.montage), f"{one.rate:g} Hz", _hertz(one.band) if one.band else "unfiltered"]
        parts.append(f"{estimator.title}: {', '.join(words)}, windows of {one.window:.4g} s.")
    return " ".join(parts)
