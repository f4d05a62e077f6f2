"""Adds to the site what lies outside docs/: the README, the Python reference and linked sources."""

import ast
import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
TOP_PAGES = {ROOT / "README.md": "index.md", ROOT / "CONTRIBUTING.md": "contributing.md"}
LINK = re.compile(r"(?<=\]\()(?!http)[^)#\s]+(?=[#)])")


def place_of(path: Path) -> str:
    """Where a file of the project is in the site."""
    if path.is_relative_to(DOCS):
        return str(path.relative_to(DOCS))
    return TOP_PAGES.get(path) or f"source/{path.relative_to(ROOT)}.md"


def listing(path: Path) -> str:
    head = f"---\nsearch:\n  exclude: true\n---\n# `{path.relative_to(ROOT)}`\n\n"
    if path.is_dir():
        return head + "".join(f"- `{entry.name}`\n" for entry in sorted(path.iterdir()))
    return f"{head}````{path.suffix.lstrip('.')}\n{path.read_text()}````\n"


def python_reference() -> str:
    package = ast.parse((ROOT / "host/python/manyroots/__init__.py").read_text())
    exported = next(
        ast.literal_eval(node.value)
        for node in package.body
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
    )
    names = [*sorted(exported, key=lambda name: name != "System"), "jax.solve", "torch.solve"]
    return "# Python reference\n\n" + "".join(f"::: manyroots.{name}\n\n" for name in names)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {place: path.read_text() for path, place in TOP_PAGES.items()}
    pages["python-reference.md"] = python_reference()
    for page in [*TOP_PAGES, *DOCS.rglob("*.md")]:
        for link in LINK.findall(page.read_text()):
            target = (page.parent / link).resolve()
            if target.exists() and place_of(target).startswith("source/"):
                pages[place_of(target)] = listing(target)
    for place, text in pages.items():
        files.append(File.generated(config, place, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    place = page.file.src_uri
    source = next((path for path, top in TOP_PAGES.items() if top == place), DOCS / place)
    if not source.exists():
        return markdown

    def relink(link: re.Match[str]) -> str:
        return os.path.relpath(place_of((source.parent / link[0]).resolve()), Path(place).parent)

    return LINK.sub(relink, markdown)
