"""The manual as pages for a browser, so that it can be read without starting winze."""

import html
import re
import shutil
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from installer.tools import ROOT

_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="color-scheme" content="light dark">
<style>
body {{ font: 16px/1.55 "Segoe UI", sans-serif; max-width: 58em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #8885; padding: .3em .6em; text-align: left; vertical-align: top }}
pre {{ background: #8882; padding: .8em; overflow-x: auto }}
img {{ max-width: 100% }}
</style></head><body><nav><a href="{home}">winze manual</a></nav>
{body}</body></html>
"""


def add_manual(folder: Path) -> None:
    """README.md becomes index.html, beside a folder `docs`."""
    shutil.copytree(
        ROOT / "docs", folder / "docs", ignore=shutil.ignore_patterns("*.md", "*.py", "__pycache__")
    )
    _write_page(ROOT / "README.md", folder / "index.html", "index.html")
    for page in ROOT.glob("docs/*.md"):
        _write_page(page, folder / "docs" / f"{page.stem}.html", "../index.html")


def _write_page(source: Path, target: Path, home: str) -> None:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(source.read_text("utf-8"))
    headings = []
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            headings.append(following.content)
            token.attrs["id"] = re.sub(r"[^\w\- ]", "", following.content.lower()).replace(" ", "-")
        for child in following.children or ():
            _point_at_html(child)
    body = markdown.renderer.render(tokens, markdown.options, {})
    target.write_text(_PAGE.format(title=html.escape(headings[0]), home=home, body=body), "utf-8")


def _point_at_html(token: Token) -> None:
    if token.type == "link_open":
        address = str(token.attrs["href"]).replace("README.md", "index.md")
        token.attrs["href"] = re.sub(r"\.md(?=#|$)", ".html", address)
