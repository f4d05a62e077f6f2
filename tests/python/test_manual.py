"""Runs the examples of the README and the manual."""

import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import manyroots
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(text, id=page.stem)
        for page in PAGES
        for text in pattern.findall(page.read_text())
    ]


def run(command, folder):
    (folder / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "MPLBACKEND": "agg", "XDG_CACHE_HOME": str(folder)}
    outcome = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr


# Commands that install, take minutes or need a GPU are in `console` blocks.
@pytest.mark.parametrize("script", blocks("sh"))
def test_commands(script, tmp_path):
    run(["bash", "-ec", script.replace("scripts/run ", "manyroots ")], tmp_path)


@pytest.mark.parametrize("script", blocks("python"))
def test_python(script, tmp_path):
    for library in re.findall(r"^import (jax|torch)\b", script, re.MULTILINE):
        if importlib.util.find_spec(library) is None:
            pytest.skip(f"scripts/test --all installs {library}")
    run([sys.executable, "-c", script], tmp_path)


@pytest.mark.parametrize("equations", blocks("eq"))
def test_equations(equations):
    assert manyroots.System(equations).solve().converged


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
