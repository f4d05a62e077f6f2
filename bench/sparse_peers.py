"""sparse_peers.py PROGRAM: times sparse systems beside lightsim2grid and SciPy, on one thread.

Our times are of whole processes, with their set-up and their files. The peers' are of the solve.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandapower.networks
import scipy.sparse
from lightsim2grid.injectionSweep import InjectionSweepCPP
from lightsim2grid.network import init_from_pandapower
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

Array = NDArray[np.float64]
#: Solves some rows, and returns their unknowns.
Runner = Callable[[], Array]
EXAMPLES = Path(__file__).parents[1] / "examples"
ROUNDS = 3
METHODS = ("auto", "cm6", "cordero6", "newton", "montazeri6", "shamanskii4")


def processor_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def race(title: str, runners: dict[str, Runner], compared: bool = True) -> None:
    """Prints the median time of each. With `compared`, all must find the first one's roots."""
    times: dict[str, list[float]] = {name: [] for name in runners}
    roots = {}
    for _ in range(ROUNDS):
        for name, run in runners.items():
            begin = processor_seconds()
            roots[name] = run()
            times[name].append(1e6 * (processor_seconds() - begin) / len(roots[name]))
    first = next(iter(runners))
    for name, found in roots.items():
        if compared:
            np.testing.assert_allclose(found, roots[first][: len(found)], rtol=0, atol=1e-7)
        ratio = np.median(times[name]) / np.median(times[first])
        print(f"| {title} | {name} | {np.median(times[name]):.1f} | {ratio:.2f} |", flush=True)


def ours(program: str, stem: Path, text: str, params: dict[str, Array], method: str) -> Runner:
    """It fails unless every row converges."""
    equations, rows, answers = (stem.with_suffix(end) for end in (".eq", ".in.npy", ".npy"))
    equations.write_text(text)
    np.save(rows, np.column_stack(list(params.values())))
    command = [program, "solve", str(equations), "--input", str(rows), "--output", str(answers)]
    command += ["--columns", ",".join(params), "--method", method]
    command += ["--backend", "cpu", "--threads", "1", "--quiet"]

    def run() -> Array:
        answers.unlink(missing_ok=True)
        subprocess.run(command, check=True)
        table = np.load(answers, mmap_mode="r", max_header_size=1 << 20)
        # The unknowns follow the params. A view, since reading them is no part of the solve.
        unknowns = table.dtype.names[len(params) : table.dtype.names.index("status")]
        first = table[unknowns[0]]
        return np.lib.stride_tricks.as_strided(
            first, (len(first), len(unknowns)), (table.itemsize, first.itemsize)
        )

    return run


class Grid:
    """An IEEE test case, with scenarios from a flat start that all have a solution."""

    def __init__(self, buses: int, rows: int) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.model = init_from_pandapower(getattr(pandapower.networks, f"case{buses}")())
        self.flat = np.ones(buses, complex)
        self.volts = self.model.ac_pf(self.flat, 10, 1e-8)
        self.pq = np.sort(self.model.get_ac_pq_solver())
        self.free = np.union1d(self.model.get_ac_pv_solver(), self.pq)
        random = np.random.default_rng(1)
        self.level = random.uniform(0.5, 1.3, rows)
        self.load = self.level[:, None] * random.uniform(0.8, 1.2, (rows, buses))

    def params(self) -> dict[str, Array]:
        return {"level": self.level} | {f"load{i}": load for i, load in enumerate(self.load.T)}

    def equations(self) -> str:
        y = self.model.get_Ybus_solver().toarray()
        made, used = np.zeros(len(y)), np.zeros(len(y), complex)
        for generator in self.model.get_generators():
            made[generator.bus_id] += generator.target_p_mw / 100
        for load in self.model.get_loads():
            used[load.bus_id] += complex(load.target_p_mw, load.target_q_mvar) / 100

        def power(i: int, part: Any) -> str:
            terms = (
                f"V{j}*({part[j].real}*cos(a{i} - a{j}) + {part[j].imag}*sin(a{i} - a{j}))"
                for j in np.flatnonzero(part)
            )
            return f"V{i}*({' + '.join(terms)})"

        buses = range(len(y))
        return "\n".join(
            [f"param {name} = 1" for name in self.params()]
            + [f"{'var' if i in self.free else 'let'} a{i} = 0" for i in buses]
            + [
                f"var V{i} = 1" if i in self.pq else f"let V{i} = {abs(self.volts[i])}"
                for i in buses
            ]
            + [f"{power(i, y[i])} = level*{made[i]} - load{i}*{used[i].real}" for i in self.free]
            + [f"{power(i, 1j * y[i])} = -load{i}*{used[i].imag}" for i in self.pq]
        )

    def lightsim2grid(self, algorithm: str, rows: int) -> Runner:
        sweep = InjectionSweepCPP(self.model)
        sweep.change_algorithm(algorithm)
        loads = list(self.model.get_loads())
        made = np.outer(self.level[:rows], [g.target_p_mw for g in self.model.get_generators()])
        shares = np.ascontiguousarray(self.load[:rows, [load.bus_id for load in loads]])
        real = shares * [load.target_p_mw for load in loads]
        reactive = shares * [load.target_q_mvar for load in loads]

        def run() -> Array:
            sweep.compute_Vs(made, np.zeros((rows, 0)), real, reactive, self.flat, 20, 1e-8)
            volts = sweep.get_voltages()
            return np.hstack([np.angle(volts[:, self.free]), abs(volts[:, self.pq])])

        return run


