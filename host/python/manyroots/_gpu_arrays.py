"""Arrays in a GPU's memory: those that other libraries lend by DLPack, and our own."""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core
from ._core import InputError

Shape = tuple[int, ...]

# DLPack's numbers for kinds of device and of element.
_CPU, _CUDA, _CUDA_MANAGED = 1, 2, 13
_CODES = {"i": 0, "u": 1, "f": 2, "c": 5, "b": 6}
_VERSION = (1, 0)
_READABLE = {
    (_CODES[dtype.kind], 8 * dtype.itemsize, 1): dtype
    for dtype in map(np.dtype, "? i1 i2 i4 i8 u1 u2 u4 u8 f4 f8 c8 c16".split())  # noqa: SIM905
}

_this_thread = threading.local()


def queue_of(device: int) -> _core.Queue:
    """The calling thread's own stream on a GPU."""
    queues: dict[int, _core.Queue] = vars(_this_thread).setdefault("queues", {})
    if device not in queues:
        queues[device] = _core.Queue(device)
    return queues[device]


def dense_strides(shape: Sequence[int]) -> Shape:
    return tuple(math.prod(shape[k + 1 :]) for k in range(len(shape)))


@dataclass(frozen=True)
class GpuView:
    """Elements in a GPU's memory, with as much of NumPy's slicing as a column needs."""

    owner: object
    address: int
    dtype: np.dtype[Any]
    shape: Shape
    #: In elements.
    strides: Shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, index: tuple[Any, int]) -> GpuView:
        """Only `view[..., k]`."""
        address = self.address + index[1] * self.strides[-1] * self.dtype.itemsize
        return replace(self, address=address, shape=self.shape[:-1], strides=self.strides[:-1])

    @property
    def real(self) -> GpuView:
        return self._part(0) if self.dtype.kind == "c" else self

    @property
    def imag(self) -> GpuView | float:
        return self._part(1) if self.dtype.kind == "c" else 0.0

    def _part(self, which: int) -> GpuView:
        dtype = np.dtype(f"f{self.dtype.itemsize // 2}")
        strides = tuple(2 * stride for stride in self.strides)
        return replace(
            self, address=self.address + which * dtype.itemsize, dtype=dtype, strides=strides
        )

    def axes(self, shape: Shape) -> list[tuple[int, int]]:
        """The fewest lengths and strides that walk over it, when it is broadcast to `shape`."""
        own = [0 if n == 1 else stride for n, stride in zip(self.shape, self.strides, strict=True)]
        axes: list[tuple[int, int]] = []
        for length, stride in zip(shape, [0] * (len(shape) - self.ndim) + own, strict=True):
            if axes and axes[-1][1] == length * stride:
                axes[-1] = (axes[-1][0] * length, stride)
            elif length != 1:
                axes.append((length, stride))
        return axes or [(1, 0)]

    def gather(self, target: GpuArray) -> None:
        """Queues the conversion to doubles, and the broadcast to the target's shape."""
        kind = "u" if self.dtype.kind == "b" else self.dtype.kind
        queue_of(target._device).gather(
            target._address, self.address, kind, self.dtype.itemsize, self.axes(target.shape)
        )


def gpu_of(value: Any) -> int | None:
    """The CUDA device that holds an array. Anything else is left to NumPy."""
    if type(value) is np.ndarray or not hasattr(value, "__dlpack_device__"):
        return None
    try:
        kind, device = value.__dlpack_device__()
    except (BufferError, TypeError, ValueError):
        # Arrow's arrays with gaps and JAX's sharded ones refuse, but NumPy can read them.
        return None
    return int(device) if kind in (_CUDA, _CUDA_MANAGED) else None


def borrow(name: str, value: Any, device: int) -> GpuView:
    """The lender makes this thread's stream wait for whatever still writes the array."""
    stream = queue_of(device).stream
    try:
        try:
            capsule = value.__dlpack__(stream=stream, max_version=_VERSION)
        except TypeError:
            capsule = value.__dlpack__(stream=stream)
        owner, address, place, element, shape, strides = _core.consume_capsule(capsule)
    except BufferError as error:
        raise InputError(f"the GPU array for {name!r} cannot be read: {error}") from error
    if place != (_CUDA, device) and place[0] != _CUDA_MANAGED:
        raise InputError(f"the array for {name!r} is not on GPU {device}, as it says it is")
    if element not in _READABLE:
        raise InputError(
            f"the GPU array for {name!r} has elements of {element[1] * element[2]} bits that "
            "cannot be read; convert it to float64 or float32"
        )
    dtype = _READABLE[element]
    if address % dtype.alignment != 0:
        raise InputError(f"the GPU array for {name!r} is not aligned; make a copy of it")
    steps = dense_strides(shape) if strides is None else tuple(strides)
    return GpuView(owner, address, dtype, tuple(shape), steps)


