"""Roots as a differentiable function of the params, for any library of arrays.

By the implicit function theorem, the slope v = dx/dp solves J v + dF/dp = 0. That is a system like
any other, so it runs wherever the first did, and has slopes of its own.

`xp` is `jax.numpy` or `torch`. Every array here has all the axes of the batch, some perhaps of
length 1, and then one for its cells.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, cast

import numpy as np

from . import _core
from ._arguments import Options, make_options
from ._columns import Column, as_numbers, cell_names, cells_of, common_shape, flatten, place
from ._gpu_arrays import GpuView, Shape
from ._gpu_solve import solve_on_gpu
from ._inputs import named_inputs
from ._solvers import Solvers, warn_of_continuum
from ._system import System

# Of the numbers of a proof, those from the first to the second are of converged rows.
_UNIQUE, _BACKWARD = 1, 3


@dataclass(frozen=True)
class Job:
    """All of a solve but its arrays."""

    solvers: Solvers
    #: The items of the `Options`, since JAX hashes a job.
    options: tuple[tuple[str, Any], ...]
    #: For each array, the column of each cell. The starts' columns come before the params'.
    places: tuple[tuple[int, ...], ...]

    @property
    def size(self) -> int:
        return len(self.solvers.unknowns)

    def is_param(self, array: int) -> bool:
        return self.places[array][0] >= self.size

    def check(self) -> None:
        """Raises what `run` would of the options, or of a param without a value."""
        _core.Solver(self.solvers.core, make_options(cast(Options, dict(self.options))), False)
        trial = Job(self.solvers, (("backend", "reference"),), self.places)
        trial.run([np.empty((0, len(places))) for places in self.places], (0,), None)

    def run(self, arrays: Sequence[Any], shape: Shape, device: int | None) -> tuple[Any, Any]:
        """The points and the numbers of their proofs, from NumPy's arrays or a GPU's views."""
        columns: list[Column] = [None] * (self.size + self.solvers.param_count)
        for array, places in zip(arrays, self.places, strict=True):
            values = array if isinstance(array, GpuView) else np.asarray(array, np.float64)
            for cell, column in enumerate(places):
                columns[column] = values[..., cell]
        options, rows = cast(Options, dict(self.options)), math.prod(shape)
        solver = self.solvers.take(options, rows, device)
        found: tuple[Any, Any]
        if device is None:
            flatten(columns)
            found = np.empty((*shape, self.size)), np.empty(shape, np.int8)
            details = [np.empty(shape, kind) for kind in (np.int8, np.int32, np.float64)]
            starts, params = columns[: self.size], columns[self.size :]
            _, not_isolated = solver.solve(
                starts, params, found[0], *details, None, None, found[1], None
            )
        else:
            result, not_isolated = solve_on_gpu(
                solver, device, self.solvers.unknowns, columns, shape, proof=True
            )
            found = result.x, result.proof
        warn_of_continuum(not_isolated, rows)
        self.solvers.give_back(solver, options, rows, device)
        return found

    def of_slopes(self, varied: Sequence[int]) -> Job:
        """The job for the slopes by each cell of these arrays.

        Its arrays are this one's params, the roots, and what `choices` gives.
        """
        params = tuple(column - self.size for k in varied for column in self.places[k])
        roots = self.size + self.solvers.param_count
        places = [places for k, places in enumerate(self.places) if self.is_param(k)]
        places += [tuple(range(roots, roots + self.size)), (roots + self.size,)]
        # The tolerances were meant for the roots, and one Newton step solves a linear system.
        options = [item for item in self.options if item[0] in ("backend", "threads", "devices")]
        return Job(self.solvers.of_slopes(params), (*options, ("method", "newton")), tuple(places))


def prepare(
    xp: Any,
    is_own: Callable[[Any], bool],
    system: System,
    params: Any,
    start: Any,
    options: Options,
) -> tuple[Job, list[Any]]:
    """Each array is real. It is the library's if `is_own` says so of its input, or else NumPy's."""
    if not isinstance(system, System):
        raise TypeError(f"the first argument must be a System, not {type(system).__name__}")
    make_options(options)
    unknowns, known_params = system._unknown_places, system._param_places
    starts, all_starts, values, _ = named_inputs(params, start, unknowns, known_params)

    def hollow(value: Any) -> Any:
        """Stands in for an array that may have no values yet, in the checks of a plain solve."""
        if not is_own(value):
            return value
        return np.broadcast_to(0j if _is_complex(value) else 0.0, tuple(value.shape))

    split = [] if all_starts is None else system._split_start(hollow(all_starts))
    shape = common_shape(
        place([(name, hollow(value)) for name, value in starts] + split, unknowns, "unknown"),
        place([(name, hollow(value)) for name, value in values], known_params, "param"),
    )

    def library(name: str, value: Any) -> tuple[Any, Any]:
        return (xp, value) if is_own(value) else (np, as_numbers(name, value))

    size = len(unknowns)
    inputs = [_by_cell(*library(name, value), name, unknowns, 0) for name, value in starts]
    if all_starts is not None:
        module, array = library("start", all_starts)
        has_cells = array.ndim > 0 and array.shape[-1] == size
        inputs.append((list(range(size)), _spread(module, array, has_cells, size)))
    inputs += [_by_cell(*library(name, value), name, known_params, size) for name, value in values]

    places: list[tuple[int, ...]] = []
    arrays = []
    taken: set[int] = set()
    # Where two inputs give one cell, the later holds, and the earlier must get no gradient.
    for columns, array in reversed(inputs):
        if cells := [k for k, column in enumerate(columns) if column not in taken]:
            array = array if len(cells) == len(columns) else array[..., cells]
            arrays.append(array[(None,) * (len(shape) + 1 - array.ndim)])
            places.append(tuple(columns[k] for k in cells))
            taken.update(columns)
    items = tuple(
        (k, tuple(v) if isinstance(v, list | np.ndarray) else v) for k, v in options.items()
    )
    return Job(system._solvers, items, tuple(places)), arrays


def _is_complex(array: Any) -> bool:
    return "complex" in str(array.dtype)


def _spread(xp: Any, array: Any, has_cells: bool, count: int) -> Any:
    array = array if has_cells else array[..., None]
    return xp.broadcast_to(array, (*array.shape[:-1], count))


def _by_cell(
    xp: Any, array: Any, name: str, places: dict[str, int], offset: int
) -> tuple[list[int], Any]:
    """The columns that a name stands for, and real values for them along the last axis."""
    if name in places:
        return [offset + places[name]], array[..., None]
    columns = [offset + k for k in cells_of(name, list(places))]
    count = len(cell_names(name, places))
    array = _spread(xp, array, count > 0 and array.ndim > 0, max(count, 1))
    if len(columns) > array.shape[-1]:
        parts = (array.real, array.imag) if _is_complex(array) else (array, xp.zeros_like(array))
        array = xp.stack(parts, -1).reshape(*array.shape[:-1], len(columns))
    return columns, array


def has_failed(proof: Any) -> Any:
    return (proof < _UNIQUE) | (proof > _BACKWARD)


def choices(xp: Any, numbers: Any, proof: Any) -> Any:
    """The numbers of the varied cells, along a new first axis of the batch.

    Only a root that is proved unique has a regular Jacobian. The others get NaN, and so do their
    slopes.
    """
    return xp.where(proof == _UNIQUE, numbers.reshape(-1, *[1] * proof.ndim), math.nan)[..., None]


def split_slopes(xp: Any, job: Job, varied: Sequence[int], slopes: Any) -> list[Any]:
    """For each varied array, the batch's axes, then the unknowns, then its cells."""
    ends = list(accumulate((len(job.places[k]) for k in varied), initial=0))
    return [xp.moveaxis(slopes[ends[k] : ends[k + 1]], 0, -1) for k in range(len(varied))]


def _times(xp: Any, slopes: Any, changes: Any) -> Any:
    """A slope that does not exist is harmless where nothing asks for it."""
    return xp.where((changes == 0) & ~xp.isfinite(slopes), 0, slopes) * changes


def push(xp: Any, slopes: Any, tangent: Any) -> Any:
    """The change of the roots, from that of one array."""
    return _times(xp, slopes, tangent[..., None, :]).sum(-1)


def pull(xp: Any, slopes: Any, failed: Any, cotangent: Any, shape: Shape) -> Any:
    """The gradient by one array of this shape, from that by the roots.

    Failed rows are left out of it. A value that only they use gets NaN, unless the loss masks them.
    """
    failed = xp.broadcast_to(failed[..., None], (*cotangent.shape[:-1], 1))
    shared = tuple(k for k, length in enumerate(shape[:-1]) if length != failed.shape[k])

    def total(rows: Any) -> Any:
        return rows.sum(shared, keepdims=True) if shared else rows

    gradient = total(_times(xp, slopes, xp.where(failed, 0, cotangent)[..., None]).sum(-2))
    is_wanted = (cotangent != 0).any(-1)[..., None]
    return xp.where((total(~failed) == 0) & (total(is_wanted) != 0), math.nan, gradient)
