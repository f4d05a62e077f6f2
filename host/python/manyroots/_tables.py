"""The columns of the tables of pandas, xarray, polars and Arrow, none of which we depend on."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arguments import is_instance
from ._core import InputError


@dataclass(frozen=True)
class Table:
    names: list[Hashable]
    #: Gives the column or the key of a name. Those that no one asks for are never converted.
    column: Callable[[Any], Any]
    #: The names of an index's levels, or of a Dataset's coordinates.
    keys: list[Hashable] = field(default_factory=list)


def table_of(value: Any) -> Table | None:
    if value is None or type(value) is dict:
        return None
    if is_instance(value, "pandas", "DataFrame"):
        return _pandas_table(value)
    if is_instance(value, "xarray", "Dataset"):
        return Table(list(value.data_vars), value.__getitem__, list(value.coords))
    if is_instance(value, "polars", "LazyFrame"):
        value = value.collect()
    if is_instance(value, "pyarrow", "Table", "RecordBatch"):
        return _arrow_table(value)
    if is_instance(value, "polars", "DataFrame") or (
        hasattr(value, "columns") and hasattr(value, "items")
    ):
        return Table(list(value.columns), value.__getitem__)
    if hasattr(value, "__arrow_c_stream__") and not hasattr(value, "__array__"):
        return table_of(_read_arrow_stream(value))
    return None


def _arrow_table(table: Any) -> Table:
    # Of an index of evenly spaced integers, pandas stores only the ends.
    ranges = {
        index["name"]: np.arange(index["start"], index["stop"], index["step"])
        for index in (table.schema.pandas_metadata or {}).get("index_columns", ())
        if isinstance(index, dict) and index["name"] not in (None, *table.column_names)
    }

    def column(name: str) -> Any:
        if name not in ranges:
            return table.column(name)
        if len(ranges[name]) != len(table):
            raise InputError(f"the table has lost its index {name!r} with some of its rows")
        return ranges[name]

    return Table(table.column_names, column, list(ranges))


def _pandas_table(frame: Any) -> Table:
    def column(name: Hashable) -> Any:
        if name in frame.columns:
            return frame[name]
        return frame.index.get_level_values(name).to_series(index=frame.index)

    return Table(list(frame.columns), column, [n for n in frame.index.names if n is not None])


def _read_arrow_stream(stream: Any) -> Any:
    try:
        import pyarrow
    except ImportError:
        raise InputError(f"reading a {type(stream).__name__} needs the package pyarrow") from None
    return pyarrow.table(stream)
