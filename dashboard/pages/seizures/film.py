"""The matrix through a seizure, frame by frame."""

from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from compute.findings.peri_ictal import Filmstrip, filmstrip
from compute.findings.periods import ends
from compute.words import in_words
from dashboard.figures.peri_ictal import filmstrip_figure, player_figure
from dashboard.pages.controls import select
from dashboard.pages.panels import Drawing, Panel
from dashboard.pages.periods import chosen_seizure, period_lengths, seizure_control, seizures_of
from dashboard.pages.visit import Visit
from dashboard.pages.widgets import Cell, Table, attributes

_MARGINS = (60, 10, 300, 1800, 3600)
"""Seconds shown before and after the seizure, the default first."""
_BUTTONS = ("Play", "Pause", "Previous", "Next")
_KEYS = ("seizure", "margin", "assumed")


def _film(visit: Visit) -> tuple[Filmstrip, float, float]:
    """With the seizure's onset and duration."""
    index, seizures = chosen_seizure(visit), seizures_of(visit)
    onset = seizures[index].onset
    duration = float(ends(seizures, period_lengths(visit).assumed)[index]) - onset
    margin = int(visit.choice("margin", [str(seconds) for seconds in _MARGINS]))
    return filmstrip(visit.record, onset, (margin, duration + margin), most=23), onset, duration


def _table(visit: Visit, film: Filmstrip) -> Table:
    def rows() -> Iterator[list[Cell]]:
        for start, matrix in zip(film.edges.tolist(), film.matrices, strict=False):
            for name, row in zip(visit.record.channels, matrix.tolist(), strict=True):
                yield [round(start, 3), name, *row]

    return Table(["start (s after onset)", " / ".join(visit.output.roles), *visit.record.channels], rows())


def draw_filmstrip(visit: Visit) -> Drawing:
    (film, onset, duration), (first, second) = _film(visit), visit.output.roles
    channels = visit.record.channels
    reading = (
        f"Seizure {chosen_seizure(visit) + 1}, in frames of {in_words(film.edges[1] - film.edges[0])}. Each is the "
        f"matrix of all pairs, with “{first}” down the side and “{second}” across, "
        f"from {channels[0]} to {channels[-1]}; red frames lie in the seizure."
    )
    return Drawing(filmstrip_figure(film, visit.output, onset, duration), _table(visit, film), reading=reading)


def draw_player(visit: Visit) -> Drawing:
    film, onset, _ = _film(visit)
    reading = f"The same frames, one at a time: press Play, or drag the slider. {visit.output.reading}"
    return Drawing(
        player_figure(film, visit.record.channels, visit.output, onset), _table(visit, film), reading=reading
    )


FILMSTRIP = Panel("filmstrip", "Filmstrip", draw_filmstrip, _KEYS)
PLAYER = Panel("player", "Frame by frame", draw_player, _KEYS)


def film_layout(visit: Visit) -> list[Component]:
    margins = {seconds: in_words(seconds) for seconds in sorted(_MARGINS)}
    margin = select(visit, "margin", "Before and after", margins, width=100, default=_MARGINS[0])
    strip = FILMSTRIP.place(visit, seizure_control(visit), margin)
    buttons = [html.Button(text, className="button", **attributes(film=text.lower())) for text in _BUTTONS]
    return [strip, PLAYER.place(visit, *buttons, classes="player")] if visit.patient.seizures else [strip]
