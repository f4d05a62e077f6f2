"""Runs the README and the manual, and compares the output that they show.

A page's `sh` and `python` blocks run in order in one folder. A `text` block shows the output of the
last of those before it. Commands that install, take minutes or need a GPU are in `console` blocks.
"""

import importlib.util
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import manyroots
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)")
GAP = "…"

# What differs with the machine's speed, its instruction set or its number of cores.
VARYING_TEXT = re.compile(
    r" in [\d.,]+ (?:[nµm]?s|min)\b|\b(?:cpu|cuda[\w-]*) \(.*|[\d,]+ box(?:es)? and [\d,]+ starts?"
)
VARYING_COLUMNS = {"iterations", "mean iterations", "hits", "starts", "time per solve"}
VARYING_COLUMNS |= {"F", "J", "LU"}
NEAR_ROUNDING = 1e-9


def is_csv(line):
    return re.fullmatch(r"[^ ]*,[^ ]*", line) is not None


def cells_of(line):
    return line.split(",") if is_csv(line) else re.split(r" {2,}", line.strip())


def same_number(shown, real, is_rounded):
    last_digit = 0
    if is_rounded and re.fullmatch(r"-?\d+\.\d+", shown) and len(shown.lstrip("-0.")) > 2:
        last_digit = 1.5 * 10.0 ** -len(shown.partition(".")[2])
    return math.isclose(float(shown), float(real), rel_tol=5e-9, abs_tol=last_digit)


def same_text(shown, real, is_rounded):
    """Words must be equal, and numbers agree to nine digits or to the last that is printed."""
    ours, theirs = (NUMBER.split(VARYING_TEXT.sub("", text)) for text in (shown, real))
    if [part.split() for part in ours[::2]] != [part.split() for part in theirs[::2]]:
        return False
    return all(same_number(a, b, is_rounded) for a, b in zip(ours[1::2], theirs[1::2], strict=True))


def same_line(shown, real, header):
    ours, theirs = cells_of(shown), cells_of(real)
    if not len(header) == len(ours) == len(theirs):
        return same_text(shown, real, not is_csv(shown))
    has_failed = dict(zip(header, ours, strict=True)).get("status", "converged") != "converged"

    def same_cell(column, a, b):
        if NUMBER.match(a) and NUMBER.match(b):
            # Where a failed search ends is a matter of rounding. The first column names its row.
            if column in VARYING_COLUMNS or (has_failed and column != header[0]):
                return True
            if column.startswith(("residual", "error(")) and abs(float(a)) < NEAR_ROUNDING:
                return abs(float(b)) < NEAR_ROUNDING
        return same_text(a, b, not is_csv(shown))

    return all(map(same_cell, header, ours, theirs))


def shows(shown, results, messages, header=()):
    """Whether these lines are all of the results, with any of the messages in order among them.

    A line of … stands for any number of lines.
    """
    if not shown:
        return not results
    line, rest = shown[0], shown[1:]
    if line.strip() == GAP:
        return any(shows(rest, results[k:], messages, header) for k in range(len(results) + 1))
    if {"status", "residual", "count", *VARYING_COLUMNS} & set(cells_of(line)):
        header = cells_of(line)
    if results and same_line(line, results[0], header):
        return shows(rest, results[1:], messages, header)
    for k, message in enumerate(messages):
        if same_line(line, message, header):
            return shows(rest, results, messages[k + 1 :], header)
    return False


def steps_of(page):
    """The language, the code and the shown output, or None, of each block that runs."""
    steps = []
    for language, _, text in BLOCK.findall(page.read_text()):
        if language in ("sh", "python"):
            steps.append([language, text, None])
        elif language in ("text", ""):
            assert steps and steps[-1][2] is None, f"no block of {page.name} prints:\n{text}"
            steps[-1][2] = text
    return steps


def run(language, code, may_leave_rows, folder):
    if language == "sh":
        # The status 3 tells of unsolved rows, which a page may have if it shows them.
        on_error = "(($? == 3)) || exit 1" if may_leave_rows else "exit 1"
        code = code.replace("scripts/run ", "manyroots ")
        command = ["bash", "-c", f"set -o pipefail; trap '{on_error}' ERR\n{code}\ntrue"]
    else:
        command = [sys.executable, "-c", code]
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "MPLBACKEND": "agg",
        "XDG_CACHE_HOME": str(folder.parent / "cache"),
    }
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def name_of(page):
    return str(page.relative_to(ROOT).with_suffix("")).removeprefix("docs/")


@pytest.mark.parametrize("page", [page for page in PAGES if steps_of(page)], ids=name_of)
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path):
    for library in re.findall(r"^import (jax|torch)\b", page.read_text(), re.MULTILINE):
        if importlib.util.find_spec(library) is None:
            pytest.skip(f"scripts/test --all installs {library}")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for language, code, shown in steps_of(page):
        outcome = run(language, code, shown is not None, tmp_path)
        report = f"{code}\nprints:\n{outcome.stdout[:3000]}{outcome.stderr}"
        assert outcome.returncode == 0, report
        if shown is not None:
            lines = [text.rstrip().splitlines() for text in (shown, outcome.stdout, outcome.stderr)]
            assert shows(*lines), f"{report}\nbut the page shows:\n{shown}"
    for figure in re.findall(r"images/gallery/(\w+\.png)", page.read_text()):
        assert page.stem == "index" or (tmp_path / figure).exists(), f"nothing draws {figure}"


SAMPLE = """\
a,x,status,iterations,residual
2,1.4142135623730951,converged,3,4.4e-16
-1,0.001,stalled,9,1
2 systems in 1.2 ms with cm6 on cpu (AVX2), 2 threads
entropy 0.6567"""


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("1.4142135623730951", "1.41421356237", True),
        (",3,4.4e-16", ",2,0", True),
        ("0.001,stalled,9", "-0.02,stalled,11", True),
        (
            "1.2 ms with cm6 on cpu (AVX2), 2 threads",
            "950 µs with cm6 on cpu (AVX-512), 1 thread",
            True,
        ),
        ("0.6567", "0.6568", True),
        ("0.6567", "0.6577", False),
        ("1.4142135623730951", "1.4142135", False),
        ("1.4142135623730951", "-1.4142135623730951", False),
        ("4.4e-16", "1e-3", False),
        ("stalled", "converged", False),
        ("-1,", "-2,", False),
        ("2 systems", "3 systems", False),
        ("cm6", "cm7", False),
        ("a,x", "a,y", False),
        ("-1,0.001,stalled,9,1\n", "", False),
        ("0.6567", "0.6567\none more line", False),
    ],
)
def test_only_what_varies_with_the_machine_may_differ(old, new, is_same):
    assert old in SAMPLE
    assert shows(SAMPLE.splitlines(), SAMPLE.replace(old, new).splitlines(), []) == is_same


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_equations_are_solved_or_are_those_of_their_file(page):
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            assert text == (ROOT / file).read_text()
        elif language == "eq":
            assert manyroots.System(text).solve().converged


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
