"""Options, boxes and settings as people write them, in the forms that the library takes."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import numpy as np

from . import _core

Range = tuple[float, float]
Box = Mapping[str, Range] | Range
Settings = Mapping[str, Any]


class Options(TypedDict, total=False):
    """The keywords of every method, with the meanings of the command line's options."""

    method: str
    backend: str
    precision: str
    threads: int
    rtol: float
    atol: float
    max_iterations: int
    safeguard: bool
    stop: str
    tol: float
    devices: Sequence[int]


def is_instance(value: Any, library: str, *classes: str) -> bool:
    """Without importing the library: if no one has, the value is none of its own."""
    module = sys.modules.get(library)
    return module is not None and any(isinstance(value, getattr(module, c, ())) for c in classes)


def name_of(key: Any) -> Any:
    """A SymPy symbol stands for its name."""
    if isinstance(key, str) or not is_instance(key, "sympy", "Basic"):
        return key
    from ._sympy import spell

    return spell(key)


def warn(message: str) -> None:
    """Points at the caller's own line, however deep in the package the cause was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def whole(name: str, value: Any) -> int:
    """Counts are often written like 1e4."""
    try:
        if value == int(value) and 0 <= value < 2**64:
            return int(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _core.InputError(f"{name} is {value!r}, but must be a whole number from 0 up")


def make_options(options: Options) -> _core.Options:
    given: dict[str, Any] = dict(options)
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(
                f"there is no option {name!r}; choose from {', '.join(Options.__annotations__)}"
            )
        if name in ("threads", "max_iterations") and isinstance(value, float):
            given[name] = whole(name, value)
        elif name == "safeguard" and value in ("on", "off"):
            given[name] = value == "on"
    try:
        return _core.make_options(**given)
    except TypeError:
        _name_the_wrong_type(given)
        raise


def _name_the_wrong_type(options: dict[str, Any]) -> None:
    for name, value in options.items():
        try:
            _core.make_options(**{name: value})
        except TypeError:
            kind = Options.__annotations__[name]
            wanted = kind.__name__ if name != "devices" else "a list of int"
            raise TypeError(f"{name} is {value!r}, but must be {wanted}") from None


def sides_of(box: Box) -> list[tuple[str, float, float]]:
    try:
        ranges = box if isinstance(box, Mapping) else {"": box}
        return [(name_of(key), float(low), float(high)) for key, (low, high) in ranges.items()]
    except (TypeError, ValueError):
        raise _core.InputError(
            "a box is {'x': (low, high), ...}, or (low, high) for every unknown"
        ) from None


def setting_text(value: Any) -> str:
    if not np.iscomplexobj(value) or np.ndim(value) > 0:
        return str(value)
    number = complex(value)
    return f"{number.real} + {number.imag}*1i"
