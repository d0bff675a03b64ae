"""A drop as the browser makes it, through the upload's routes."""

from flask import Flask

from dashboard.routes.files.upload import register_upload
from dashboard.routes.serving.errors import register_errors
from dashboard.services.imports.uploads import find_upload
from tests.processes import wait_until


def start_server(workspace):
    server = Flask(__name__)
    register_upload(server, workspace)
    register_errors(server)
    return server.test_client()


def announce(client, files, patient=None):
    described = [{"name": name, "size": len(data)} for name, data in files.items()]
    return f"/api/uploads/{client.post('/api/uploads', json={'patient': patient, 'files': described}).json['id']}"


def patch(client, url, offset, data, number=0):
    return client.patch(f"{url}/files/{number}", data=data, headers={"Upload-Offset": offset})


def finish(client, url, **matrices):
    client.post(f"{url}/import", json={"matrices": matrices})
    return wait_until(lambda: (status := client.get(url).json)["state"] != "importing" and status)


def drop(client, files, patient=None):
    url = announce(client, files, patient)
    for number, data in enumerate(files.values()):
        patch(client, url, 0, data, number)
    return finish(client, url)


def dropped(workspace, *paths, patient=None, **answers):
    """Drop files or folders and give the `answers`. Gives the last state, and everything that was said on the way."""
    client = start_server(workspace)
    files = {
        file.relative_to(path.parent).as_posix(): file.read_bytes()
        for path in paths
        for file in (sorted(path.rglob("*")) if path.is_dir() else [path])
        if file.is_file()
    }
    url = announce(client, files, patient)
    for number, data in enumerate(files.values()):
        patch(client, url, 0, data, number)
    client.post(f"{url}/import", json={"matrices": {}, **answers})
    status = wait_until(lambda: (status := client.get(url).json)["state"] != "importing" and status)
    said = [status.get("doubt") or status.get("text", "")]
    if outcome := find_upload(workspace, url.rpartition("/")[2]).manifest.outcome:
        said = [*outcome.problems, *outcome.notes]
    return status["state"], " ".join(said)
