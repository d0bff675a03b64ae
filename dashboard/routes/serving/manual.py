"""The manual, served from the installed package so that it opens with no internet."""

import html
import re
from itertools import pairwise
from pathlib import Path

from flask import Flask, Response, abort, send_from_directory
from markdown_it import MarkdownIt

from dashboard.services.workspace import Workspace

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · IctaFlow</title><link rel="icon" href="/assets/logo.svg">
<link rel="stylesheet" href="/assets/css/base.css"><link rel="stylesheet" href="/assets/css/manual.css"></head>
<body class="manual"><nav aria-label="Manual">{contents}</nav><main>{body}</main></body>
</html>"""


def manual_folder() -> Path:
    """Holds README.md and docs/: inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    return package / "manual" if (package / "manual").is_dir() else package.parent


def register_manual(server: Flask, _: Workspace) -> None:
    @server.get("/help/docs/images/<name>")
    def manual_picture(name: str) -> Response:
        return send_from_directory(manual_folder() / "docs" / "images", name)

    @server.get("/help/")
    @server.get("/help/<path:name>")
    def manual_page(name: str = "README.md") -> str:
        groups = _groups()
        titles = {"README.md": "IctaFlow"} | {page: title for pages in groups.values() for title, page in pages}
        if name not in titles:
            abort(404, "The manual has no such page.")
        contents = _link("IctaFlow", "README.md", name)
        for group, pages in groups.items():
            contents += f"<h2>{html.escape(group)}</h2>" + "".join(_link(title, page, name) for title, page in pages)
        body = render_markdown((manual_folder() / name).read_text("utf-8"))
        return _PAGE.format(title=html.escape(titles[name]), contents=contents, body=body)


def _groups() -> dict[str, list[tuple[str, str]]]:
    """The titles and paths of each group's pages, from the rows of the README's table."""
    table = (manual_folder() / "README.md").read_text("utf-8").partition("## Manual")[2]
    rows = re.findall(r"^\| (.+?) \| (\[.+)", table, re.MULTILINE)
    return {group: re.findall(r"\[([^\]]+)\]\((docs/[\w-]+\.md)\)", links) for group, links in rows}


def _link(title: str, page: str, open_page: str) -> str:
    current = "page" if page == open_page else "false"
    return f'<a href="/help/{page}" aria-current="{current}">{html.escape(title)}</a>'


def render_markdown(text: str) -> str:
    """Headings get the anchors that links between the pages use."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", re.sub(r"[^\w -]", "", following.content.lower()).replace(" ", "-"))
    return str(markdown.renderer.render(tokens, markdown.options, {}))
