"""What administrators do on the Projects screen, and moving a patient to another project."""

import re

from flask import Flask, Response, jsonify

from compute.errors import InputError
from dashboard.catalog import projects
from dashboard.catalog.accounts import checked_role
from dashboard.routes.access.guard import across_projects, needs
from dashboard.routes.serving.forms import text_field
from dashboard.services.workspace import Workspace


def register_projects(server: Flask, workspace: Workspace) -> None:
    catalog = workspace.catalog

    @server.post("/api/projects")
    @needs("admin")
    def add_project() -> Response:
        projects.add_project(catalog, text_field("name"))
        return jsonify(message="The project is added.")

    @server.post("/api/projects/<int:project_id>/name")
    @needs("admin")
    def rename_project(project_id: int) -> Response:
        projects.rename_project(catalog, project_id, text_field("name"))
        return jsonify(message="The project is renamed.")

    @server.post("/api/projects/<int:project_id>/members/<int:account_id>")
    @needs("admin")
    def grant_role(project_id: int, account_id: int) -> Response:
        role = text_field("role")
        projects.grant(catalog, project_id, account_id, None if role == "none" else checked_role(role))
        return jsonify(message="The role is changed.")

    @server.post("/api/projects/import-folder")
    @needs("admin")
    def assign_import_folder() -> Response:
        chosen = text_field("project")
        if not re.fullmatch(r"all|\d{1,18}", chosen):
            raise InputError("The project must be given by its number, or be “all”.")
        projects.assign_import_folder(catalog, None if chosen == "all" else int(chosen))
        return jsonify(message="The import folder is assigned.")

    @server.post("/api/patients/<int:patient_id>/project")
    @across_projects
    def move_patient(patient_id: int) -> Response:
        project = projects.find_project(catalog, text_field("project"))
        projects.move_patient(catalog, patient_id, project.id)
        return jsonify(message=f"The patient is now in {project.name}.")
