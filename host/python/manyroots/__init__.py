"""Solves millions of nonlinear systems F(x; p) = 0 from typed equations."""

from ._arguments import Options
from ._core import InputError, MachineError, version
from ._results import Basins, Iterate, Result, Roots, Status, Trace
from ._system import System

__version__ = version()
__all__ = [
    "Basins",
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
