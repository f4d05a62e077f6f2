"""From named arrays of any shape to the flat columns of a batch."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import InputError
from ._gpu_arrays import GpuView

Array = NDArray[np.float64]
Column = Array | GpuView | float | None
_ARRAYS = (np.ndarray, GpuView)


def cells_of(name: str, names: Sequence[str]) -> list[int]:
    """The places of an array's cells, or of a complex number's parts."""
    return [k for k, cell in enumerate(names) if cell.startswith((name + "[", name + "."))]


def not_found(name: str, names: Sequence[str], kind: str) -> str:
    near = difflib.get_close_matches(name, names, 1)
    known = (
        f"Did you mean {near[0]!r}?" if near else f"They have: {', '.join(names[:10]) or 'none'}."
    )
    return f"the equations have no {kind} {name!r}. {known}"


def as_reals(name: str, value: Any) -> Array | GpuView | float:
    if type(value) in (float, int):
        return float(value)
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if np.iscomplexobj(value):
        raise InputError(f"{name!r} is real, but its values are complex")
    if isinstance(value, GpuView):
        return value
    if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):
        raise InputError(f"the values of {name!r} are dates or durations; give them as numbers")
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(np.float64), np.nan)
    elif hasattr(value, "isna") and (missing := np.asarray(value.isna())).any():
        value = np.where(missing, np.nan, np.asarray(value, dtype=object))
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the values of {name!r} are not all numbers: {error}") from None


def named_items(values: Any, what: str) -> list[tuple[str, Any]]:
    """The columns of a dict, a DataFrame or a structured array."""
    if values is None:
        return []
    if isinstance(values, np.ndarray | np.void) and values.dtype.names:
        return [(name, values[name]) for name in values.dtype.names]
    if not hasattr(values, "items"):
        raise InputError(f"{what} need names: give a dict such as {{'a': values}}, or a DataFrame")
    return list(values.items())


def down_the_rows(items: list[tuple[str, Any]], names: Sequence[str]) -> list[tuple[str, Any]]:
    """The columns of a DataFrame that are for these names. One for an array sets all its cells."""
    chosen: dict[str, Any] = {}
    for name, column in items:
        cells = [] if name in names else cells_of(str(name), names)
        if name in chosen:
            raise InputError(f"there are two columns named {name!r}")
        if cells and names[cells[0]].startswith(name + "["):
            values = column if np.iscomplexobj(column) else as_reals(name, column)
            chosen[name] = np.asarray(values)[:, None]
        elif cells or name in names:
            chosen[name] = column
    return list(chosen.items())


def place(values: Iterable[tuple[str, Any]], places: dict[str, int], kind: str) -> list[Column]:
    """A column for each name, None where the declared value stands."""
    columns: list[Column] = [None] * len(places)
    for name, value in values:
        if name in places:
            columns[places[name]] = as_reals(name, value)
            continue
        names = list(places)
        cells = cells_of(str(name), names)
        if not cells:
            raise InputError(not_found(str(name), names, kind))
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(np.result_type(value, np.float64)), np.nan)
        array = value if isinstance(value, GpuView) else np.asarray(value)
        parts = 2 if names[cells[0]].endswith(".re") else 1
        count = len(cells) // parts
        has_cells = array.ndim > 0 and (count > 1 or parts == 1)
        if has_cells and array.shape[-1] not in (1, count):
            raise InputError(
                f"{name!r} has {count} cells, but its values have the shape {array.shape}"
            )
        for position, cell in enumerate(cells):
            index, part = divmod(position, parts)
            element: Any = array[..., index % array.shape[-1]] if has_cells else array
            if parts == 2:
                element = element.imag if part == 1 else element.real
            columns[cell] = as_reals(name, element)
    return columns


def common_shape(*groups: list[Column]) -> tuple[int, ...]:
    shapes = {c.shape for group in groups for c in group if isinstance(c, _ARRAYS)}
    try:
        return np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    except ValueError:
        raise InputError(f"the shapes {sorted(shapes)} do not broadcast together") from None


def flatten(*groups: list[Column]) -> tuple[int, ...]:
    """Broadcasts the host's arrays and returns their shape. Only an uneven layout costs a copy."""
    shape = common_shape(*groups)
    for group in groups:
        for k, column in enumerate(group):
            if not isinstance(column, np.ndarray):
                continue
            if column.size == 1:
                group[k] = column.item()
                continue
            flat = (column if column.shape == shape else np.broadcast_to(column, shape)).reshape(-1)
            is_usable = flat.strides[0] >= 0 and flat.strides[0] % 8 == 0 and flat.flags.aligned
            group[k] = flat if is_usable else flat.copy()
    return shape
