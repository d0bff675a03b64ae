"""Callbacks, declared beside the controls that they serve. Each is given the page's `ViewState` first."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, ctx
from dash.exceptions import PreventUpdate

from dashboard.services.view_state import ViewState
from dashboard.services.workspace import Workspace

Callback = Callable[..., Any]

_DECLARED: list[tuple[Callback, tuple[Any, ...], dict[str, Any]]] = []
"""Dash's own list of them goes to the first application alone, and a process may make several."""


def callback(*dependencies: Any, **options: Any) -> Callable[[Callback], None]:
    """As Dash's `callback`. The function takes the view, and then the values of its inputs and states."""
    return lambda function: _DECLARED.append((function, dependencies, options))


def on_click(
    button: str | dict[str, Any], *states: State, also: Sequence[Input] = (), to: Sequence[Output] = (), **options: Any
) -> Callable[[Callback], None]:
    """A callback for a press of `button`, or of what is `also` given. The function takes the view and the `states`."""
    presses = [Input(button, "n_clicks"), *also]

    def declare(function: Callback) -> None:
        @callback(*to, *presses, *states, prevent_initial_call=True, **options)
        def if_pressed(view: ViewState, *values: Any) -> Any:
            if not ctx.triggered[0]["value"]:  # Dash also calls when a button appears
                raise PreventUpdate
            return function(view, *values[len(presses) :])

    return declare


def register_callbacks(app: Dash, workspace: Workspace) -> None:
    def with_view(function: Callback, *values: Any) -> Any:
        return function(ViewState.from_store(workspace, values[-1]), *values[:-1])

    for function, dependencies, options in _DECLARED:
        app.callback(*dependencies, State("view", "data"), **options)(partial(with_view, function))
