"""Presenting, following, and the agenda."""

import re

from flask import Flask, Response, abort, jsonify, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from compute.errors import InputError
from dashboard.catalog.actor import current_actor
from dashboard.catalog.agenda import delete_view, move_view, save_view
from dashboard.catalog.audit import note_shown
from dashboard.catalog.projects import projects_of
from dashboard.pages.shell import read_address
from dashboard.routes.access.guard import current_login, needs
from dashboard.routes.serving.forms import text_field
from dashboard.services.lab.presentations import ADDRESS, LONGEST_ADDRESS, Presentation, Slide
from dashboard.services.workspace import Workspace

_ID = "<string(length=16):presentation_id>"


def register_presenting(server: Flask, workspace: Workspace) -> None:
    presentations = workspace.presentations

    @server.put(f"/api/presentations/{_ID}")
    @needs("viewer")
    def present(presentation_id: str) -> Response:
        if not (presentation_id.isascii() and presentation_id.isalnum()):
            raise InputError("A presentation is named by 16 letters and digits.")
        slide = Slide.model_validate_json(request.get_data())
        patient_id = read_address(slide.address.partition("?")[0])[0] or 0
        project_id = projects_of(workspace.catalog, [patient_id]).get(patient_id)
        note_shown("presenting", [patient_id] if project_id else [])
        return _describe(presentations.show(presentation_id, slide, project_id))

    @server.delete(f"/api/presentations/{_ID}")
    @needs("viewer")
    def stop_presenting(presentation_id: str) -> Response:
        presentations.end(presentation_id)
        return jsonify({})

    @server.get(f"/api/presentations/{_ID}")
    def watch_presentation(presentation_id: str) -> Response:
        presentation = presentations.find(presentation_id)
        if presentation is None:
            return jsonify(state="away")
        if not presentation.ended and (login := current_login()):
            workspace.logins.keep_alive(login)
        return _describe(presentation)

    @server.get(f"/follow/{_ID}")
    def follow(presentation_id: str) -> AnyResponse:
        presentation = presentations.find(presentation_id)
        address = presentation.slide.address if presentation and not presentation.ended else "/agenda"
        return redirect(f"{address.partition('#')[0]}#follow={presentation_id}")


def register_agenda(server: Flask, workspace: Workspace) -> None:
    @server.post("/api/agenda")
    def add_to_agenda() -> Response:
        address = text_field("address")
        patient_id = read_address(address.partition("?")[0])[0]
        if patient_id is None or len(address) > LONGEST_ADDRESS or not re.fullmatch(ADDRESS, address):
            abort(400, "Only a view of a patient can be saved.")
        save_view(workspace.catalog, patient_id, text_field("title"), address)
        return jsonify(message="The view is on the agenda.")

    @server.post("/api/agenda/<int:view_id>/<any(earlier,later,delete):action>")
    def change_agenda(view_id: int, action: str) -> Response:
        if action == "delete":
            delete_view(workspace.catalog, view_id)
        else:
            move_view(workspace.catalog, view_id, action == "earlier")
        return jsonify({})


def _describe(presentation: Presentation) -> Response:
    if presentation.ended:
        return jsonify(state="ended")
    presenter = presentation.presenter if current_actor.get().account_id else "the presenter"
    return jsonify(state="live", presenter=presenter, slide=presentation.slide.model_dump())
