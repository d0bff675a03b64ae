"""What administrators do on the Accounts screen."""

from flask import Flask, Response, jsonify

from compute.errors import InputError
from dashboard.catalog import accounts
from dashboard.routes.access.guard import current_login, needs
from dashboard.routes.serving.forms import text_field
from dashboard.services.workspace import Workspace


def register_accounts(server: Flask, workspace: Workspace) -> None:
    catalog = workspace.catalog

    @server.post("/api/accounts")
    @needs("admin")
    def add_account() -> Response:
        role = accounts.checked_role(text_field("role"))
        if current_login() is None and role != "admin":
            raise InputError("The first account must be an administrator's, or nobody could add others.")
        accounts.add_account(catalog, text_field("name"), role, text_field("password"))
        return jsonify(message="The account is added.") if current_login() else jsonify(leave="/accounts")

    @server.post("/api/accounts/<int:account_id>/role")
    @needs("admin")
    def set_account_role(account_id: int) -> Response:
        accounts.set_role(catalog, account_id, accounts.checked_role(text_field("role")))
        return jsonify(message="The role is changed.")

    @server.post("/api/accounts/<int:account_id>/password")
    @needs("admin")
    def set_account_password(account_id: int) -> Response:
        accounts.set_password(catalog, account_id, text_field("password"))
        return jsonify(message="The password is changed, and the account is logged out everywhere.")

    @server.post("/api/accounts/<int:account_id>/<any(disable,enable,delete):action>")
    @needs("admin")
    def act_on_account(account_id: int, action: str) -> Response:
        if action == "delete":
            accounts.delete_account(catalog, account_id)
        else:
            accounts.set_disabled(catalog, account_id, action == "disable")
        return jsonify(message=f"The account is {action}d.")
