"""From params and starts in any form to named arrays that broadcast together."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._alignment import Input, align
from ._arguments import is_instance, warn
from ._columns import as_numbers, cell_names, cells_of, named_items
from ._core import InputError
from ._labels import Labels
from ._tables import Table, table_of

Items = list[tuple[str, Any]]
Places = dict[str, int]
_PLAIN = {float, int, list, np.float64, np.ndarray}
_NO_LABELS = Labels()


def named_inputs(
    params: Any, start: Any, unknowns: Places, known_params: Places
) -> tuple[Items, Any, Items, Labels]:
    """The starts that have names, the array of all starts or None, the params, and the labels."""
    if _is_plain(params) and _is_plain(start):
        return named_items(start, "starts"), None, named_items(params, "params"), _NO_LABELS
    starts: list[Input] = []
    table = table_of(params)
    if table is None:
        given = _from_mapping(params, "params", known_params)
        _note_unused_coordinates(given, known_params)
    else:
        starts, given = _from_table(table, unknowns, known_params)
    whole = []
    if (table := table_of(start)) is not None:
        starts += _from_table(table, unknowns, {})[0]
    elif hasattr(start, "items") and not _is_one_unknowns_series(start, unknowns):
        starts += _from_mapping(start, "starts", unknowns)
    elif start is not None:
        whole = [Input("start", start, list(unknowns), is_column=hasattr(start, "items"))]
    inputs = given + starts + whole
    values, labels = align(inputs)
    items = [(each.name, value) for each, value in zip(inputs, values, strict=True)]
    all_starts = items.pop()[1] if whole else None
    return items[len(given) :], all_starts, items[: len(given)], labels


def _is_plain(values: Any) -> bool:
    """Looking for labels would be much of the time that a small batch takes."""
    return values is None or (
        type(values) is dict and _PLAIN.issuperset(map(type, values.values()))
    )


def _is_one_unknowns_series(start: Any, unknowns: Places) -> bool:
    return is_instance(start, "pandas", "Series") and len(unknowns) == 1 and len(start) > 1


def _from_mapping(values: Any, what: str, places: Places) -> list[Input]:
    return [
        Input(name, value, cell_names(name, places)) for name, value in named_items(values, what)
    ]


def _is_for(name: Any, places: Places) -> bool:
    return name in places or bool(cells_of(str(name), list(places)))


def _from_table(table: Table, unknowns: Places, params: Places) -> tuple[list[Input], list[Input]]:
    # A key such as the coordinate x says where a row is, and is no start for the unknown x.
    keys = [key for key in table.keys if key not in table.names and _is_for(key, params)]
    starts: dict[Any, Input] = {}
    given: dict[Any, Input] = {}
    unused = []
    for name in table.names + keys:
        if table.names.count(name) > 1 and (_is_for(name, unknowns) or _is_for(name, params)):
            raise InputError(f"there are two columns named {name!r}")
        if _is_for(name, params):
            given[name] = _column(table, name, params)
        elif _is_for(name, unknowns):
            starts[name] = _column(table, name, unknowns)
        else:
            unused.append(name)
    if not starts and not given:
        wanted = "an unknown or a param" if params else "an unknown"
        raise InputError(f"none of the columns {unused} names {wanted}")
    if unused:
        warn(
            f"the columns {unused} are {'neither unknowns nor params' if params else 'no unknowns'}"
        )
    return list(starts.values()), list(given.values())


def _column(table: Table, name: Any, places: Places) -> Input:
    column, cells = table.column(name), cell_names(name, places)
    is_labelled = is_instance(column, "pandas", "Series") or hasattr(column, "dims")
    if cells and not is_labelled:
        values = as_numbers(name, column)
        column = values[:, None] if values.ndim == 1 else values
    return Input(name, column, cells, is_column=True)


def _note_unused_coordinates(given: list[Input], params: Places) -> None:
    """A dict says what is given, so a label is never taken for a param. It may be meant for one."""
    keys: dict[Any, str] = {}
    for each in given:
        if is_instance(each.value, "xarray", "DataArray"):
            keys |= dict.fromkeys(each.value.coords, each.name)
        elif is_instance(each.value, "pandas", "Series"):
            keys |= dict.fromkeys(each.value.index.names, each.name)
    for key, owner in keys.items():
        if key in params and all(each.name != key for each in given):
            warn(
                f"{owner!r} is labelled by {key!r}, but the param {key!r} was not given; add it "
                "to the params, or pass the whole DataFrame or Dataset"
            )
