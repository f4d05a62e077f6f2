"""The arrays of a `data` statement, from a dict or a table."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _core
from ._arguments import is_instance
from ._columns import Array, as_reals, named_items
from ._tables import table_of


def data_columns(data: Any, equations: str, origin: str) -> dict[str, Array]:
    """Copies of those that the equations declare. Other columns may hold anything."""
    if data is None:
        return {}
    names = _core.data_names(equations, origin)
    if not names:
        raise _core.InputError("data is given, but the equations have no statement 'data t, y'")
    table = table_of(data)
    if table is None:
        given = dict(named_items(data, "data"))
    else:
        given = {name: table.column(name) for name in names if name in table.names + table.keys}
    if missing := [name for name in names if name not in given]:
        known = list(given if table is None else table.names)
        raise _core.InputError(f"the data has no column {missing[0]!r}; it has {known[:10]}")
    _require_same_order({name: given[name] for name in names})
    return {name: _as_column(name, given[name]) for name in names}


def _require_same_order(columns: dict[str, Any]) -> None:
    """Cell k of one array goes with cell k of another, which labels must not contradict."""
    first_of_length: dict[int, str] = {}
    for name, column in columns.items():
        if not is_instance(column, "pandas", "Series"):
            continue
        first = first_of_length.setdefault(len(column), name)
        if not column.index.equals(columns[first].index):
            raise _core.InputError(
                f"the data {first!r} and {name!r} have different indexes; put them in one "
                "DataFrame, or pass their .to_numpy() to pair them by position"
            )


def _as_column(name: str, value: Any) -> Array:
    column = np.array(as_reals(name, value), dtype=np.float64)
    if column.ndim != 1:
        raise _core.InputError(f"the data {name!r} needs one axis, but has shape {column.shape}")
    return column
