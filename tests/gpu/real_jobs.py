"""real_jobs.py PROGRAM BACKEND ROWS [JOB...]: solves samples of the real jobs on a GPU back end.

Which rows have a root is known from how they were made. The roots are compared with the CPU's.
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "bench"))
from job_files import write_job
from job_rows import JOBS, Array, Job

# From its start, a search may end at any of several roots.
WITH_MANY_ROOTS = {"cstr", "planar_arm", "ur5", "power_flow_14"}


def solve(program: str, stem: Path, backend: str) -> Array:
    """The unknowns of each row, or NaN."""
    table = stem.with_suffix(".tsv")
    command = [program, "solve", f"{stem}.eq", "--input", str(table), "--backend", backend]
    run = subprocess.run([*command, "-o", f"{stem}.csv"], capture_output=True, text=True)
    if f" on {backend}" not in run.stderr:
        sys.exit(run.stderr)
    header, *rows = csv.reader(stem.with_suffix(".csv").read_text().splitlines())
    first, end = len(table.read_text().partition("\n")[0].split()), header.index("status")
    failed = ["nan"] * (end - first)
    return np.array([row[first:end] if row[end] == "converged" else failed for row in rows], float)


def passes(program: str, backend: str, job: Job, stem: Path) -> bool:
    write_job(job, stem)
    found, on_cpu = (solve(program, stem, name) for name in (backend, "cpu"))
    solved, solved_on_cpu = (~np.isnan(x[:, 0]) for x in (found, on_cpu))
    false = (solved & ~job.solvable).sum()
    missed = (solved_on_cpu & ~solved).sum()
    agree = np.isclose(found, on_cpu, rtol=2e-10, atol=1e-12).all(axis=1)
    differ = (solved & solved_on_cpu & ~agree).sum()
    print(f"{stem.name}: {solved.sum()} solved, {false} false, {missed} missed, {differ} differ")
    allowed = len(solved) // 20 if stem.name in WITH_MANY_ROOTS else 0
    enough = solved.sum() >= 0.95 * job.solvable.sum()
    return bool(false == 0 and enough and missed <= len(solved) // 100 and differ <= allowed)


if __name__ == "__main__":
    program, backend, rows, *names = sys.argv[1:]
    makers = {make.__name__: make for make in JOBS}
    with tempfile.TemporaryDirectory() as folder:
        results = [
            passes(
                program,
                backend,
                makers[name](np.random.default_rng(1), int(rows)),
                Path(folder) / name,
            )
            for name in names or makers
        ]
    sys.exit(not all(results))
