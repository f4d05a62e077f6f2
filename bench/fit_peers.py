"""Times fits of decays from one start against SciPy's least_squares, on one thread.

SciPy has the analytic Jacobian, and starts from the values that made the data.
"""

import time
import warnings
from pathlib import Path

import manyroots
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]
ROWS = 100_000
#: SciPy takes so many of them in each round.
PEER_ROWS = 400
ROUNDS = 5
T = np.arange(12.0)


def residuals(x: Array, y: Array) -> Array:
    return np.asarray(x[0] * np.exp(-x[1] * T) + x[2] - y)


def jacobian(x: Array, _y: Array) -> Array:
    decay = np.exp(-x[1] * T)
    return np.column_stack([decay, -x[0] * T * decay, np.ones_like(T)])


def peer(starts: Array, samples: Array, method: str) -> tuple[Array, float]:
    """The sums of squares, and the µs a fit."""
    begin = time.process_time()
    costs = [
        least_squares(residuals, start, jacobian, method=method, args=(y,)).cost
        for start, y in zip(starts, samples, strict=True)
    ]
    return 2 * np.array(costs), 1e6 * (time.process_time() - begin) / PEER_ROWS


def main() -> None:
    random = np.random.default_rng(1)
    low, high = np.log([[0.3, 0.1], [30, 1.5]])
    truth = np.column_stack([np.exp(random.uniform(low, high, (ROWS, 2))), random.random(ROWS)])
    amplitude, rate, plateau = truth.T[..., None]
    noise = amplitude * random.uniform(0.01, 0.05, (ROWS, 1)) * random.normal(size=(ROWS, len(T)))
    samples = amplitude * np.exp(-rate * T) + plateau + noise

    system = manyroots.System.from_file(Path(__file__).parents[1] / "examples/decay.eq")
    warnings.filterwarnings("ignore", "the data do not determine")
    print("| SciPy | its µs a fit | ours | our speed over its | ours as good | proved |")
    print("|---|---|---|---|---|---|")
    for method in ("trf", "lm"):
        rounds = []
        for rows in np.arange(ROUNDS * PEER_ROWS).reshape(ROUNDS, -1):
            rss, theirs = peer(truth[rows], samples[rows], method)
            begin = time.process_time()
            result = system.fit({"y": samples}, backend="cpu", threads=1)
            ours = 1e6 * (time.process_time() - begin) / ROWS
            as_good = float(np.mean(result.rss[rows] <= rss * (1 + 1e-9)))
            rounds.append((theirs, ours, theirs / ours, as_good))
        theirs, ours, ratio = np.median(rounds, axis=0)[:3]
        shares = f"{np.mean(rounds, axis=0)[3]:.2%} | {result.converged.mean():.3%}"
        print(f"| `{method}` | {theirs:.0f} | {ours:.2f} | {ratio:.0f}× | {shares} |")


if __name__ == "__main__":
    main()