def newton_with_splu(strengths: Array, side: int = 40) -> Runner:
    line = scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    laplacian = scipy.sparse.kronsum(line, line, format="csc")

    def solve(strength: float) -> Array:
        u = np.zeros(side * side)
        while True:
            source = strength * np.exp(u) / (side + 1) ** 2
            jacobian = laplacian - scipy.sparse.diags(source, format="csc")
            step = splu(jacobian, "MMD_AT_PLUS_A").solve(laplacian @ u - source)
            u -= step
            # The next step would be about the square of this one.
            if abs(step).max() < 1e-5 * u.max():
                return u

    return lambda: np.array([solve(strength) for strength in strengths])


def cells(n: int, closed: bool, shuffled: bool) -> str:
    random = np.random.default_rng(2)
    place, order = (random.permutation(n) if shuffled else np.arange(n) for _ in range(2))

    def u(j: int) -> str:
        return f"u[{place[j % n]}]" if closed or 0 <= j < n else "0"

    return f"param a = 1; var u[0..{n - 1}] = 0\n" + "\n".join(
        f"3*{u(j)} - {u(j - 1)} - {u(j + 1)} + {u(j)}^3 = a*(1 + sin({j + 1}))" for j in order
    )


def main(program: str, folder: Path) -> None:
    print("| workload | solver | µs a row | over the first |\n| --- | --- | --- | --- |")
    rows = 100_000
    for buses in (14, 118):
        grid = Grid(buses, rows)
        runners = {
            method: ours(program, folder / method, grid.equations(), grid.params(), method)
            for method in METHODS
        }
        # The set-up is the same for any batch, so a fifth of the rows shows its share.
        few = {name: values[: rows // 5] for name, values in grid.params().items()}
        runners[f"auto, {rows // 5:,} rows"] = ours(
            program, folder / "few", grid.equations(), few, "auto"
        )
        for algorithm in ("NRSing_KLU", "NRSing_KLUStaticPivot"):
            runners[f"lightsim2grid {algorithm}"] = grid.lightsim2grid(algorithm, 5000)
        race(f"IEEE {buses} buses", runners)

    shapes = {"chain": (False, False), "ring": (True, False), "shuffled ring": (True, True)}
    for rows in (1, 3000):
        params = {"a": np.linspace(1, 2, rows)}
        runners = {
            name: ours(program, folder / name, cells(1000, *shape), params, "cm6")
            for name, shape in shapes.items()
        }
        race(f"1,000 cells, {rows:,} rows", runners, compared=False)

    # The peer takes only the first ten rows, which span the same range as the rest.
    strengths = np.append(np.linspace(0.4, 6.4, 10), np.linspace(0.1, 6.7, 1000))
    text = (EXAMPLES / "bratu.eq").read_text()
    runners = {
        method: ours(program, folder / method, text, {"lambda": strengths}, method)
        for method in METHODS
    }
    race("Bratu, 40 × 40", runners | {"Newton with splu": newton_with_splu(strengths[:10])})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(sys.argv[1], Path(work))
