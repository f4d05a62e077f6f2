"""Matches the arrays of pandas and xarray by their labels, so that they broadcast by position."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import is_instance, warn
from ._columns import as_numbers, subscripts_of
from ._core import InputError
from ._labels import Axis, Labels

#: The name of an axis that came from an index without one.
_ROWS = "index"


@dataclass(frozen=True)
class Input:
    name: str
    value: Any
    #: The names of the cells, if the name is an array's. They run along the last axis.
    cells: Sequence[str] = ()
    #: Whether it is a table's column, in which one value is for all the cells of a row.
    is_column: bool = False


@dataclass(frozen=True)
class _Labelled:
    name: str
    #: An axis for each of `axes`, and then one for the cells of an array.
    values: NDArray[Any]
    axes: list[Axis]
    coordinates: Any = None


def align(inputs: Sequence[Input]) -> tuple[list[Any], Labels]:
    """The value of each input, with the labelled ones as NumPy arrays along common axes."""
    values = [given.value for given in inputs]
    labelled = _read(inputs)
    if not labelled:
        return values, Labels()
    coarse = {a.name for array in labelled.values() for a in array.axes if _holds(a, np.float32)}
    labelled = {k: _round_labels(array, coarse) for k, array in labelled.items()}
    # The input with the most axes sets their order, as it does among plain arrays.
    arrays = sorted(labelled.values(), key=lambda array: -len(array.axes))
    owners: dict[Hashable, list[tuple[str, Axis]]] = {}
    for array in arrays:
        for axis in array.axes:
            owners.setdefault(axis.name, []).append((array.name, axis))
    axes = {name: _join(named) for name, named in owners.items()}
    for k, array in labelled.items():
        values[k] = _arrange(array, axes)
    coordinates = [array.coordinates for array in arrays if array.coordinates is not None]
    return values, Labels(tuple(axes.values()), tuple(coordinates))


def _holds(axis: Axis, dtype: type) -> bool:
    return axis.index is not None and axis.index.dtype == dtype


def _round_labels(array: _Labelled, coarse: set[Hashable]) -> _Labelled:
    """Files often store a coordinate as float32, and its 0.1 is meant to be another's."""
    axes, coordinates = list(array.axes), array.coordinates
    for k, axis in enumerate(axes):
        if axis.name in coarse and _holds(axis, np.float64):
            axes[k] = replace(axis, index=axis.index.astype(np.float32))
            if coordinates is not None:
                rounded = coordinates[axis.name].variable.astype(np.float32)
                coordinates = coordinates.assign_coords({axis.name: rounded})
    return replace(array, axes=axes, coordinates=coordinates)


def _read(inputs: Sequence[Input]) -> dict[int, _Labelled]:
    """The labelled inputs, by their place among all."""
    found: dict[int, _Labelled] = {}
    of_pandas: dict[int, Input] = {}
    of_xarray: dict[int, Input] = {}
    for k, given in enumerate(inputs):
        if is_instance(given.value, "pandas", "Series", "DataFrame"):
            of_pandas[k] = given
        elif is_instance(given.value, "xarray", "DataArray", "Variable"):
            of_xarray[k] = given
    if not of_pandas and not of_xarray:
        return found
    rows = {name for given in of_xarray.values() if not given.cells for name in given.value.dims}
    rows |= {name or _ROWS for given in of_pandas.values() for name in given.value.index.names}
    for k, given in of_xarray.items():
        found[k] = _from_xarray(given, rows)
    dimensions = {axis.name: axis for array in found.values() for axis in array.axes}
    frames = [given.value for given in of_pandas.values() if given.value.ndim == 2]
    for k, given in of_pandas.items():
        array = _from_pandas(given)
        found[k] = _among_dimensions(array, dimensions) if dimensions else _among(array, frames)
    return dict(sorted(found.items()))


def _cell_order(given: Input, index: Any) -> list[int] | None:
    """Where each cell is, if the labels are the cells' names or their subscripts."""
    if index is None or len(index) != len(given.cells):
        return None
    places = {str(label): k for k, label in enumerate(index)}
    for names in (given.cells, subscripts_of(given.cells)):
        if all(name in places for name in names):
            return [places[name] for name in names]
    return None


