"""The labels of a batch's axes, and results that carry them."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Axis:
    name: Hashable
    length: int
    #: A pandas Index, or None where there are only positions.
    index: Any = None


@dataclass(frozen=True)
class Variable:
    """Values with the batch's shape, and then an axis for each entry of `cells`."""

    name: str
    values: NDArray[Any]
    #: The name of each further axis, and its labels.
    cells: Sequence[tuple[str, Sequence[Any]]] = ()
    attributes: Mapping[str, Any] | None = None


def _free_name(name: str, taken: Container[Hashable]) -> str:
    """A name that is taken gets a suffix, as in the command's tables."""
    free, count = name, 0
    while free in taken:
        count += 1
        free = f"{name}_{count}"
    return free


@dataclass(frozen=True, eq=False)
class Labels:
    """What labelled inputs say of the last axes of a batch."""

    axes: tuple[Axis, ...] = ()
    #: xarray Datasets with the inputs' coordinates, those that index no axis included.
    coordinates: tuple[Any, ...] = ()

    def axes_of(self, shape: tuple[int, ...]) -> list[Axis]:
        """Plain arrays may have put axes in front, or stretched one of length 1."""
        names = {axis.name for axis in self.axes}
        front = shape[: len(shape) - len(self.axes)]
        return [Axis(_free_name(f"dim_{k}", names), length) for k, length in enumerate(front)] + [
            axis if axis.length == length else Axis(axis.name, length)
            for axis, length in zip(self.axes, shape[len(front) :], strict=True)
        ]

    def to_pandas(self, shape: tuple[int, ...], columns: Sequence[tuple[str, Any]]) -> Any:
        """A DataFrame of flat columns."""
        import pandas

        named: dict[str, Any] = {}
        for name, column in columns:
            named[_free_name(name, named)] = column
        return pandas.DataFrame(named, index=self._flat_index(shape))

    def _flat_index(self, shape: tuple[int, ...]) -> Any:
        import pandas

        axes = self.axes_of(shape)
        if len(axes) < 2:
            index = axes[0].index if axes else None
            return pandas.RangeIndex(math.prod(shape)) if index is None else index
        levels, codes, names = [], [], []
        for axis, positions in zip(axes, np.indices(shape, sparse=True), strict=True):
            index = pandas.RangeIndex(axis.length) if axis.index is None else axis.index
            for k, name in enumerate(index.names):
                own_codes, level = index.get_level_values(k).factorize()
                levels.append(level)
                codes.append(np.broadcast_to(own_codes[positions], shape).ravel())
                names.append(axis.name if index.nlevels == 1 else name)
        return pandas.MultiIndex(levels, codes, names=names)

    def to_xarray(
        self, shape: tuple[int, ...], variables: Sequence[Variable], attributes: Mapping[str, Any]
    ) -> Any:
        import xarray

        axes = self.axes_of(shape)
        dataset = self._coordinates(axes).assign_attrs(attributes)
        batch = [axis.name for axis in axes]
        own_axes: dict[str, str] = {}
        for variable in variables:
            for name, labels in variable.cells:
                if name not in own_axes:
                    own_axes[name] = _free_name(name, {*batch, *dataset.variables})
                    dataset.coords[own_axes[name]] = list(labels)
        data: dict[str, Any] = {}
        taken = {*batch, *dataset.variables}
        for variable in variables:
            dimensions = batch + [own_axes[name] for name, _ in variable.cells]
            name = _free_name(variable.name, taken)
            taken.add(name)
            data[name] = xarray.Variable(dimensions, variable.values, variable.attributes)
        return dataset.assign(data)

    def _coordinates(self, axes: list[Axis]) -> Any:
        import xarray

        indexes = {axis.name: axis.index for axis in axes if axis.index is not None}
        parts = []
        for part in self.coordinates:
            part = part.drop_dims(
                [
                    a.name
                    for a in axes
                    if a.index is None and part.sizes.get(a.name) == 1 != a.length
                ]
            )
            for name, index in indexes.items():
                if name in part.indexes and not part.indexes[name].identical(index):
                    is_plain = index.nlevels == 1
                    part = part.reindex({name: index}) if is_plain else part.drop_dims(name)
            parts.append(part)
        # As in xarray's arithmetic, a coordinate on which the inputs disagree is dropped.
        dataset = xarray.merge(parts, compat="minimal", join="override", combine_attrs="override")
        for name, index in indexes.items():
            if name not in dataset.indexes:
                dataset = dataset.assign_coords(
                    xarray.Coordinates.from_pandas_multiindex(index, name)
                    if index.nlevels > 1
                    else {name: index.rename(name)}
                )
        return dataset
