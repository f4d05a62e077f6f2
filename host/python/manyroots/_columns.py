"""From named arrays of any shape to the flat columns of a batch."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import is_instance, name_of
from ._core import InputError
from ._gpu_arrays import GpuView

Array = NDArray[np.float64]
Column = Array | GpuView | float | None
_ARRAYS = (np.ndarray, GpuView)


def cells_of(name: str, names: Sequence[str]) -> list[int]:
    """The places of an array's cells, or of a complex number's parts."""
    return [k for k, cell in enumerate(names) if cell.startswith((name + "[", name + "."))]


def cell_names(name: Any, places: dict[str, int]) -> list[str]:
    """Those that the last axis of this name's values runs over; none for a single number."""
    if name in places:
        return []
    names = list(places)
    cells = [names[k] for k in cells_of(str(name), names)]
    if not cells or not cells[0].endswith(".re"):
        return cells
    return [cell.removesuffix(".re") for cell in cells[::2]] if len(cells) > 2 else []


def subscripts_of(cells: Sequence[str]) -> list[str]:
    """What stands between the brackets of each."""
    return [cell.partition("[")[2].removesuffix("]") for cell in cells]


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
    if _is_arrow_column(value):
        value = _from_polars(value) if hasattr(value, "dtype") else _from_arrow(value)
    elif np.iscomplexobj(value):
        raise InputError(f"{name!r} is real, but its values are complex")
    if isinstance(value, GpuView):
        return value
    is_frame = is_instance(value, "pandas", "DataFrame")
    dtypes = value.dtypes if is_frame else [getattr(value, "dtype", None)]
    if any(getattr(dtype, "kind", "") in ("m", "M") for dtype in dtypes):
        raise InputError(f"the values of {name!r} are dates or durations; give them as numbers")
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(np.float64), np.nan)
    elif hasattr(value, "isna") and (missing := np.asarray(value.isna())).any():
        value = np.where(missing, np.nan, np.asarray(value, dtype=object))
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the values of {name!r} are not all numbers: {error}") from None


def as_numbers(name: str, value: Any) -> NDArray[Any]:
    """An array of doubles, or of complex numbers."""
    is_complex = not _is_arrow_column(value) and np.iscomplexobj(value)
    return np.asarray(value if is_complex else as_reals(name, value))


def _is_arrow_column(value: Any) -> bool:
    return is_instance(value, "polars", "Series") or is_instance(
        value, "pyarrow", "Array", "ChunkedArray"
    )


def _from_polars(series: Any) -> Any:
    return _from_lists(series.to_list()) if series.dtype.is_nested() else series.to_numpy()


def _from_arrow(column: Any) -> Any:
    if hasattr(column.type, "index_type"):
        column = column.cast(column.type.value_type)
    is_nested = column.type.num_fields > 0
    return _from_lists(column.to_pylist()) if is_nested else np.asarray(column)


def _from_lists(rows: list[Any]) -> list[Any]:
    """A column of lists holds the cells of an array. A missing list is a row of gaps."""
    gaps = next((np.full(np.shape(row), np.nan) for row in rows if row is not None), np.nan)
    return [gaps if row is None else row for row in rows]


def named_items(values: Any, what: str) -> list[tuple[str, Any]]:
    """The columns of a dict, a DataFrame or a structured array."""
    if values is None:
        return []
    if isinstance(values, np.ndarray | np.void) and values.dtype.names:
        return [(name, values[name]) for name in values.dtype.names]
    if not hasattr(values, "items"):
        raise InputError(f"{what} need names: give a dict such as {{'a': values}}, or a DataFrame")
    return [(name_of(key), value) for key, value in values.items()]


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
        elif _is_arrow_column(value):
            value = as_reals(name, value)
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
