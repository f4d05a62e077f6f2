"""job_files.py FOLDER ROWS: writes the equations of each real job, and a table of its rows."""

import sys
from pathlib import Path

import numpy as np
from job_rows import JOBS, Job


def write_job(job: Job, stem: Path) -> None:
    """The table has a column for each number of a param, named as the equations name it."""
    columns = {}
    for name, values in job.params.items():
        if values.ndim == 1:
            columns[name] = values
            continue
        for k in range(values.shape[1]):
            # The one matrix is a rotation.
            index = f"{k // 3 + 1},{k % 3 + 1}" if name == "R" else str(k + 1)
            columns[f"{name}[{index}]"] = values[:, k]
    stem.with_suffix(".eq").write_text(job.equations)
    table = np.column_stack(list(columns.values()))
    header = "\t".join(columns)
    np.savetxt(stem.with_suffix(".tsv"), table, "%.17g", "\t", header=header, comments="")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for make in JOBS:
        write_job(make(np.random.default_rng(1), int(sys.argv[2])), folder / make.__name__)
