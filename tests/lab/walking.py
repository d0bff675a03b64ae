"""Finds every route and every callback of the application, and makes a well-formed request for each."""

import json
from itertools import product
from urllib.parse import parse_qsl, urlsplit

from dash._utils import split_callback_id
from werkzeug.routing import AnyConverter, FloatConverter, IntegerConverter

from dashboard.pages.screens import SCREENS
from tests.lab.people import CALLBACKS, panel_call, parts_of, screen_call


def route_requests(app, values, arguments):
    """Method, path, endpoint and the request's options. A number that is not given is 1."""
    for rule in app.server.url_map.iter_rules():
        options = dict(arguments.get(rule.endpoint, {}))
        own = options.pop("values", {})
        given = values | (own(rule) if callable(own) else own)
        choices = {name: _examples(converter, given.get(name)) for name, converter in rule._converters.items()}
        for chosen in product(*choices.values()):
            path = rule.build(dict(zip(choices, chosen, strict=True)))[1]
            for method in sorted(rule.methods):
                yield method, path, rule.endpoint, options


def _examples(converter, given):
    if isinstance(converter, AnyConverter):
        return sorted(converter.items)
    if given is not None:
        return [given]
    return [1] if isinstance(converter, IntegerConverter | FloatConverter) else ["a" * 16]


def screen_paths(patient):
    return [f"/patients/{patient}/{s.slug}" if s.of_patient else f"/{s.slug}" for s in SCREENS]


def pages(client, patient, views=()):
    """Each screen and section as this client gets it, panels drawn: its view, and its components that have an id."""
    places, seen = [*views, *((path, {}) for path in screen_paths(patient))], set()
    for path, query in places:
        parts = list(parts_of(client.post(CALLBACKS, json=screen_call(path, **query)).json))
        owner = patient if path.startswith("/patients") else None
        for name in [part["data-panel"] for part in parts if "data-panel" in part]:
            parts += parts_of(client.post(CALLBACKS, json=panel_call(name, owner, **query)).json)
        for part in parts:
            link = urlsplit(part.get("href") or "")
            wanted = dict(parse_qsl(part.get("data-set-view") or (link.query if link.path == path else "")))
            if (section := wanted.get("section")) and (path, section) not in seen:
                seen.add((path, section))
                places.append((path, wanted))
        view = {"path": path, "patient": owner, "query": query}
        stores = [{"id": name, "data": view} for name in ("view", "route")]
        yield view, [*stores, *(part for part in parts if "id" in part)]


def all_in_one(shown, typed, query):
    """A page with the components of all the patient's screens, and the `typed` ones in place of their own."""
    view = next(view for view, _ in shown if view["patient"]) | {"query": query}
    parts = [part for own, parts in shown if own["patient"] for part in parts]
    merged = {}
    for part in (*parts, *typed, {"id": "view", "data": view}):
        merged.setdefault(json.dumps(part["id"], sort_keys=True), {}).update(part)
    return view, list(merged.values())


def name_of(entry):
    """A callback is known by its first input."""
    identity = _pattern(entry["inputs"][0]["id"])
    return identity if isinstance(identity, str) else " ".join(identity)


def server_callbacks(app):
    return {output: entry for output, entry in app.callback_map.items() if "callback" in entry}


def callback_requests(app, shown):
    """For each callback, what a page would post on each of its inputs, from the components that the pages hold.

    A callback whose inputs no page shows, such as one of a later step, is posted with made-up ones.
    """
    for output, entry in server_callbacks(app).items():
        calls = [
            call
            for _, parts in shown
            for dependency in entry["inputs"]
            for trigger in _matches(dependency["id"], parts)[:8]
            if (call := _call(output, entry, parts, trigger, dependency["property"]))
        ]
        for dependency in () if calls else entry["inputs"]:
            parts = next(parts for view, parts in shown if view["patient"])
            trigger = {"id": _made_up(dependency["id"])}
            calls.append(_call(output, entry, [*parts, trigger], trigger, dependency["property"]))
        for call in calls:
            yield output, call


def _pattern(identity):
    return json.loads(identity) if identity.startswith("{") else identity


def _made_up(identity):
    pattern = _pattern(identity)
    return pattern if isinstance(pattern, str) else {k: 1 if isinstance(v, list) else v for k, v in pattern.items()}


def _matches(identity, parts):
    pattern = _pattern(identity)

    def fits(given):
        if isinstance(pattern, str) or isinstance(given, str):
            return given == pattern
        return given.keys() == pattern.keys() and all(isinstance(v, list) or given[k] == v for k, v in pattern.items())

    return [part for part in parts if fits(part["id"])]


def _call(output, entry, parts, trigger, changed):
    matched = next((value for value in trigger["id"].values()), None) if isinstance(trigger["id"], dict) else None

    def one(part, name):
        clicked = part is trigger and name == changed and name.startswith("n_")
        return {"id": part["id"], "property": name, "value": 1 if clicked else part.get(name)}

    def fill(dependency):
        identity, name = dependency["id"], dependency["property"]
        found = _matches(identity, parts)
        if '["ALL"]' in identity:
            return [one(part, name) for part in found]
        if '["MATCH"]' in identity:
            found = [part for part in found if matched in part["id"].values()]
        return one(found[0] if found else {"id": _made_up(identity)}, name)

    outputs = [] if entry.get("no_output") else split_callback_id(output)
    key = (
        trigger["id"] if isinstance(trigger["id"], str) else json.dumps(trigger["id"], sort_keys=True, separators=",:")
    )
    return {
        "output": output,
        "outputs": fill(outputs) if isinstance(outputs, dict) else [fill(each) for each in outputs],
        "inputs": [fill(dependency) for dependency in entry["inputs"]],
        "state": [fill(dependency) for dependency in entry["state"]],
        "changedPropIds": [f"{key}.{changed}"],
    }
