"""All the roots of one system, or of each row of a batch."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arguments import warn
from ._columns import Array, Column, not_found
from ._labels import Labels, Variable
from ._results import Roots, _Points

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False)
class RowRoots(_Points):
    """`x` has the batch's shape, then an axis of roots padded with NaN, then the unknowns."""

    #: These two are shaped like the batch.
    count: NDArray[np.int64]
    complete: NDArray[np.bool_]
    #: These two have the axis of roots as well. `stable` is only there with `stability`.
    residual: Array
    stable: NDArray[np.bool_] | None = None
    _labels: Labels = field(default=Labels(), repr=False)
    #: The name and the values of each param that varies, flat.
    _swept: dict[str, Array] = field(default_factory=dict, repr=False)

    def _of_each_root(self) -> dict[str, NDArray[Any]]:
        return {name: self.x[..., k] for k, name in enumerate(self.names)}

    def _details(self) -> list[tuple[str, NDArray[Any]]]:
        stable = [] if self.stable is None else [("stable", self.stable)]
        return [*self._of_each_root().items(), ("residual", self.residual), *stable]

    def to_pandas(self) -> Any:
        """A line for each root, and one for a row that has none, with the inputs' index."""
        columns = [("count", self.count.ravel()), ("complete", self.complete.ravel())]
        lines = np.maximum(self.count.ravel(), 1)
        rows = np.repeat(np.arange(lines.size), lines)
        places = np.arange(rows.size) - np.repeat(np.cumsum(lines) - lines, lines)
        frame = self._labels.to_pandas(self.count.shape, columns).iloc[rows].copy()
        for name, values in self._details():
            width = values.shape[-1]
            cells = values.reshape(lines.size, width)[rows, places] if width else np.nan
            frame.insert(frame.shape[1], name, cells, allow_duplicates=True)
        return frame

    def to_xarray(self) -> Any:
        """A Dataset with the inputs' dimensions and coordinates, and the dimension `root`."""
        roots = [("root", range(self.x.shape[-2]))]
        variables = [Variable("count", self.count), Variable("complete", self.complete)]
        variables += [Variable(name, values, roots) for name, values in self._details()]
        attributes = {"method": self.method, "backend": self.backend}
        return self._labels.to_xarray(self.count.shape, variables, attributes)

    def plot(self, ax: Axes | None = None, *, unknown: str | None = None) -> Axes:
        """The bifurcation diagram of one unknown, or over a 2-D grid a map of the count."""
        from ._plots import plot_root_counts, plot_root_diagram

        name = unknown or self.names[0]
        if name not in self.names:
            raise KeyError(not_found(name, self.names, "unknown"))
        if self.count.ndim == 2 and min(self.count.shape) > 1:
            grids = {k: values.reshape(self.count.shape) for k, values in self._swept.items()}
            return plot_root_counts(ax, self.count, self.complete, grids)
        rows = ("row", np.arange(self.count.size, dtype=np.float64))
        across = next(iter(self._swept.items())) if len(self._swept) == 1 else rows
        shape = (self.count.size, self.x.shape[-2])
        stable = None if self.stable is None else self.stable.reshape(shape)
        values = self._of_each_root()[name].reshape(shape)
        return plot_root_diagram(ax, across, (name, values), self.complete.ravel(), stable)


def find_roots(
    system: _core.System, request: _core.RootsRequest, options: _core.Options, stability: bool
) -> Roots:
    roots, starts, doubts, complete, undecided, plan = _core.roots(system, request, options)
    for doubt in doubts:
        warn(doubt)
    names = tuple(system.unknowns)
    return Roots(
        names,
        np.array([root[0] for root in roots], np.float64).reshape(-1, len(names)),
        *plan,
        np.array([root[1] for root in roots]),
        np.array([root[2] for root in roots], np.int64),
        np.array([root[3] for root in roots], np.bool_),
        starts,
        doubts,
        complete,
        [{name: (low, high) for name, low, high in box} for box in undecided],
        np.array([root[4] for root in roots], np.bool_) if stability else None,
    )


def find_row_roots(
    system: _core.System,
    request: _core.RootsRequest,
    options: _core.Options,
    stability: bool,
    columns: list[Column],
    shape: tuple[int, ...],
    labels: Labels,
) -> RowRoots:
    """`columns` has a flat entry for each param, and then for each unknown."""
    names, params = tuple(system.unknowns), columns[: len(system.params)]
    for name, column in zip(names, columns[len(params) :], strict=True):
        if column is not None:
            raise _core.InputError(f"{name!r} is an unknown, so its range belongs in the box")
    first, complete, x, residual, stable, plan = _core.roots_of_rows(
        system, math.prod(shape), params, request, options
    )
    count = np.diff(np.frombuffer(first, np.int64)).astype(np.int64).reshape(shape)
    is_root = np.arange(count.max(initial=0)) < count[..., None]

    def padded(values: bytes, padding: Any, *cells: int) -> NDArray[Any]:
        array = np.full((*is_root.shape, *cells), padding)
        array[is_root] = np.frombuffer(values, array.dtype).reshape(-1, *cells)
        return array

    swept = zip(system.params, params, strict=True)
    return RowRoots(
        names,
        padded(x, np.nan, len(names)),
        *plan,
        count,
        np.frombuffer(complete, np.bool_).reshape(shape).copy(),
        padded(residual, np.nan),
        padded(stable, False) if stability else None,
        labels,
        {name: values.copy() for name, values in swept if isinstance(values, np.ndarray)},
    )
