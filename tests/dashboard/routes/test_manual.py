import mimetypes
import re
from urllib.parse import urldefrag, urljoin

import pytest

from dashboard.server import create_app
from tests.processes import ROOT


@pytest.fixture
def client(workspace):
    return create_app(workspace).server.test_client()


def test_every_page_opens_offline_and_every_link_between_them_holds(client):
    pages = ["/help/README.md", *(f"/help/docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
    broken = []
    for page in pages:
        response = client.get(page)
        assert response.status_code == 200, f"the README does not list {page}"
        main = response.text.partition("<main>")[2]
        for link in re.findall(r'(?:href|src)="(?!https?:)([^"]+)"', main):
            address, anchor = urldefrag(urljoin(page, link))
            found = client.get(address)
            if found.status_code != 200 or (anchor and f'id="{anchor}"' not in found.text):
                broken.append((page, link))
    assert broken == []


def test_the_side_bar_groups_the_pages_and_shows_which_is_open(client):
    side_bar = client.get("/help/docs/traces.md").text.partition("</nav>")[0]
    groups = [(part.partition("<")[0], re.findall(r"docs/([\w-]+)", part)) for part in side_bar.split("<h2>")[1:]]
    assert [(title, pages[0]) for title, pages in groups] == [
        ("Guide", "guide"),
        ("How to", "install"),
        ("Reference", "onset"),
    ]
    listed = [page for _, pages in groups for page in pages]
    assert sorted(listed) == sorted(path.stem for path in (ROOT / "docs").glob("*.md"))
    assert re.findall(r'href="([^"]+)" aria-current="page"', side_bar) == ["/help/docs/traces.md"]


@pytest.mark.parametrize("path", ["pyproject.toml", "docs/../app.py", "docs/images/..%2f..%2fapp.py"])
def test_nothing_but_the_manual_is_served(client, path):
    assert client.get(f"/help/{path}").status_code == 404


def test_scripts_keep_their_type_whatever_the_system_says(workspace):
    for suffix in (".js", ".css"):
        mimetypes.add_type("text/plain", suffix)
    client = create_app(workspace).server.test_client()
    linked = re.findall(r'(?:src|href)="(/[^"?]*\.(js|css))', client.get("/").text)
    assert len(linked) > 20
    types = {(suffix, client.get(address).mimetype.replace("application", "text")) for address, suffix in linked}
    assert types == {("js", "text/javascript"), ("css", "text/css")}
