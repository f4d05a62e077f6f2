"""A system of equations, and what can be asked of it."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._arguments import Box, Options, Settings, make_options, name_of, setting_text, sides_of, whole
from ._columns import Column, as_reals, common_shape, flatten, place
from ._data import data_columns
from ._fit import Fit, fit
from ._gpu_arrays import GpuView
from ._gpu_solve import Borrower, GpuResult, solve_on_gpu
from ._inputs import named_inputs
from ._labels import Labels
from ._results import PROOF_NAMES, Basins, Iterate, Result, Status, Trace
from ._roots import find_roots, find_row_roots
from ._solvers import Solvers, warn_of_continuum

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _matrix(rows: Sequence[Sequence[float]], width: int) -> Any:
    return np.array(rows, dtype=np.float64).reshape(-1, width)


class System:
    """A system F(x; p) = 0. It can be pickled, and shared between threads.

    `settings` replace declared consts, params or starts. A string keeps every digit. `data` is a
    dict or a table with the arrays of a `data` statement.
    """

    def __init__(
        self,
        equations: str,
        settings: Settings | None = None,
        origin: str = "<equations>",
        data: Any = None,
    ) -> None:
        if not isinstance(equations, str):
            raise TypeError(
                "equations are one string, such as 'x^2 = 2'; for a file, use System.from_file"
            )
        if equations.endswith(".eq") and os.path.isfile(equations):
            raise _core.InputError(f"to read the file {equations!r}, use System.from_file")
        self.equations = equations
        self._settings = {
            name_of(key): setting_text(value) for key, value in (settings or {}).items()
        }
        self._origin = origin
        self._data = data_columns(data, equations, origin)
        columns = [(name, values.tolist()) for name, values in self._data.items()]
        self._core = _core.System(equations, list(self._settings.items()), origin, columns)
        self.unknowns = tuple(self._core.unknowns)
        self.params = tuple(self._core.params)
        self._unknown_places = {name: k for k, name in enumerate(self.unknowns)}
        self._param_places = {name: k for k, name in enumerate(self.params)}
        self._solvers = Solvers(self._core)
        self._fitters = Solvers(self._core, fits=True)

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], settings: Settings | None = None, data: Any = None
    ) -> System:
        return cls(_core.read_equations(path), settings, os.fspath(path), data)

    @classmethod
    def from_sympy(cls, equations: Any, unknowns: Any, settings: Any = None) -> System:
        """Each equation is an `Eq`, or an expression that is to be zero. Other symbols are params.

        `settings` give starts and the params' values. A symbol may stand for its name there, in
        `solve` and in results.
        """
        from ._sympy import translate

        return cls(translate(equations, unknowns), settings, "<sympy>")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.equations, self._settings, self._origin, self._data or None)

    def __repr__(self) -> str:
        return f"<System of {len(self.unknowns)} unknowns and {len(self.params)} params>"

    def solve(
        self,
        params: Any = None,
        start: Any = None,
        *,
        sensitivities: bool = False,
        proof: bool = False,
        show: str | Sequence[str] = (),
        on_gpu: bool = False,
        **options: Unpack[Options],
    ) -> Result | Any:
        """Solves one system for each element of the inputs, which broadcast together.

        `params` maps names to numbers or arrays, or is a table. `start` does the same for
        unknowns, or is an array whose last axis runs over them. Arrays of pandas and xarray are
        matched by their labels. `proof` adds what was proved of each row; every converged row is
        proved with or without it. `show` names lets to work out at each root, as `result[name]`.

        If any input is an array on a GPU, the solve runs there and returns a `GpuResult`.
        Those of JAX and TensorFlow are copied to the host instead, unless `on_gpu` is set.
        """
        borrower = Borrower(options, sensitivities, on_gpu)
        starts, values, labels = self._columns(params, start, borrower)
        device = borrower.device
        shape = flatten(starts, values) if device is None else common_shape(starts, values)
        rows = math.prod(shape)
        lets = _core.Lets(self._core, [show] if isinstance(show, str) else show) if show else None
        if lets and device is not None:
            raise _core.InputError("show= needs arrays on the host, and these are on a GPU")
        solver = self._solvers.take(options, rows, device)
        result: Result | GpuResult
        if device is None:
            result, not_isolated = self._solve_on_host(
                solver, starts, values, shape, sensitivities, proof
            )
            if lets:
                result._show(lets, values)
        else:
            result, not_isolated = solve_on_gpu(
                solver, device, self.unknowns, starts + values, shape, proof
            )
        result._labels = labels
        warn_of_continuum(not_isolated, rows)
        self._solvers.give_back(solver, options, rows, device)
        return result

    def fit(
        self,
        params: Any = None,
        start: Any = None,
        *,
        proof: bool = False,
        show: str | Sequence[str] = (),
        **options: Unpack[Options],
    ) -> Fit:
        """Minimizes the sum of the squares of the residuals, with inputs as for `solve`.

        There may be more equations than unknowns. One that has a NaN in it is left out.
        """
        return fit(self, params, start, proof, [show] if isinstance(show, str) else show, options)

    def _solve_on_host(
        self,
        solver: _core.Solver,
        starts: list[Column],
        params: list[Column],
        shape: tuple[int, ...],
        sensitivities: bool,
        proof: bool,
    ) -> tuple[Result, int]:
        size = len(self.unknowns)
        x = np.empty((*shape, size))
        status = np.empty(shape, np.int8)
        iterations = np.empty(shape, np.int32)
        residual = np.empty(shape)
        derivatives = np.empty((*shape, size, len(self.params))) if sensitivities else None
        condition = np.empty(shape) if sensitivities else None
        kinds = np.empty(shape, np.int8) if proof else None
        error = np.empty_like(x) if proof else None
        details = (status, iterations, residual, derivatives, condition)
        plan, not_isolated = solver.solve(starts, params, x, *details, kinds, error)
        names = None if kinds is None else np.asarray(PROOF_NAMES[kinds])
        method, backend = plan
        result = Result(self.unknowns, x, method, backend, *details, names, error)
        result._params = self.params
        return result, not_isolated

    def basins(
        self,
        box: Box,
        size: tuple[int, int] | int = 1024,
        *,
        params: Settings | None = None,
        start: Settings | None = None,
        **options: Unpack[Options],
    ) -> Basins:
        """Solves from the centre of each pixel; `size` is (width, height)."""
        width, height = (whole("size", side) for side in np.broadcast_to(size, 2))
        if not (1 <= width <= 32768 and 1 <= height <= 32768):
            raise _core.InputError("a side must be from 1 to the limit of 32,768 pixels")
        labels = np.empty((height, width), np.int32)
        iterations = np.empty_like(labels)
        axes, names, roots, cycles, entropy, boundary_entropy, plan = _core.basins(
            self._with(params, start), sides_of(box), make_options(options), labels, iterations
        )
        x = _matrix([root[0] for root in roots], len(names))
        counts = np.array([root[1] for root in roots], np.int64)
        means = np.array([root[2] for root in roots])
        orbits = [np.array(cycle) for cycle in cycles]
        return Basins(
            tuple(names),
            x,
            *plan,
            axes,
            counts,
            means,
            labels,
            iterations,
            orbits,
            entropy,
            boundary_entropy,
        )

    def roots(
        self,
        box: Box | None = None,
        *,
        starts: int | None = None,
        seed: int = 0,
        params: Any = None,
        max_boxes: int | None = None,
        stability: bool = False,
        **options: Unpack[Options],
    ) -> Any:
        """Finds the roots in a box, and tries to prove that there are no others.

        One system gives `Roots`. Arrays of params, taken as `solve` takes them, give `RowRoots`.
        `max_boxes` is the proof's effort for each. `stability` reads the equations as dx/dt = F.
        """
        request = _core.RootsRequest(
            sides_of({} if box is None else box),
            None if starts is None else whole("starts", starts),
            whole("seed", seed or 0),
            None if max_boxes is None else whole("max_boxes", max_boxes),
            bool(stability),
        )
        _, _, values, labels = named_inputs(params, None, self._unknown_places, self._param_places)
        places = {name: k for k, name in enumerate(self.params + self.unknowns)}
        arrays = [(name, value) for name, value in values if np.ndim(value) > 0]
        columns = place(arrays, places, "param or unknown")
        shape = flatten(columns)
        if shape in ((), (1,)):
            return find_roots(self._with(params, None), request, make_options(options), stability)
        core = self._with({name: value for name, value in values if np.ndim(value) == 0}, None)
        return find_row_roots(
            core, request, make_options(options), stability, columns, shape, labels
        )

    def trace(
        self,
        digits: int | None = None,
        *,
        params: Settings | None = None,
        start: Settings | None = None,
        **options: Unpack[Options],
    ) -> Trace:
        """Follows one start down to the working precision, or to `digits` decimal digits."""
        rows, status, order, max_order, method = _core.trace(
            self._with(params, start),
            make_options(options),
            None if digits is None else whole("digits", digits),
        )
        iterates = [
            Iterate(
                [Decimal(value) for value in x],
                Decimal(step) if step else None,
                Decimal(residual),
                Decimal(error) if error else None,
                estimate,
            )
            for x, step, residual, error, estimate in rows
        ]
        return Trace(method, iterates, Status(status), order, max_order)

    def _with(self, params: Any, start: Any) -> _core.System:
        """The system with these single values in place of the declared ones."""
        starts, all_starts, values, _ = named_inputs(
            params, start, self._unknown_places, self._param_places
        )
        given = values + starts + ([] if all_starts is None else self._split_start(all_starts))
        if not given:
            return self._core
        names = self.params + self.unknowns
        places = {name: k for k, name in enumerate(names)}
        settings: dict[str, Any] = dict(self._settings)
        for name, value in given:
            if np.ndim(value) == 0:
                settings[name] = value
                continue
            columns = place([(name, value)], places, "param or unknown")
            if flatten(columns) not in ((), (1,)):
                raise _core.InputError(
                    f"{name!r} takes a single value here; to sweep, use solve or roots"
                )
            settings |= {n: c for n, c in zip(names, columns, strict=True) if c is not None}
        return System(self.equations, settings, self._origin)._core

    def _columns(
        self, params: Any, start: Any, borrower: Borrower
    ) -> tuple[list[Column], list[Column], Labels]:
        """A column for each unknown and each param, and the labels of their common shape."""
        starts, all_starts, values, labels = named_inputs(
            params, start, self._unknown_places, self._param_places
        )
        starts = [(name, borrower(name, value)) for name, value in starts]
        if all_starts is not None:
            starts += self._split_start(borrower("start", all_starts))
        values = [(name, borrower(name, value)) for name, value in values]
        return (
            place(starts, self._unknown_places, "unknown"),
            place(values, self._param_places, "param"),
            labels,
        )

    def _split_start(self, start: Any) -> list[tuple[str, Any]]:
        values = as_reals("start", start)
        array = values if isinstance(values, GpuView) else np.asarray(values)
        size = len(self.unknowns)
        if array.ndim > 0 and array.shape[-1] == size:
            return [(name, array[..., k]) for k, name in enumerate(self.unknowns)]
        if array.ndim > 0 and size > 1:
            raise _core.InputError(
                f"start has the shape {array.shape}, but its last axis must be the {size} unknowns"
            )
        return [(name, array) for name in self.unknowns]