class GpuArray:
    """A result in a GPU's memory, in the order of C. Its values are complete on any stream.

    `cupy.from_dlpack`, `torch.from_dlpack` and `jax.dlpack.from_dlpack` take it without a copy.
    """

    def __init__(
        self, memory: _core.Allocation, address: int, device: int, shape: Shape, dtype: DTypeLike
    ) -> None:
        self.shape = shape
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        self._memory = memory
        self._address = address if math.prod(shape) > 0 else 0
        self._device = device

    def __repr__(self) -> str:
        return f"<GpuArray of shape {self.shape} and dtype {self.dtype} on GPU {self._device}>"

    def __bool__(self) -> bool:
        raise TypeError("a GpuArray has no truth value; use .numpy(), or take it by DLPack")

    def __eq__(self, other: object) -> bool:
        raise TypeError("a GpuArray does not compare; use .numpy(), or take it by DLPack")

    def numpy(self) -> NDArray[Any]:
        """A copy on the host."""
        copy = np.empty(self.shape, self.dtype)
        queue_of(self._device).download(copy.reshape(-1).view(np.uint8), self._address)
        return copy

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("NumPy can only have a copy of an array that is on a GPU")
        return np.asarray(self.numpy(), dtype)

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        return {
            "version": 3,
            "shape": self.shape,
            "typestr": self.dtype.str,
            "data": (self._address, False),
            "strides": None,
            "stream": None,
        }

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CUDA, self._device

    def __dlpack__(
        self,
        *,
        stream: int | None = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        versioned = max_version is not None and max_version[0] >= _VERSION[0]
        if dl_device is not None and tuple(dl_device) != self.__dlpack_device__():
            return self._export_to(tuple(dl_device), stream, versioned, copy)
        # No work on the array is pending, so the consumer's stream has nothing to wait for.
        if stream is not None and (operator.index(stream) == 0 or stream < -1):
            raise ValueError(f"stream is {stream}, but must be None, -1, 1, 2 or a CUDA stream")
        array = self._copy() if copy else self
        return _core.make_capsule(
            array._memory,
            array._address,
            self._device,
            _CODES[self.dtype.kind],
            8 * self.dtype.itemsize,
            self.shape,
            dense_strides(self.shape),
            versioned,
            bool(copy),
        )

    def _export_to(
        self, device: tuple[int, ...], stream: int | None, versioned: bool, copy: bool | None
    ) -> Any:
        if device[0] != _CPU:
            raise BufferError(f"the array is on GPU {self._device}, and can only move to the host")
        if copy is False:
            raise BufferError("the host can only have a copy of an array that is on a GPU")
        if stream is not None:
            raise ValueError("the host has no streams, so stream must be None")
        if versioned and np.lib.NumpyVersion(np.__version__) >= "2.1.0":
            return self.numpy().__dlpack__(max_version=_VERSION, copy=True)
        return self.numpy().__dlpack__()

    def _copy(self) -> GpuArray:
        (copy,) = allocate(self._device, [(self.shape, self.dtype)])
        queue = queue_of(self._device)
        queue.copy(copy._address, self._address, math.prod(self.shape) * self.dtype.itemsize)
        queue.wait()
        return copy

    def _view(self) -> GpuView:
        return GpuView(self, self._address, self.dtype, self.shape, dense_strides(self.shape))


def allocate(device: int, forms: Sequence[tuple[Shape, DTypeLike]]) -> list[GpuArray]:
    """Arrays that share one allocation, since each costs as much as thousands of rows."""
    if not forms:
        return []
    alignment = 256
    offsets = [0]
    for shape, dtype in forms:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        offsets.append(offsets[-1] + -(-size // alignment) * alignment)
    memory = queue_of(device).allocate(offsets.pop())
    return [
        GpuArray(memory, memory.address + offset, device, *form)
        for offset, form in zip(offsets, forms, strict=True)
    ]
