"""Solves millions of nonlinear systems F(x; p) = 0 from typed equations."""

import importlib
from types import ModuleType

from ._arguments import Options
from ._core import InputError, MachineError, version
from ._fit import Fit
from ._gpu_arrays import GpuArray
from ._gpu_solve import GpuResult
from ._results import Basins, Iterate, Result, Roots, Status, Trace
from ._roots import RowRoots
from ._system import System

__version__ = version()
__all__ = [
    "Basins",
    "Fit",
    "GpuArray",
    "GpuResult",
    "InputError",
    "Iterate",
    "MachineError",
    "Options",
    "Result",
    "Roots",
    "RowRoots",
    "Status",
    "System",
    "Trace",
]


def __getattr__(name: str) -> ModuleType:
    """`manyroots.jax` and `manyroots.torch` import their libraries, so they load on first use."""
    if name not in ("jax", "torch"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
