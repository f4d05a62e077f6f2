"""Solves millions of nonlinear systems F(x; p) = 0 from typed equations."""

from ._arguments import Options
from ._core import InputError, MachineError, version
from ._gpu_arrays import GpuArray
from ._gpu_solve import GpuResult
from ._results import Basins, Iterate, Result, Roots, Status, Trace
from ._system import System

__version__ = version()
__all__ = [
    "Basins",
    "GpuArray",
    "GpuResult",
    "InputError",
    "Iterate",
    "MachineError",
    "Options",
    "Result",
    "Roots",
    "Status",
    "System",
    "Trace",
]
