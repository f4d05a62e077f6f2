"""Least squares: System.fit and its result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import Options, warn
from ._columns import Array, flatten
from ._gpu_solve import Borrower
from ._labels import Variable
from ._results import PROOF_NAMES, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._system import System


@dataclass(eq=False, kw_only=True)
class Fit(Result):
    """`converged` means a proved local minimum of the sum of squares."""

    #: The sum of the squares of the residuals.
    rss: Array
    #: Shaped like `x`. Where not converged it is NaN, or infinite if the data leave it open.
    stderr: Array
    #: rss/(m - n) (JᵀJ)⁻¹, with two axes over the unknowns.
    covariance: Array = field(repr=False)
    #: How many equations were dropped from all the fits, because a value in them was NaN.
    missing_samples: int
    #: What `plot` needs, where there is one fit.
    _source: tuple[System, list[Any]] | None = field(default=None, init=False, repr=False)

    def _of_each_row(self) -> dict[str, NDArray[Any]]:
        fields = super()._of_each_row()
        first = {name: fields.pop(name) for name in ("iterations", "residual")}
        return {**first, "rss": self.rss, **fields}

    def _of_each_unknown(self) -> dict[str, Array]:
        return {"stderr": self.stderr, **super()._of_each_unknown()}

    def _matrices(self) -> list[Variable]:
        axes = [("unknown", self.names), ("other_unknown", self.names)]
        return [Variable("covariance", self.covariance, axes)]

    def plot(self, ax: Axes | None = None, *, unknown: str | None = None) -> Axes:
        """The data, curve and residuals of one fit; of many, what `Result.plot` draws."""
        if self._source is None or unknown is not None:
            return super().plot(ax, unknown=unknown)
        from ._plots import plot_fit

        system, params = self._source
        data = [(name, values.tolist()) for name, values in system._data.items()]
        text = (system.equations, list(system._settings.items()))
        return plot_fit(ax, *_core.fit_curve(system._core, params, self.x.ravel(), data, *text))


def fit(
    system: System, params: Any, start: Any, proof: bool, show: Sequence[str], options: Options
) -> Fit:
    borrower = Borrower(options, False, False)
    starts, values, labels = system._columns(params, start, borrower)
    if borrower.device is not None:
        raise _core.InputError(
            f"a fit needs its arrays in the host's memory, but some are on GPU {borrower.device}; "
            "copy them, and pass backend='cuda' to fit on the GPU"
        )
    lets = _core.Lets(system._core, show) if show else None
    shape = flatten(starts, values)
    rows, size = math.prod(shape), len(system.unknowns)
    x, stderr = np.empty((*shape, size)), np.empty((*shape, size))
    status, iterations = np.empty(shape, np.int8), np.empty(shape, np.int32)
    residual, rss, covariance = np.empty(shape), np.empty(shape), np.empty((*shape, size, size))
    kinds = np.empty(shape, np.int8) if proof else None
    error = np.empty_like(x) if proof else None
    solver = system._fitters.take(options, rows, None)
    plan, missing = solver.fit(
        starts, values, x, status, iterations, residual, rss, stderr, covariance, kinds, error
    )
    system._fitters.give_back(solver, options, rows, None)
    result = Fit(
        system.unknowns,
        x,
        *plan,
        status,
        iterations,
        residual,
        proof=None if kinds is None else np.asarray(PROOF_NAMES[kinds]),
        error=error,
        rss=rss,
        stderr=stderr,
        covariance=covariance,
        missing_samples=missing,
    )
    result._labels = labels
    if lets:
        result._show(lets, values)
    result._source = (system, values) if rows == 1 else None
    if not status.any():
        return result
    is_open = np.isinf(stderr).reshape(rows, size)
    if is_open.any():
        names = ", ".join(np.array(system.unknowns)[is_open.any(axis=0)])
        warn(f"the data do not determine {names} in {is_open.any(axis=1).sum():,} of {rows:,} fits")
    return result
