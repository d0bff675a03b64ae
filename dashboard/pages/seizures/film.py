"""The matrix through a seizure, frame by frame."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from compute.findings.seizures.peri_ictal import Filmstrip, filmstrip
from compute.findings.seizures.periods import ends
from compute.words import in_words
from dashboard.figures.peri_ictal import filmstrip_figure, player_figure
from dashboard.pages.controls import select
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import chosen_seizure, period_lengths, seizure_control, seizures_of
from dashboard.pages.view_state import ViewState
from dashboard.pages.widgets import Cell, Table, attributes

_MARGINS = (60, 10, 300, 1800, 3600)
"""Seconds shown before and after the seizure, the default first."""
_BUTTONS = ("Play", "Pause", "Previous", "Next")
_KEYS = ("seizure", "margin", "assumed")


def _film(view: ViewState) -> tuple[Filmstrip, float, float]:
    """With the seizure's onset and duration."""
    index, seizures = chosen_seizure(view), seizures_of(view)
    onset = seizures[index].onset
    duration = float(ends(seizures, period_lengths(view).assumed)[index]) - onset
    margin = int(view.choice("margin", [str(seconds) for seconds in _MARGINS]))
    return filmstrip(view.record, onset, (margin, duration + margin), most=23), onset, duration


def _table(view: ViewState, film: Filmstrip) -> Table:
    def rows() -> Iterator[list[Cell]]:
        for start, matrix in zip(film.edges.tolist(), film.matrices, strict=False):
            for name, row in zip(view.record.channels, matrix.tolist(), strict=True):
                yield [round(start, 3), name, *row]

    return Table(["start (s after onset)", " / ".join(view.output.roles), *view.record.channels], rows())


def draw_filmstrip(view: ViewState) -> Drawing:
    (film, onset, duration), (first, second) = _film(view), view.output.roles
    channels = view.record.channels
    reading = (
        f"Seizure {chosen_seizure(view) + 1}, in frames of {in_words(film.edges[1] - film.edges[0])}. Each is the "
        f"matrix of all pairs, with “{first}” down the side and “{second}” across, "
        f"from {channels[0]} to {channels[-1]}; red frames lie in the seizure."
    )
    return Drawing(filmstrip_figure(film, view.output, onset, duration), _table(view, film), reading=reading)


def draw_player(view: ViewState) -> Drawing:
    film, onset, _ = _film(view)
    reading = f"The same frames, one at a time: press Play, or drag the slider. {view.output.reading}"
    return Drawing(player_figure(film, view.record.channels, view.output, onset), _table(view, film), reading=reading)


FILMSTRIP = Panel("filmstrip", "Filmstrip", draw_filmstrip, _KEYS)
PLAYER = Panel("player", "Frame by frame", draw_player, _KEYS)


def film_layout(view: ViewState) -> list[Component]:
    margins = {seconds: in_words(seconds) for seconds in sorted(_MARGINS)}
    margin = select(view, "margin", "Before and after", margins, width=100, default=_MARGINS[0])
    strip = FILMSTRIP.place(view, seizure_control(view), margin)
    buttons = [html.Button(text, className="button", **attributes(film=text.lower())) for text in _BUTTONS]
    return [strip, PLAYER.place(view, *buttons, classes="player")] if view.patient.seizures else [strip]