def _take_cells(given: Input, array: _Labelled, axis: Axis | None) -> _Labelled:
    """Moves the axis of the cells to the end. Without one, a value is for all the cells."""
    if axis is None:
        return replace(array, values=array.values[..., None])
    values = np.moveaxis(array.values, array.axes.index(axis), -1)
    order = _cell_order(given, axis.index)
    coordinates = array.coordinates
    return _Labelled(
        array.name,
        values if order is None else values[..., order],
        [other for other in array.axes if other is not axis],
        None if coordinates is None else coordinates.drop_dims(axis.name, errors="ignore"),
    )


def _from_xarray(given: Input, rows: set[Hashable]) -> _Labelled:
    """`rows` are the dimensions that are known to run over the batch."""
    value = given.value
    indexes = getattr(value, "indexes", {})
    axes = [Axis(name, length, indexes.get(name)) for name, length in value.sizes.items()]
    coordinates = value.coords.to_dataset() if hasattr(value, "coords") else None
    array = _Labelled(given.name, as_numbers(given.name, value.values), axes, coordinates)
    if not given.cells:
        return array
    own = [axis for axis in axes if axis.name not in rows]
    named = [axis for axis in own if axis.name == f"{given.name}_index"]
    labelled = [axis for axis in own if _cell_order(given, axis.index)]
    fitting = [axis for axis in own if axis.length == len(given.cells)]
    # If none fits, the check of the last one's length names the mistake.
    choices = named or labelled or fitting or (own if len(given.cells) > 1 else [])
    if len(choices) > 1 and (labelled or fitting):
        warn(
            f"the cells of {given.name!r} could run along any of {[a.name for a in choices]}, and "
            f"the last was taken; name the right one '{given.name}_index'"
        )
    return _take_cells(given, array, choices[-1] if choices else None)


def _from_pandas(given: Input) -> _Labelled:
    axes = [
        Axis(default if index.name is None else index.name, len(index), index)
        for index, default in zip(given.value.axes, (_ROWS, "columns"), strict=False)
    ]
    array = _Labelled(given.name, as_numbers(given.name, given.value), axes)
    return (
        _take_cells(given, array, None if given.is_column else axes[-1]) if given.cells else array
    )


def _among(array: _Labelled, frames: list[Any]) -> _Labelled:
    """Without xarray, all indexes label the same rows, whatever their names."""
    if not array.axes:
        return array
    index = array.axes[0].index
    runs_across = len(array.axes) == 1 and any(
        set(index) == set(frame.columns) != set(frame.index) for frame in frames
    )
    names = ["columns"] if runs_across else [_ROWS, "columns"]
    return replace(
        array, axes=[replace(a, name=n) for a, n in zip(array.axes, names, strict=False)]
    )


def _among_dimensions(array: _Labelled, dimensions: dict[Hashable, Axis]) -> _Labelled:
    """An index runs along the dimension of its name, and a MultiIndex along those of its levels."""
    if len(array.axes) != 1 or array.axes[0].index.name is not None:
        return array
    (axis,) = array.axes
    levels = axis.index.names
    for other in dimensions.values():
        if other.index is not None and len(levels) > 1 and set(other.index.names) == set(levels):
            return replace(array, axes=[replace(axis, name=other.name)])
    if len(levels) > 1 and None not in levels:
        return _unstack(array)
    if len(dimensions) > 1:
        raise InputError(
            f"the index of {array.name!r} has no name, so it could run along any of "
            f"{list(dimensions)}; name it with rename_axis"
        )
    return replace(array, axes=[replace(axis, name=next(iter(dimensions)))])


def _unstack(array: _Labelled) -> _Labelled:
    index = array.axes[0].index
    if not index.is_unique:
        raise _repeated_labels(array.name, index)
    codes, axes = [], []
    for name in index.names:
        positions, level = index.get_level_values(name).factorize(use_na_sentinel=False)
        codes.append(positions)
        axes.append(Axis(name, len(level), level.rename(name)))
    shape = (*(axis.length for axis in axes), *array.values.shape[1:])
    values = np.full(shape, np.nan, array.values.dtype)
    values[tuple(codes)] = array.values
    return _Labelled(array.name, values, axes)


