"""Hooks for MkDocs, which builds the manual's site from `docs/` and the files beside it."""

import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File, Files
from pygments.formatters import HtmlFormatter

ROOT = Path(__file__).parents[1]
FRONT_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}


def on_files(files: Files, config: Any) -> Files:
    for name, page in FRONT_PAGES.items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / name)))
    for path in (ROOT / "examples").glob("*.*"):
        files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))
    colours = HtmlFormatter().get_style_defs(".highlight")
    files.append(File.generated(config, "pygments.css", content=colours))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links follow the repository's folders, but on the site its root and `docs/` are one."""
    prefix = "docs/" if page.file.src_uri in FRONT_PAGES.values() else "../"
    return markdown.replace(f"]({prefix}", "](").replace("](README.md", "](index.md")


class Docstrings(griffe.Extension):
    """Adapts two habits of our docstrings, which are written for `help()`."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            # Markdown would take the example at the end for a quotation.
            text = re.sub(r"(?ms)^>>> .*", "```pycon\n\\g<0>\n```", obj.docstring.value)
            # In "chi, alpha: ...", griffe would take what follows a plain space for a type.
            obj.docstring.value = re.sub(
                r"(?m)(?<=^    )\w+(, \w+)+:", lambda m: m[0].replace(" ", "\N{EN SPACE}"), text
            )
