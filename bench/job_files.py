"""job_files.py FOLDER ROWS: writes the equations of each real job, and a table of its rows."""

import itertools
import re
import sys
from pathlib import Path

import numpy as np
from job_rows import JOBS, Array, Job


def names_of(param: str, job: Job) -> list[str]:
    """Of its numbers, from a declaration such as R[1..3, 1..3]."""
    declared = re.search(rf"\b{param}\[([\d., ]+)\]", job.equations)
    if declared is None:
        return [param]
    ends = re.findall(r"(\d+)\.\.(\d+)", declared[1])
    indices = [[str(k) for k in range(int(first), int(last) + 1)] for first, last in ends]
    return [f"{param}[{','.join(index)}]" for index in itertools.product(*indices)]


def write_job(job: Job, stem: Path) -> None:
    columns: dict[str, Array] = {}
    for name, values in job.params.items():
        columns |= zip(names_of(name, job), values.reshape(len(values), -1).T, strict=True)
    stem.with_suffix(".eq").write_text(job.equations)
    table = np.column_stack(list(columns.values()))
    header = "\t".join(columns)
    np.savetxt(stem.with_suffix(".tsv"), table, "%.17g", "\t", header=header, comments="")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for make in JOBS:
        write_job(make(np.random.default_rng(1), int(sys.argv[2])), folder / make.__name__)
