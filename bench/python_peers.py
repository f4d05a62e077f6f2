"""python_peers.py RESULTS.json: adds the Python peers to the results of bench_peers.

Each is timed in turn with manyroots' own Python call, on the same rows. Run it on one core.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import manyroots
import numba
import numpy as np
import optimistix
import pvlib
import scipy.optimize
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[[Any, Any], Any]
EXAMPLES = Path(__file__).parents[1] / "examples"


def two_parabolas(xp: Any, n: int) -> tuple[Function, Function]:
    def residual(x: Any, p: Any) -> Any:
        return xp.array([x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7])

    def jacobian(x: Any, p: Any) -> Any:
        return xp.array(((2 * x[0], 1.0), (1.0, 2 * x[1])))

    return residual, jacobian


def diode(xp: Any, n: int) -> tuple[Function, Function]:
    def residual(x: Any, light: Any) -> Any:
        current = 1e-9 * xp.exp(x[0] / 1.8)
        g = current / 1.8 + 1 / 400
        return xp.array(
            [x[1] - light + current - 1e-9 + x[0] / 400, x[1] * (1 + 0.8 * g) - x[0] * g]
        )

    def jacobian(x: Any, light: Any) -> Any:
        slope = 1e-9 * xp.exp(x[0] / 1.8) / 1.8
        g = slope + 1 / 400
        return xp.array(((g, 1.0), ((0.8 * x[1] - x[0]) * slope / 1.8 - g, 1 + 0.8 * g)))

    return residual, jacobian


def problem2(xp: Any, n: int) -> tuple[Function, Function]:
    h = 1 / (n + 1)
    linear = (1 + 1.5 * h) * np.eye(n, k=-1) - 2 * np.eye(n) + (1 - 1.5 * h) * np.eye(n, k=1)
    source = h * h * (3 / (2 - h * np.arange(1, n + 1)) - 0.5) + (1 - 1.5 * h) * np.eye(n)[-1]

    def residual(x: Any, p: Any) -> Any:
        return linear @ x - h * h / 2 * x**3 + source

    def jacobian(x: Any, p: Any) -> Any:
        return linear - xp.diag(1.5 * h * h * x**2)

    return residual, jacobian


def chandrasekhar(xp: Any, n: int) -> tuple[Function, Function]:
    weights = np.fromfunction(lambda i, j: (i + 0.5) / (i + j + 1) / (2 * n), (n, n))

    def residual(x: Any, c: Any) -> Any:
        return x - 1 / (1 - c * (weights @ x))

    def jacobian(x: Any, c: Any) -> Any:
        return xp.eye(n) - (c / (1 - c * (weights @ x)) ** 2).reshape(n, 1) * weights

    return residual, jacobian


@dataclass
class Workload:
    name: str
    starts: Array
    params: Array

    def functions(self, xp: Any) -> tuple[Function, Function]:
        systems = {f.__name__: f for f in (two_parabolas, diode, problem2, chandrasekhar)}
        return systems[self.name](xp, self.starts.shape[1])

    def share_confirmed(self, roots: Array, step: int) -> float:
        residual, jacobian = self.functions(np)
        rows = list(zip(roots, self.params[::step], strict=True))[:: max(len(roots) // 500, 1)]
        errors = [
            np.abs(np.linalg.solve(jacobian(x, p), residual(x, p)) / x).max() for x, p in rows
        ]
        return float(np.mean(np.array(errors) <= 1e-10))


def make_workload(name: str, n: int) -> Workload:
    rows = 192 * 192 if n == 2 else 2048
    if name == "two_parabolas":
        centres = np.linspace(-5, 5, 385)[1::2]
        return Workload(
            name, np.stack(np.meshgrid(centres, centres), -1).reshape(-1, 2), np.zeros(rows)
        )
    if name == "problem2":
        return Workload(name, np.random.default_rng(1).uniform(0, 7.25, (rows, n)), np.zeros(rows))
    if name == "diode":
        return Workload(name, np.tile([38.0, 7.0], (rows, 1)), np.linspace(1, 10, rows))
    return Workload(name, np.ones((rows, n)), np.linspace(0.1, 0.99, rows))


def ours(work: Workload) -> Callable[[], Array]:
    n = work.starts.shape[1]
    settings = {"problem2": {"n": n + 1}, "chandrasekhar": {"n": n}}.get(work.name)
    system = manyroots.System.from_file(EXAMPLES / f"{work.name}.eq", settings)
    params = {name: work.params for name in system.params[:1]}
    return lambda: system.solve(params, work.starts, threads=1).x


def with_optimistix(work: Workload) -> Callable[[], Array]:
    residual = work.functions(jax.numpy)[0]
    newton = optimistix.Newton(rtol=1e-5, atol=1e-5)
    solve = jax.jit(
        jax.vmap(lambda x, p: optimistix.root_find(residual, newton, x, p, throw=False).value)
    )
    return lambda: np.asarray(solve(work.starts, work.params))


def with_numba(work: Workload) -> Callable[[], Array]:
    residual, jacobian = (numba.njit(f, fastmath=True) for f in work.functions(np))

    def loop(starts: Array, params: Array) -> Array:
        roots = starts.copy()
        for row in range(len(roots)):
            x = roots[row]
            for _ in range(100):
                step = np.linalg.solve(jacobian(x, params[row]), residual(x, params[row]))
                x -= step
                if np.abs(step / x).max() < 1e-6:
                    break
        return roots

    compiled: Callable[[Array, Array], Array] = numba.njit(loop)
    return lambda: compiled(work.starts, work.params)


def with_scipy(work: Workload, step: int) -> Callable[[], Array]:
    residual, jacobian = work.functions(np)
    rows = list(zip(work.starts[::step], work.params[::step], strict=True))
    return lambda: np.array(
        [scipy.optimize.root(residual, x, (p,), jac=jacobian, tol=1e-10).x for x, p in rows]
    )


def with_pvlib(work: Workload) -> Callable[[], Array]:
    def solve() -> Array:
        current, voltage, _ = pvlib.singlediode.bishop88_mpp(
            work.params, 1e-9, 0.4, 400, 1.8, method="newton"
        )
        return np.stack([voltage + 0.4 * current, current], -1)

    return solve


def timed(run: Callable[[], Array]) -> float:
    begin = time.perf_counter()
    run()
    return time.perf_counter() - begin


def race(work: Workload) -> dict[str, dict[str, Any]]:
    # SciPy is slow enough to be judged on a sample of the rows.
    step = len(work.starts) // 251
    runners = {
        "manyroots in Python": (ours(work), 1),
        "Optimistix vmap": (with_optimistix(work), 1),
        "Numba loop": (with_numba(work), 1),
        "SciPy root": (with_scipy(work, step), step),
    }
    if work.name == "diode":
        runners["pvlib"] = (with_pvlib(work), 1)
    first = {name: timed(run) for name, (run, _) in runners.items()}
    rounds = [{name: timed(run) for name, (run, _) in runners.items()} for _ in range(5)]
    results = {}
    for name, (run, every) in runners.items():
        roots = run()
        share = work.share_confirmed(roots, every)
        low, median, high = np.percentile([times[name] for times in rounds], [25, 50, 75])
        scale = 1e9 / max(share * len(roots), 1)
        results[name] = {
            "ns": median * scale,
            "ns_low": low * scale,
            "ns_high": high * scale,
            "kind": "ours" if name.startswith("manyroots") else "python",
            "share_confirmed": share,
            "set_up_seconds": max(first[name] - median, 0),
        }
    return results


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    path = Path(sys.argv[1])
    all_results = json.loads(path.read_text())
    for workload, entries in all_results.items():
        entries.update(race(make_workload(workload.split()[0], int(workload.split()[1]))))
    path.write_text(json.dumps(all_results, indent=1))
