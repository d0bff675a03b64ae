"""What `assets/shell/actions.js` posts: a form's fields, as one JSON object."""

from flask import request

from compute.errors import InputError


def text_field(name: str) -> str:
    fields = request.get_json(silent=True)
    if not isinstance(fields, dict) or not isinstance(value := fields.get(name), str):
        raise InputError(f"The request must be a JSON object with text for {name!r}.")
    return value