def _repeated_labels(name: str, index: Any) -> InputError:
    return InputError(
        f"{name!r} cannot be matched with the other inputs, since it has the label "
        f"{index[index.duplicated()][0]} twice; to match by position, pass {name}.to_numpy()"
    )


def _in_terms_of(index: Any, other: Any) -> Any:
    """The labels of `index`, as the levels that `other` names and in its order."""
    if index.nlevels == 1 or None in other.names or not set(other.names) <= set(index.names):
        return index
    if other.nlevels == 1:
        return index.get_level_values(other.name)
    unused = [name for name in index.names if name not in other.names]
    return index.droplevel(unused).reorder_levels(other.names)


def _positions(index: Any, labels: Any) -> NDArray[np.intp]:
    """Where the index has each label, or -1."""
    if index.nlevels == labels.nlevels:
        return np.asarray(index.get_indexer(labels))
    return np.full(len(labels), -1)


def _join(owners: list[tuple[str, Axis]]) -> Axis:
    """An axis with the labels of all, in the order of the first."""
    indexed = [owner for owner in owners if owner[1].index is not None]
    # An index with repeats or more levels can look its rows up in a plainer one.
    first_name, first = max(
        indexed, key=lambda o: (o[1].index.nlevels, not o[1].index.is_unique), default=owners[0]
    )
    index = first.index
    for name, axis in indexed:
        labels = _in_terms_of(index, axis.index)
        if labels.equals(axis.index):
            continue
        if not axis.index.is_unique:
            raise _repeated_labels(name, axis.index)
        positions = _positions(axis.index, labels)
        if len(labels) > 0 and axis.length > 0 and (positions < 0).all():
            raise InputError(
                f"{first_name!r} and {name!r} have no label in common along {axis.name!r}: one has "
                f"{index[0]}, the other {axis.index[0]}; to match by position, pass "
                f"{name}.to_numpy()"
            )
        more = _in_terms_of(axis.index.delete(positions[positions >= 0]), index)
        if len(more) > 0 and index.is_unique and index.nlevels == more.nlevels:
            is_sorted = index.is_monotonic_increasing and axis.index.is_monotonic_increasing
            index = index.append(more).set_names(index.names)
            index = index.sort_values() if is_sorted else index
    length = first.length if index is None else len(index)
    for name, axis in owners:
        if axis.index is None and axis.length != length:
            raise InputError(
                f"along {axis.name!r}, {name!r} has {axis.length} values and no coordinate to "
                f"match them by, but {first_name!r} has {length}"
            )
    has_own_name = index is not None and index.name is not None and first.name in (_ROWS, "columns")
    return Axis(index.name if has_own_name else first.name, length, index)


def _arrange(array: _Labelled, axes: dict[Hashable, Axis]) -> NDArray[Any]:
    """The values along the common axes, with length 1 along those that it lacks."""
    values = array.values
    for k, own in enumerate(array.axes):
        if own.index is not None:
            values = _reindex(array.name, values, k, own.index, axes[own.name])
    places = {axis.name: k for k, axis in enumerate(array.axes)}
    order = [places[name] for name in axes if name in places]
    values = values.transpose(*order, *range(len(order), values.ndim))
    return np.expand_dims(values, [k for k, name in enumerate(axes) if name not in places])


def _reindex(name: str, values: NDArray[Any], k: int, index: Any, axis: Axis) -> NDArray[Any]:
    labels = _in_terms_of(axis.index, index)
    if labels.equals(index):
        return values
    positions = _positions(index, labels)
    if (missing := positions < 0).any():
        warn(
            f"{name!r} has no value for {missing.sum():,} of the {len(labels):,} labels along "
            f"{axis.name!r}, such as {labels[missing][0]}; those rows are bad_input"
        )
        # The position -1 then finds NaN.
        gap = np.full((*values.shape[:k], 1, *values.shape[k + 1 :]), np.nan)
        values = np.concatenate([values, gap], axis=k)
    return values.take(positions, axis=k)
