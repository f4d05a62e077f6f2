"""all_roots.py: times proofs of all roots on one thread, beside IBEX and a NumPy scan."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import manyroots
import numpy as np
from job_rows import spread
from scipy.optimize.elementwise import find_root

ROOT = Path(__file__).parents[1]
ROUNDS = 5


@dataclass
class Published:
    name: str
    unknowns: list[str]
    equations: list[str]
    box: dict[str, tuple[float, float]]
    count: int

    def text(self) -> str:
        return "; ".join([f"var {', '.join(self.unknowns)}", *self.equations])

    def minibex(self) -> str:
        sides = "".join(
            f"{name} in [{low!r}, {high!r}];\n" for name, (low, high) in self.box.items()
        )
        return f"Variables\n{sides}Constraints\n" + ";\n".join(self.equations) + ";\nend\n"


def published() -> list[Published]:
    systems = []
    for line in (ROOT / "tests/data/counted_roots.txt").read_text().splitlines():
        if line.count("|") != 3 or line.startswith("#"):
            continue
        name, text, box, count = line.split(" | ")
        declaration, *equations = text.split("; ")
        unknowns = declaration.removeprefix("var ").split(", ")
        sides = [(float(low), float(high)) for low, high in (s.split(":") for s in box.split())]
        sides *= len(unknowns) // len(sides)
        systems.append(
            Published(
                name, unknowns, equations, dict(zip(unknowns, sides, strict=True)), int(count)
            )
        )
    return systems


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    begin = time.process_time()
    result = run()
    return time.process_time() - begin, result


def run_ibex(program: str, system: Published) -> tuple[float, int]:
    """The seconds that it reports for its search alone, and the roots that it proves."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "system.mbx")
        path.write_text(system.minibex())
        # At its default width of 1e-3 it leaves some of Brent's roots undecided.
        width = ["-e", "1e-9"] if system.name.startswith("brent") else []
        printed = subprocess.run(
            [program, *width, str(path)], check=True, capture_output=True, text=True
        ).stdout
    seconds = re.search(r"cpu time used:\s*([\d.e+-]+)", printed)
    proved = re.search(r"number of solution boxes:\s*(\d+)", printed)
    if seconds is None:
        raise RuntimeError(printed)
    return float(seconds[1]), int(proved[1]) if proved else 0


def race_ibex(program: str | None) -> None:
    print("| system | unknowns | roots | ms | IBEX: ms | roots proved | our speed over its |")
    print("| --- " * 7 + "|")
    ratios = []
    for system in published():
        parsed = manyroots.System(system.text())
        ours, theirs, proved = [], [], 0
        for _ in range(ROUNDS):
            seconds, found = timed(lambda: parsed.roots(system.box, threads=1))  # noqa: B023
            if not found.complete or len(found) != system.count:
                sys.exit(f"{system.name}: {len(found)} roots, complete: {found.complete}")
            ours.append(seconds)
            if program:
                seconds, proved = run_ibex(program, system)
                theirs.append(seconds)
        cells = [system.name, len(system.unknowns), system.count, f"{1e3 * np.median(ours):.1f}"]
        if program:
            ratios.append(np.median(theirs) / np.median(ours))
            cells += [f"{1e3 * np.median(theirs):.1f}", proved, f"{ratios[-1]:.1f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    if program:
        print(f"\nGeometric mean {np.exp(np.mean(np.log(ratios))):.1f}, least {min(ratios):.1f}.")
    else:
        print("\nThere is no ibexsolve on the path to compare with.")


def reactor(x: Any, da: Any) -> Any:
    return x - da * (1 - x) * np.exp(8 * x / (1 + 8 * x / 20))


def scan(da: Any) -> Any:
    """Looks for changes of sign among 101 points, and closes in on each."""
    grid = np.linspace(0, 1, 101)
    signs = reactor(grid, da[:, None]) > 0
    rows, cells = np.nonzero(signs[:, 1:] != signs[:, :-1])
    return find_root(reactor, (grid[cells], grid[cells + 1]), args=(da[rows],)).x


def race_scan() -> None:
    system = manyroots.System((ROOT / "bench/jobs/cstr.eq").read_text())
    da = spread(np.random.default_rng(1), 0.005, 0.2, 50_000)
    ours, theirs = [], []
    for _ in range(3 * ROUNDS):
        seconds, found = timed(lambda: system.roots(params={"Da": da}, threads=1, backend="cpu"))
        ours.append(seconds)
        seconds, scanned = timed(lambda: scan(da))
        theirs.append(seconds)
    print(
        f"\ncstr, {len(da):,} rows: {1e6 * np.median(ours) / len(da):.2f} µs a row for "
        f"{found.count.sum():,} roots, with {found.complete.sum():,} rows complete. The scan takes "
        f"{1e6 * np.median(theirs) / len(da):.2f} µs, which is "
        f"{np.median(theirs) / np.median(ours):.1f} times as long, and finds {len(scanned):,}."
    )


if __name__ == "__main__":
    race_ibex(shutil.which("ibexsolve"))
    race_scan()
