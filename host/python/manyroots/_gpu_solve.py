"""A solve whose inputs and results stay on a GPU."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import _core
from ._arguments import Options, name_of
from ._columns import Column, cells_of, not_found
from ._core import InputError
from ._gpu_arrays import GpuArray, GpuView, Shape, allocate, borrow, gpu_of, queue_of
from ._labels import Labels
from ._results import PROOF_NAMES, Result


@dataclass(eq=False)
class GpuResult:
    """A `Result` whose arrays are on the GPU that held the inputs."""

    names: tuple[str, ...]
    method: str
    backend: str
    x: GpuArray
    status: GpuArray
    iterations: GpuArray
    residual: GpuArray
    #: 1 for "unique", 2 for "exists", 3 for "backward", 4 for "no_root", and else 0.
    proof: GpuArray | None = None
    error: GpuArray | None = None
    _labels: Labels = field(default=Labels(), init=False, repr=False)

    @cached_property
    def converged(self) -> GpuArray:
        status = self.status
        (flags,) = allocate(status._device, [(status.shape, np.bool_)])
        queue = queue_of(status._device)
        queue.flag_converged(flags._address, status._address, math.prod(status.shape))
        queue.wait()
        return flags

    def __getitem__(self, name: str) -> GpuArray:
        """An unknown, a whole array along the last axis, or a complex unknown.

        Unless that is all of `x`, it is copied on the GPU, because JAX takes no array with gaps.
        """
        name = name_of(name)
        if not isinstance(name, str):
            raise TypeError("index by the name of an unknown; the points themselves are in .x")
        cells = [self.names.index(name)] if name in self.names else cells_of(name, self.names)
        if not cells:
            raise KeyError(not_found(name, self.names, "unknown"))
        values, rows = self.x, self.status.shape
        if len(cells) < len(self.names):
            (values,) = allocate(self.x._device, [((*rows, len(cells)), np.float64)])
            whole = self.x._view()
            replace(whole, address=whole[..., cells[0]].address, shape=values.shape).gather(values)
            queue_of(values._device).wait()
        is_complex = name not in self.names and self.names[cells[0]].endswith(".re")
        is_single = name in self.names or name + ".re" in self.names
        shape = rows if is_single else (*rows, len(cells) // (2 if is_complex else 1))
        dtype = np.complex128 if is_complex else np.float64
        return GpuArray(values._memory, values._address, values._device, shape, dtype)

    def __contains__(self, name: str) -> bool:
        return name in self.names or bool(cells_of(name, self.names))

    def numpy(self) -> Result:
        """A copy on the host."""
        result = Result(
            self.names,
            self.x.numpy(),
            self.method,
            self.backend,
            self.status.numpy(),
            self.iterations.numpy(),
            self.residual.numpy(),
            proof=None if self.proof is None else np.asarray(PROOF_NAMES[self.proof.numpy()]),
            error=None if self.error is None else self.error.numpy(),
        )
        result._labels = self._labels
        return result

    def to_pandas(self) -> Any:
        """A copy on the host, as `Result.to_pandas` gives it."""
        return self.numpy().to_pandas()

    def to_xarray(self) -> Any:
        """A copy on the host, as `Result.to_xarray` gives it."""
        return self.numpy().to_xarray()


# Programs that pass these libraries' GPU arrays count on NumPy's copy, and on NumPy results.
_COPIED_BY_NUMPY = ("jax", "jaxlib", "tensorflow")


class Borrower:
    """Takes the GPU arrays among one solve's inputs, if the solve can run where they are."""

    def __init__(self, options: Options, sensitivities: bool, takes_all: bool) -> None:
        self._takes_all = takes_all
        self._options = options
        self._sensitivities = sensitivities
        self._first_name = ""
        self.device: int | None = None

    def __call__(self, name: str, value: Any) -> Any:
        device = gpu_of(value)
        library = type(value).__module__.partition(".")[0]
        if device is None or (library in _COPIED_BY_NUMPY and not self._takes_all):
            return value
        if self.device is None:
            self._check_options(f"{name!r} is on GPU {device}", device)
            self.device, self._first_name = device, name
        if device != self.device:
            raise InputError(
                f"{self._first_name!r} is on GPU {self.device}, but {name!r} is on GPU {device}; "
                "move them to one GPU"
            )
        return borrow(name, value, device)

    def _check_options(self, fact: str, device: int) -> None:
        backend = self._options.get("backend")
        if backend in ("cpu", "reference"):
            raise InputError(
                f"{fact}, which the {backend} back end cannot read; copy it to the host, or leave "
                "out backend"
            )
        devices = self._options.get("devices", ())
        if np.size(devices) > 0 and device not in np.ravel(devices):
            raise InputError(f"{fact}, but devices is {devices}; leave that out")
        if self._sensitivities:
            raise InputError(
                f"{fact}, but sensitivities and condition numbers are only computed on the host; "
                "copy it there"
            )


def _flatten(columns: list[Column], shape: Shape, device: int) -> list[GpuView | float | None]:
    """Doubles at one stride, which are read in place if they are that already."""
    flat: list[GpuView | float | None] = []
    sent = [c for c in columns if isinstance(c, np.ndarray) and c.size != 1]
    copies = iter(allocate(device, [(array.shape, np.float64) for array in sent]))
    for column in columns:
        if not isinstance(column, np.ndarray):
            flat.append(column)
        elif column.size == 1:
            flat.append(column.item())
        else:
            copy = next(copies)
            queue_of(device).upload(copy._address, np.require(column, requirements=["C", "A"]))
            flat.append(copy._view())

    def is_usable(view: GpuView) -> bool:
        axes = view.axes(shape)
        return view.dtype == np.float64 and len(axes) == 1 and axes[0][1] >= 0

    uneven = {k: c for k, c in enumerate(flat) if isinstance(c, GpuView) and not is_usable(c)}
    gathered = allocate(device, [(shape, np.float64)] * len(uneven))
    for (k, view), target in zip(uneven.items(), gathered, strict=True):
        view.gather(target)
        # The source must outlive the queued work.
        flat[k] = replace(target._view(), owner=(target, view))
    return flat


def solve_on_gpu(
    solver: _core.Solver,
    device: int,
    names: tuple[str, ...],
    columns: list[Column],
    shape: Shape,
    proof: bool,
) -> tuple[GpuResult, int]:
    """`columns` are the starts, then the params. Also returns how many roots are not isolated."""
    points = ((*shape, len(names)), np.float64)
    forms: list[tuple[Shape, Any]] = [points, (shape, np.int8), (shape, np.int32), (shape, float)]
    queue = queue_of(device)
    try:
        results = allocate(device, forms + ([(shape, np.int8), points] if proof else []))
        flat = _flatten(columns, shape, device)
        places = [(c.address, c.axes(shape)[0][1]) if isinstance(c, GpuView) else c for c in flat]
        plan, not_isolated = solver.solve_on_gpu(
            device,
            queue.stream,
            math.prod(shape),
            places[: len(names)],
            places[len(names) :],
            [array._address for array in results],
        )
    except BaseException:
        # The lenders get their arrays back only once nothing reads them.
        with contextlib.suppress(_core.MachineError):
            queue.wait()
        raise
    return GpuResult(names, *plan, *results), not_isolated
